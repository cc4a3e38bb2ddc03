"""Components that the fit had no use for, and left with next to nothing."""

from typing import TYPE_CHECKING

import numpy as np

from icpp_core.words import counted

if TYPE_CHECKING:
    from icpp_core.model.fitted import FittedModel

MIN_SHARE = 5e-4
"""The floor on α keeps an unused component's share of all points near 1e-4, however many there are."""


def empty_components(model: "FittedModel") -> np.ndarray:
    """(p,) whether each component holds less than one of the fitted points, or a vanishing share of them."""
    shares = model.expected_counts_ / model.expected_counts_.sum()
    is_empty = shares < MIN_SHARE
    n_points = model.training_.counts.sum()
    if n_points > 0:
        is_empty |= (shares * n_points < 1) & (shares < shares.max())
    return is_empty


def empty_component_remedy(model: "FittedModel") -> str:
    """The sentence that says what to do about a fit's empty components."""
    n_used = int((~empty_components(model)).sum())
    return f"Fit again with {counted(n_used, 'component')}."
