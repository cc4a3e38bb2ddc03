"""One zoning of the data: a fit's maps and clocks, with their sampling noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from icpp_core.model.clock import HOURS, clock_ratios
from icpp_core.model.estimator import ICPP
from icpp_core.model.factors import floored
from icpp_core.storage.codec import Stored

DIRECTIONS_AT_ONCE = 32

Ratios = Callable[[np.ndarray], np.ndarray]
"""From (r, q) coefficients to the (..., r) values of their functions, over the base density."""


class Curves(NamedTuple):
    """(..., p) densities, and their standard errors."""

    values: np.ndarray
    errors: np.ndarray


@dataclass(frozen=True)
class Zoning(Stored):
    """Components' coefficients, with rows whose outer products sum to each one's covariance.

    Attributes
    ----------
    coef, directions : (p, q) and (p, r, q), for the maps.
    clock_coef, clock_directions : (p, 12) and (p, r, 12), for the clocks. `clock_coef` is None without any.
    """

    STORED_NAMES = ("coef", "directions", "clock_coef", "clock_directions")

    coef: np.ndarray
    directions: np.ndarray
    clock_coef: np.ndarray | None
    clock_directions: np.ndarray

    def maps(self, model: ICPP, ratios: Ratios, base: np.ndarray) -> Curves:
        """The maps on `model`'s basis, at the places where `ratios` and the base density `base` are taken."""
        fitted = ratios(self.coef)
        variances = np.zeros(fitted.shape)
        for k, rows in enumerate(self.directions):
            for start in range(0, len(rows), DIRECTIONS_AT_ONCE):
                moved = ratios(rows[start : start + DIRECTIONS_AT_ONCE].astype(float))
                variances[..., k] += np.einsum("...r,...r->...", moved, moved)
        variances *= base[..., None] ** 2
        if model.basis_.bandwidth is not None:
            # Every method holds the local basis fixed, so its kernel estimate's own Poisson variance is added.
            cell = (2 * np.sqrt(np.pi) * model.basis_.bandwidth) ** model.window_.ndim
            variances += fitted**2 * base[..., None] / (cell * model.training_.counts.sum())
        return Curves(floored(fitted) * base[..., None], np.sqrt(variances))

    def clocks(self, hours: ArrayLike) -> Curves:
        """The clocks at (N,) hours, per hour."""
        assert self.clock_coef is not None
        errors = [np.linalg.norm(clock_ratios(rows, hours), axis=1) for rows in self.clock_directions]
        return Curves(floored(clock_ratios(self.clock_coef, hours)) / HOURS, np.column_stack(errors) / HOURS)
