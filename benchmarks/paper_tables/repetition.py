"""One repetition of one cell of the tables: simulate, fit, and measure the errors."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from benchmarks.paper_tables.kernel_components import estimate_densities
from icpp_core import ICPP, ICPPCV, PointPatterns, SplineBasis
from icpp_core.errors import FitWarning
from icpp_core.examples import paper_components, paper_model

GRID = (np.arange(200) + 0.5) / 200
FIXED_ZETAS = (1e-8, 1e-7, 3e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4)
"""The candidates for the "best ζ" rows, which are picked with the truth in hand, as in the paper."""
MAX_KERNEL_COMPONENTS = 3


class Cell(NamedTuple):
    """One setting of the simulation: the paper's model, n, the interior knots, and whether separation is on."""

    model: int
    n: int
    knots: int
    separated: bool
    """The default, automatic separation; otherwise separation 0, which is the paper's objective."""


def run_repetition(cell: Cell, repetition: int) -> dict[str, Any]:
    """Estimates and squared errors, as JSON values. Cells with the same model and n share their data."""
    patterns, scores = paper_model(cell.model, cell.n, seed=(cell.model * 1000 + cell.n) * 100_000 + repetition)
    truth = paper_components(cell.model, GRID)
    intensities = scores @ truth.T
    settings: dict[str, Any] = {"basis": SplineBasis(n_knots=cell.knots), "random_state": repetition}
    if not cell.separated:
        settings["separation"] = 0.0
    with warnings.catch_warnings():
        # These scores vary so little that α often reaches its cap, which is no fault of a fit.
        warnings.simplefilter("ignore", FitWarning)
        chosen = ICPPCV(n_components=2, n_jobs=1, **settings).fit(patterns).best_estimator_
        fixed = [ICPP(n_components=2, zeta=zeta, n_threads=1, **settings).fit(patterns) for zeta in FIXED_ZETAS]
    densities = estimate_densities(patterns, GRID, MAX_KERNEL_COMPONENTS)
    return {
        "cv": _measure(chosen, patterns, truth, intensities),
        "fixed": [_measure(model, patterns, truth, intensities) for model in fixed],
        "kernel": [_squared_errors(patterns.counts[:, None] * d, d, intensities) for d in densities],
    }


def _measure(model: ICPP, patterns: PointPatterns, truth: np.ndarray, intensities: np.ndarray) -> dict[str, Any]:
    curves = model.components(GRID)
    # Components have no order. The truth is used only here, after the fit, to pair them up.
    order = min(([0, 1], [1, 0]), key=lambda pairing: np.sum((curves[:, pairing] - truth) ** 2))
    fitted = model.transform(patterns) @ curves.T
    return {
        "coef": model.coef_[order].round(6).tolist(),
        "zeta": float(model.zeta_),
        "separation": float(model.separation_),
        **_squared_errors(fitted, fitted / fitted.mean(axis=1, keepdims=True), intensities),
    }


def _squared_errors(fitted: np.ndarray, densities: np.ndarray, intensities: np.ndarray) -> dict[str, float]:
    true_densities = intensities / intensities.mean(axis=1, keepdims=True)
    return {
        "intensity": float(np.mean((fitted - intensities) ** 2)),
        "density": float(np.mean((densities - true_densities) ** 2)),
    }
