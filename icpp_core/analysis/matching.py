"""Which components of two fits are the same? They have no order of their own."""

import itertools

import numpy as np
from scipy.optimize import linear_sum_assignment

from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.geometry.grid import Grid, make_grid
from icpp_core.model.clock import HOURS
from icpp_core.model.estimator import ICPP
from icpp_core.model.factors import TypeFactor

__all__ = ["are_of_one_place", "match_components"]

CELLS_PER_SIDE = {1: 1024, 2: 160, 3: 24}
MIN_OVERLAP = 0.25
"""As a share of the smaller window."""


def match_components(reference: ICPP, other: ICPP) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best one-to-one pairing of two fits' components.

    Returns three arrays as long as the smaller fit: components of `reference`, counted from 0, their partners in
    `other`, and each pair's `component_similarity`.
    """
    similarity = component_similarity(reference, other)
    rows, columns = linear_sum_assignment(similarity, maximize=True)
    return rows, columns, similarity[rows, columns]


def are_of_one_place(reference: ICPP, other: ICPP) -> bool:
    """Whether the windows of the fits `reference` and `other` overlap enough to compare their components."""
    ours, theirs = reference.window_, other.window_
    if not _are_of_one_kind(ours, theirs):
        return False
    grid = make_grid(ours, CELLS_PER_SIDE[ours.ndim])
    shared = theirs.contains(theirs.from_plane_of(ours, grid.centres)).sum() * grid.cell_measure
    return bool(shared >= MIN_OVERLAP * min(ours.measure, theirs.measure))


def component_similarity(reference: ICPP, other: ICPP) -> np.ndarray:
    """(p, p') the share of mass that two densities have in common, ∫ min(φ, φ'), from 0 to 1.

    When both fits have clocks, or both have types, or the same mark, it is multiplied by the same share for those.
    """
    window, theirs = reference.window_, other.window_
    if not _are_of_one_kind(window, theirs):
        raise InputError("These fits are of different kinds of data, so their components cannot be compared.")
    grid = Grid.of_shape(window, CELLS_PER_SIDE[window.ndim])
    ours = reference.components_on_grid(grid.axes)[grid.inside]
    is_same_plane = theirs.projection == window.projection
    if is_same_plane and theirs.measure == window.measure and (theirs.bounds == window.bounds).all():
        others = other.components_on_grid(grid.axes)[grid.inside]
    else:
        points = theirs.from_plane_of(window, grid.centres)
        others = other.components(points) * theirs.contains(points)[:, None]
    coverage = grid.coverage[grid.inside]
    weights = coverage / (coverage @ ours).mean()
    similarity = _shared_mass(ours, others, weights)
    if reference.clock_coef_ is not None and other.clock_coef_ is not None:
        hours = np.arange(0.25, HOURS, 0.5)
        similarity *= _shared_mass(reference.clocks(hours), other.clocks(hours), np.full(len(hours), 0.5))
    for ours_of, theirs_of in itertools.product(reference.categorical_factors(), other.categorical_factors()):
        if ours_of[0].column == theirs_of[0].column:
            names = list(dict.fromkeys([*ours_of[0].names, *theirs_of[0].names]))
            similarity *= _shared_mass(_shares(*ours_of, names), _shares(*theirs_of, names), np.ones(len(names)))
    return np.minimum(similarity, 1.0)


def _are_of_one_kind(ours: Window, theirs: Window) -> bool:
    return ours.ndim == theirs.ndim and (ours.projection is None) == (theirs.projection is None)


def _shares(factor: TypeFactor, own: np.ndarray, names: list[str]) -> np.ndarray:
    """(names, p) each component's share of each value, which is 0 for one that the fit does not tell apart."""
    shares = np.zeros((len(names), len(own)))
    shares[[names.index(name) for name in factor.names]] = own.T
    return shares


def _shared_mass(ours: np.ndarray, others: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.array([weights @ np.minimum(column[:, None], others) for column in ours.T])
