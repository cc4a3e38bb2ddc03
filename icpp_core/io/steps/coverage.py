"""Which days the records cover: a day with no record is not always a day with no incident."""

import numpy as np

THIN = 0.1
"""A tail is thin when it runs at under this share of the usual rate."""
MOST_IN_TAILS = 1 / 3
SURPRISE = 1e-3
NEIGHBOURS = 28


def usual_rate(units: np.ndarray) -> float:
    """Incidents a day (or month) around a typical incident, whatever gaps and strays there are."""
    ordered, run = np.sort(units), min(max(20, len(units) // 50), len(units) - 1)
    return float(np.median((run + 1) / (ordered[run:] - ordered[: len(ordered) - run] + 1)))


def without_thin_tails(units: np.ndarray) -> tuple[int, int]:
    """The first and last day of the bulk of the records. Mistyped years and late reports lie outside."""
    first, rate = int(units.min()), usual_rate(units)
    counts = np.bincount(units - first)
    return first + _tail_length(counts, rate), first + len(counts) - 1 - _tail_length(counts[::-1], rate)


def _tail_length(counts: np.ndarray, rate: float) -> int:
    shortfall = np.cumsum(THIN * rate - counts)
    shortfall[np.cumsum(counts) > MOST_IN_TAILS * counts.sum()] = 0
    length = int(shortfall.argmax()) + 1
    # Beyond chance even at that low rate, and mostly empty: a quiet spell with records every day is real.
    is_tail = shortfall[length - 1] > -np.log(SURPRISE) and np.mean(counts[:length] == 0) >= 0.5
    return length if is_tail else 0


def gaps(counts: np.ndarray) -> np.ndarray:
    """Whether each day is in a run of empty ones that its neighbours make too unlikely to be real."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], counts == 0, [0]])))
    missing = np.zeros(len(counts), dtype=bool)
    runs = sorted(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True), key=lambda run: run[0] - run[1])
    # Longest first, so that a shorter run is not judged by neighbours that are themselves missing.
    for start, stop in runs:
        reach = max(NEIGHBOURS, min(stop - start, 365))
        sides = [slice(max(start - reach, 0), start), slice(stop, stop + reach)]
        evidence = [_surprise_of_zero(side) for part in sides if len(side := _trimmed(counts[part], missing[part]))]
        missing[start:stop] = (stop - start) * min(evidence, default=0) > np.log(len(counts) / SURPRISE)
    return missing


def _trimmed(counts: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Without known gaps, or the empty stretch beyond a short burst of records."""
    known = counts[~missing]
    return np.trim_zeros(known) if known.sum() >= 20 and np.mean(known == 0) > 0.5 else known


def _surprise_of_zero(counts: np.ndarray) -> float:
    """−log of the chance of a zero, in a negative binomial with the mean and variance of these counts."""
    mean, variance = counts.mean(), counts.var()
    if variance <= mean * 1.001:
        return float(mean)
    return float(mean**2 / (variance - mean) * np.log(variance / mean))


def is_partial_day(count: int, neighbours: np.ndarray, uncovered: float) -> bool:
    """Whether the records begin or end part-way through a day.

    `uncovered` is the share of a usual day's incidents that come before its first one, or after its last.
    """
    usual = float(np.median(neighbours)) if len(neighbours) >= 3 else 0.0
    by_clock = uncovered >= 0.25 and usual * uncovered >= 10 and (1 - uncovered) ** count < SURPRISE
    return by_clock or (usual >= 15 and count < 0.25 * usual)
