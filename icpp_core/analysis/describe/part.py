"""A fit as it looks from part of its dataset, such as one district, with no refit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from icpp_core.analysis.describe.assignment import assign_components, component_chances
from icpp_core.analysis.maps import SHARP_CELLS, make_grid
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.model.estimator import ICPP
from icpp_core.model.results import Posterior, Training
from icpp_core.records import Records
from icpp_core.workflow.result import FitResult

TINY = 1e-9


class PartialModel(ICPP):
    """The components of the model `whole`, cut to the window of some `patterns`. It describes them, and is no new fit.

    Each map is the whole's, scaled to integrate to 1 on the part. Sizes, scores, hours, types and marks are those
    of the part's own points, each shared among the components by its (N, p) `chances`.
    """

    def __init__(self, whole: ICPP, patterns: PointPatterns, chances: np.ndarray) -> None:
        for name, value in vars(whole).items():
            setattr(self, name, value)
        self.whole, self.patterns = whole, patterns
        grid = make_grid(patterns.window, SHARP_CELLS // 2)
        self._masses = np.tensordot(grid.coverage, whole.components_on_grid(grid.axes), axes=2) * grid.cell_measure

        scores = _sums(patterns.replicate_index, chances, len(patterns)) + TINY
        posterior = Posterior(scores, scores.sum(axis=1), np.ones(len(patterns)), chances, chances)
        self.training_ = Training.of(patterns, posterior, whole.clock_coef_)
        self.expected_counts_ = scores.mean(axis=0)
        self.clock_coef_ = self.calendar_ = None
        self.mark_shares_ = {}
        for factor, _ in whole.categorical_factors():
            counts = _sums(factor.coarse_groups(patterns), chances, factor.n_functions + 1)[:-1].T + TINY
            shares = counts / counts.sum(axis=1, keepdims=True)
            if factor.column is None:
                self.type_shares_ = shares
            else:
                self.mark_shares_[factor.column] = shares

    @property
    def window_(self) -> Window:
        """The part."""
        return self.patterns.window

    def components(self, points: ArrayLike) -> np.ndarray:
        """(N, p) the components' densities on the part, at `points`."""
        return self.whole.components(points) / self._masses

    def components_on_grid(self, axes: Sequence[np.ndarray]) -> np.ndarray:
        """(*grid lengths, p) the same on the tensor grid with these `axes`."""
        return self.whole.components_on_grid(axes) / self._masses

    def predict_proba(self, patterns: PointPatterns) -> np.ndarray:
        """(N, p) the chance that each point of `patterns` belongs to each component of the whole."""
        dates = np.repeat(np.asarray(patterns.dates), patterns.counts)
        return component_chances(self.whole, self.whole.factor_densities(patterns), dates)


def part_of(model: ICPP, records: Records) -> PartialModel:
    """The `model` as it describes some `records` of its dataset, in their own window. Nothing is fitted.

    Raises `InputError` if it can place none of them.
    """
    if records.window.projection != model.window_.projection:
        raise InputError("The dataset has been read in another way since this fit. Make a new fit of it.")
    patterns = records.patterns(model.training_.replicates.period)
    chances = assign_components(FitResult(model), records.take(np.asarray(patterns.record_index)))
    is_known = ~np.isnan(chances[:, 0])
    if not is_known.any():
        raise InputError("This fit covers none of the selected incidents. Widen the selection, or fit it by itself.")
    return PartialModel(model, patterns.select_points(is_known), chances[is_known])


def whole_model(model: ICPP) -> ICPP:
    """The fitted model behind `model`, which may be a part of one."""
    return model.whole if isinstance(model, PartialModel) else model


def _sums(groups: np.ndarray, chances: np.ndarray, n_groups: int) -> np.ndarray:
    """(n_groups, p) the sums of (N, p) `chances` by their (N,) `groups`."""
    return np.column_stack([np.bincount(groups, column, n_groups) for column in chances.T])
