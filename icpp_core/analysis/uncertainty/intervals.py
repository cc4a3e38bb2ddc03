"""The intervals of a fit, as they are kept with it."""

import copy
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from icpp_core.analysis.describe import Effect
from icpp_core.analysis.uncertainty.zoning import Curves, Ratios, Zoning
from icpp_core.errors import InputError
from icpp_core.model.estimator import ICPP
from icpp_core.model.inference.deviations import Estimate, normal_quantile
from icpp_core.storage.codec import Stored


@dataclass(frozen=True)
class Uncertainty(Stored):
    """Intervals for the sizes, steadiness, maps, clocks and types of a fit's components.

    The separation penalty picks one of many zonings that fit about equally well. So each interval spans two: the
    fit's own, and that of the same model at separation 0.

    Attributes
    ----------
    method, level, n_draws : as given to `estimate_uncertainty`.
    description, caveats : how the intervals were made, and what they leave out, in plain words.
    parameters : the expected counts, then α and β or the total's shape. `std_error` is sampling noise alone.
    effects : the calendar's rate ratios.
    coef_margins : (p, q) how far each coefficient's interval reaches below it.
    directions : (p, r, q) for each component, rows whose outer products sum to the covariance of its coefficients.
    clock_directions : (p, r, 12) the same for its clock, if it has one.
    unseparated : the maps and clocks at separation 0. None if the fit is already there, or has no points to refit.
    type_ranges : (2, p, T) the lower and upper ends for `type_shares_`, or None.
    """

    STORED_NAMES = (
        "method",
        "level",
        "n_draws",
        "description",
        "caveats",
        "parameters",
        "effects",
        "coef_margins",
        "directions",
        "clock_directions",
        "unseparated",
        "type_ranges",
    )
    RETIRED_NAMES = ("format",)
    ANALYSIS_NAME: ClassVar[str] = "uncertainty"

    method: str
    level: float
    n_draws: int
    description: str
    caveats: list[str]
    parameters: list[Estimate]
    effects: list[Effect]
    coef_margins: np.ndarray
    directions: np.ndarray
    clock_directions: np.ndarray
    unseparated: Zoning | None = None
    type_ranges: np.ndarray | None = None

    def table(self) -> pd.DataFrame:
        """The `parameters`, with components numbered from 1."""
        return _table(self.parameters, Estimate)

    def effects_table(self) -> pd.DataFrame:
        """The `effects`, with components numbered from 1."""
        return _table(self.effects, Effect)

    def standard_errors_on_grid(self, model: ICPP, axes: Sequence[np.ndarray]) -> np.ndarray:
        """(*grid lengths, p) the standard errors of `model`'s component densities on a tensor grid.

        Each is the longer side of the band, over the normal quantile. `axes` has the grid's coordinates along each
        dimension, in the window's units.
        """
        basis = model.basis_
        maps = self._maps(model, lambda coef: basis.ratios_on_grid(coef, axes), basis.base_on_grid(axes))
        if model.streets_ is not None:
            points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
            tilts = model.components_on_grid(axes) / maps[0].values
            maps = _on_own_streets(maps, model, tilts, model.streets_.evidence(points))
        return self._errors(maps)

    def bands(self, model: ICPP, points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """(N, p) the lower and upper ends of pointwise intervals for `model.components(points)`."""
        return self._span(self._maps_at(model, points))

    def clock_bands(self, model: ICPP, hours: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """(N, p) the lower and upper ends of pointwise intervals for `model.clocks(hours)`."""
        if model.clock_coef_ is None:
            raise InputError("This model has no clocks. Fit it with time_of_day=True.")
        return self._span([zoning.clocks(hours) for zoning in self._zonings(model)])

    def significant(self, model: ICPP) -> np.ndarray:
        """(p, q) whether the interval of each coefficient of `model` stays above 0."""
        return model.coef_ > self.coef_margins

    def filtered(self, model: ICPP) -> ICPP:
        """A model to draw, with insignificant coefficients at 0. The rest are not scaled up."""
        drawn = copy.copy(model)
        drawn.coef_ = model.coef_ * self.significant(model)
        return drawn

    def _zonings(self, model: ICPP) -> list[Zoning]:
        own = Zoning(model.coef_, self.directions, model.clock_coef_, self.clock_directions)
        return [own] if self.unseparated is None else [own, self.unseparated]

    def _maps(self, model: ICPP, ratios: Ratios, base: np.ndarray) -> list[Curves]:
        return [zoning.maps(model, ratios, base) for zoning in self._zonings(model)]

    def _maps_at(self, model: ICPP, points: ArrayLike) -> list[Curves]:
        basis, places = model.basis_, model.window_.as_points(points)
        maps = self._maps(model, lambda coef: basis.ratios(coef, places), basis.base(places))
        if model.streets_ is None:
            return maps
        return _on_own_streets(maps, model, model.streets_.at(places), model.streets_.evidence(places))

    def _span(self, zonings: list[Curves]) -> tuple[np.ndarray, np.ndarray]:
        quantile = normal_quantile(self.level)
        low = np.min([values - quantile * errors for values, errors in zonings], axis=0)
        high = np.max([values + quantile * errors for values, errors in zonings], axis=0)
        return np.maximum(low, 0), high

    def _errors(self, zonings: list[Curves]) -> np.ndarray:
        quantile, fitted = normal_quantile(self.level), zonings[0].values
        return np.max([np.abs(values - fitted) / quantile + errors for values, errors in zonings], axis=0)


def _on_own_streets(maps: list[Curves], model: ICPP, tilts: np.ndarray, evidence: np.ndarray) -> list[Curves]:
    """Smooth `maps` times the streets' `tilts`, with the variance of a Dirichlet mix worth `evidence` incidents."""
    rates = maps[0].values * tilts * model.expected_counts_
    mix = rates / rates.sum(axis=-1, keepdims=True)
    relative_errors = np.sqrt((1 - mix) / (mix * (evidence[..., None] + 1)))
    return [Curves(values * tilts, np.hypot(errors, values * relative_errors) * tilts) for values, errors in maps]


def _table(items: Sequence[Any], kind: Any) -> pd.DataFrame:
    table = pd.DataFrame([asdict(item) for item in items], columns=list(kind.__dataclass_fields__))
    return table.assign(component=table["component"].astype("Int64") + 1)
