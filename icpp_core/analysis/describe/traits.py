"""What the words for a component's type, place and time have in common."""

from typing import NamedTuple

import numpy as np

MAJORITY = 0.5
"""Types, areas and directions name a component only if they hold more than this share of it."""
MIN_LIFT = 1.15
"""A share sets a component apart if it is this many times the same share of the other components."""


class Trait(NamedTuple):
    """One side of a component in words. Any of them may be empty.

    Attributes
    ----------
    name : what is true of it and sets it apart from the others, such as "weekend nights".
    detail : something finer that is true of it, to tell namesakes apart.
    clause : the figures, for its sentence.
    peak : where it is densest, for namesakes whose details are alike too.
    """

    name: str = ""
    detail: str = ""
    clause: str = ""
    peak: str = ""


def among_others(shares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(m, p) for (m, p) `shares` of p ≥ 2 components of these sizes, the share in all the others together."""
    counts = shares * sizes
    return (counts.sum(axis=1, keepdims=True) - counts) / np.maximum(sizes.sum() - sizes, 1e-300)
