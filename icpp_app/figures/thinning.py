"""Choosing the points to draw when there are too many."""

import numpy as np

from icpp_app.figures.map_geometry import Viewport


def in_view(points: np.ndarray, viewport: Viewport | None) -> np.ndarray:
    """Whether each point of a map lies in the viewport."""
    if viewport is None:
        return np.ones(len(points), dtype=bool)
    return np.asarray(((points >= viewport[:2]) & (points <= viewport[2:])).all(axis=1))


def thinned(rows: np.ndarray, limit: int) -> np.ndarray:
    """At most `limit` of the rows: a random sample, the same each time, in the same order."""
    if len(rows) <= limit:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), limit, replace=False))]
