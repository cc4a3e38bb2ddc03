"""The circles that hold most incidents beyond their baseline, in one week."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from icpp_core.analysis.changes.baseline import Baseline

RADII_KM = (0.2, 0.4, 0.8)
LEAST_INCIDENTS = 3
N_MEASURED = 5
"""Circles are first compared on the raster. This many of the best are then measured exactly."""


class Circle(NamedTuple):
    """A circle in km, with its incidents, the number expected, and the log-likelihood ratio of the two."""

    centre: np.ndarray
    radius: float
    observed: int
    expected: float
    score: float

    def overlaps(self, centres: np.ndarray, radii: np.ndarray | float) -> np.ndarray:
        """Whether this circle overlaps each of those with `centres` (..., 2) and `radii` (...)."""
        return np.linalg.norm(centres - self.centre, axis=-1) < radii + self.radius


def excess_score(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """c log(c / e) − c + e where the count c is at least `LEAST_INCIDENTS` and above its mean e; otherwise 0."""
    is_excess = (observed >= LEAST_INCIDENTS) & (observed > expected)
    return np.where(is_excess, special.kl_div(observed, expected), 0)


def scan_week(points: np.ndarray, may_be_centre: np.ndarray, baseline: Baseline) -> Iterator[Circle]:
    """Circles that do not overlap, the strongest first.

    Parameters
    ----------
    points : (N, 2) the week's incidents, in km.
    may_be_centre : (N,) those round which circles are tried.
    baseline : the share of the N that is expected in each place.
    """
    if len(points) < LEAST_INCIDENTS:
        return
    centres, radii, rough_scores = _screen(points, may_be_centre, baseline)
    is_free = np.ones(len(centres), dtype=bool)
    found: list[Circle] = []
    while is_free.any():
        free = np.flatnonzero(is_free)
        best = free[np.argsort(-rough_scores[free], kind="stable")[:N_MEASURED]]
        circle = _strongest(points, centres[best], radii[best], baseline)
        is_free &= ~circle.overlaps(centres, radii)
        if circle.score == 0:
            is_free[best] = False
        elif not any(circle.overlaps(other.centre, other.radius) for other in found):
            found.append(circle)
            yield circle


def _screen(points: np.ndarray, may_be_centre: np.ndarray, baseline: Baseline) -> tuple[np.ndarray, ...]:
    """The centre, radius and score of every disc of cells that lies round an incident and shows an excess."""
    raster = baseline.raster
    cells = raster.locate(points)
    counts = np.zeros(raster.n_cells, dtype=np.float32)
    np.add.at(counts, cells, np.float32(1))
    occupied = np.unique(cells[may_be_centre])
    # The discs lie one inside another, so the cells of the largest are fetched once for them all.
    largest, is_in_disc = raster.nested_discs(RADII_KM)
    around = occupied[:, None] + largest
    observed = is_in_disc @ counts.take(around).T
    expected = len(points) * (is_in_disc @ baseline.by_cell.take(around).T)
    scores = excess_score(observed.astype(float), expected)
    rows, columns = np.nonzero(scores)
    return raster.centres(occupied[columns]), np.array(RADII_KM)[rows], scores[rows, columns]


def _strongest(points: np.ndarray, centres: np.ndarray, radii: np.ndarray, baseline: Baseline) -> Circle:
    """The best of these circles, and of the same moved to the middle of the incidents in and near them."""
    is_near = cdist(centres, points) <= radii[:, None] + baseline.raster.size
    middles = is_near @ points / is_near.sum(axis=1, keepdims=True)
    centres, radii = np.vstack([middles, centres]), np.tile(radii, 2)
    observed = np.sum(cdist(centres, points) <= radii[:, None], axis=1)
    expected = len(points) * baseline.in_circles(centres, radii)
    scores = excess_score(observed, expected)
    best = int(np.argmax(scores))
    return Circle(centres[best], float(radii[best]), int(observed[best]), float(expected[best]), float(scores[best]))
