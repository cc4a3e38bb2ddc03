"""What one would use instead: a topic model on counts by day and 1 km cell."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.decomposition import NMF, LatentDirichletAllocation

from icpp_core.geometry import PointPatterns, Window
from icpp_core.model.factors import FLOOR
from icpp_core.model.kernels.likelihood import log_mixture

CELL_KM = 1.0
SHAPES_TRIED = (4, 8, 16, 32, 64, 128, 512, 4096)
FLOORS_TRIED = (FLOOR, 1e-3, 1e-2)

RIVALS: dict[str, Callable[[int], Any]] = {
    "NMF": lambda p: NMF(p, beta_loss="kullback-leibler", solver="mu", init="nndsvda", max_iter=1000, random_state=0),
    "LDA, 10 iterations": lambda p: LatentDirichletAllocation(p, random_state=0),
    "LDA, converged": lambda p: LatentDirichletAllocation(p, max_iter=1000, evaluate_every=5, random_state=0),
}


class Cells:
    """The cells that touch a window."""

    def __init__(self, window: Window) -> None:
        self._edges = [np.arange(low, high + CELL_KM, CELL_KM) for low, high in window.bounds.T]
        coverage = window.coverage(self._edges)
        self._shape, self._inside = coverage.shape, np.flatnonzero(coverage)
        self.areas = coverage.ravel()[self._inside] * CELL_KM**2

    def locate(self, points: np.ndarray) -> np.ndarray:
        """(N,) the cell of each point."""
        index = [np.searchsorted(edges, x, "right") - 1 for edges, x in zip(self._edges, points.T, strict=True)]
        flat = np.ravel_multi_index(tuple(index), self._shape, mode="clip")
        return np.searchsorted(self._inside, flat).clip(max=len(self._inside) - 1)

    def counts(self, patterns: PointPatterns) -> np.ndarray:
        """(n, cells) the points of each replicate in each cell."""
        table = np.zeros((len(patterns), len(self.areas)))
        np.add.at(table, (patterns.replicate_index, self.locate(patterns.points)), 1)
        return table


def held_out_score(rival: Any, cells: Cells, training: PointPatterns, test: PointPatterns) -> float:
    """Log density a point, with the topics as components under the prior and floor that suit the test best."""
    loadings = rival.fit_transform(cells.counts(training))
    masses = rival.components_.sum(axis=1)
    shares = loadings.sum(axis=0) * masses if isinstance(rival, NMF) else masses
    densities = (rival.components_ / masses[:, None] / cells.areas).T[cells.locate(test.points)]
    scores = [
        log_mixture(
            (1 - floor) * densities + floor / test.window.measure,
            test.offsets,
            np.maximum(shape * shares / shares.sum(), 1)[None],
            128,
        ).sum()
        for shape in SHAPES_TRIED
        for floor in FLOORS_TRIED
    ]
    return max(scores) / len(test.points)
