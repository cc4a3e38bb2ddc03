"""The paper's measures of error over the repetitions of one cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.paper_tables.repetition import GRID, Cell
from icpp_core import Interval, SplineBasis
from icpp_core.examples import paper_components

Record = dict[str, Any]


@dataclass(frozen=True)
class Errors:
    """Each array has one entry for each component."""

    bias: np.ndarray
    std: np.ndarray
    rmse: np.ndarray
    rmse_se: np.ndarray
    intensity: float
    density: float
    median_zeta: float


def cross_validated(cell: Cell, records: Sequence[Record]) -> Errors:
    """The errors of a cell's repetitions, each at its cross-validated ζ."""
    return _errors(cell, [record["cv"] for record in records])


def best_zeta(cell: Cell, records: Sequence[Record]) -> Errors:
    """The errors at the one fixed ζ whose components have the least mean squared error."""
    by_zeta = zip(*(record["fixed"] for record in records), strict=True)
    return min((_errors(cell, fits) for fits in by_zeta), key=lambda errors: np.sum(errors.rmse**2))


def best_kernel(records: Sequence[Record]) -> tuple[int, float, float]:
    """The best number of principal components, and the rmse of its intensities and densities."""
    by_size = zip(*(record["kernel"] for record in records), strict=True)
    errors = [(size, _root_mean(f, "intensity"), _root_mean(f, "density")) for size, f in enumerate(by_size, 1)]
    return min(errors, key=lambda entry: entry[2])


def _errors(cell: Cell, fits: Sequence[Record]) -> Errors:
    functions = SplineBasis(n_knots=cell.knots).build(Interval(0, 1)).matrix(GRID[:, None]).toarray()
    misses = np.array([fit["coef"] for fit in fits]) @ functions.T - paper_components(cell.model, GRID).T
    squared = np.mean(misses**2, axis=2)
    rmse = np.sqrt(squared.mean(axis=0))
    return Errors(
        bias=np.sqrt(np.mean(misses.mean(axis=0) ** 2, axis=1)),
        std=np.sqrt(misses.var(axis=0).mean(axis=1)),
        rmse=rmse,
        rmse_se=squared.std(axis=0) / np.sqrt(len(fits)) / (2 * rmse),
        intensity=_root_mean(fits, "intensity"),
        density=_root_mean(fits, "density"),
        median_zeta=float(np.median([fit["zeta"] for fit in fits])),
    )


def _root_mean(fits: Sequence[Record], measure: str) -> float:
    return float(np.sqrt(np.mean([fit[measure] for fit in fits])))
