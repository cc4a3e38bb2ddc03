"""Spreading ranges evenly over a circle of bins, such as the hours of a day or a week."""

import numpy as np

ROUNDING = 1e-9
"""In bins. A time on a bin's edge belongs to the later bin, even if rounding left it just short."""


def spread_evenly(starts: np.ndarray, lengths: np.ndarray, weights: np.ndarray, n_bins: int) -> np.ndarray:
    """(n_bins,) totals on a circle, with each of the (N,) `weights` spread evenly from its start over its length.

    Starts and lengths are in bins. A length of 0 puts the weight in one bin.
    """
    is_range = lengths > 0
    exact_bins = np.floor(starts[~is_range] + ROUNDING).astype(np.intp) % n_bins
    totals = np.bincount(exact_bins, weights[~is_range], n_bins).astype(float)

    rates = weights[is_range] / lengths[is_range]
    whole_turns, rest = np.divmod(lengths[is_range], n_bins)
    totals += rates @ whole_turns

    # What is left of a range is a step up and a step down, within two turns of the circle.
    first = starts[is_range] % n_bins
    bins, fractions = np.divmod(np.concatenate([first, first + rest]), 1)
    steps = np.concatenate([rates, -rates])
    size = 2 * n_bins + 2
    changes = np.bincount(bins.astype(np.intp), steps * (1 - fractions), size)
    changes += np.bincount(bins.astype(np.intp) + 1, steps * fractions, size)
    two_turns = np.cumsum(changes)[: 2 * n_bins].reshape(2, n_bins)
    return totals + np.maximum(two_turns.sum(axis=0), 0)
