"""Everything that follows from a model's parameters: densities, scores, likelihood and samples."""

import copy
import dataclasses
import math
import numbers
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.exceptions import NotFittedError

from icpp_core.bases import Basis
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.geometry.grid import CELL_KM
from icpp_core.geometry.patterns import check_window
from icpp_core.model.calendar import CALENDAR_TERMS, Calendar, calendar_alpha
from icpp_core.model.clock import HOURS, clock_ratios
from icpp_core.model.factors import ClockFactor, MarkFactor, StreetFactor, TypeFactor, floored
from icpp_core.model.fitting.penalties import overlap_matrix
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.likelihood import NODES, Nodes, log_count_probability, log_mixture
from icpp_core.model.kernels.sample import Sample
from icpp_core.model.results import Posterior, Prior, Training
from icpp_core.model.sampling import sample_patterns

POSTERIOR_TOLERANCE = 1e-6
MAX_FINE_NODES = 1_000_000
"""The most places at which the streets are read for one grid."""


class FittedModel:
    """The fitted half of `ICPP`, whose docstring describes these attributes."""

    basis_: Basis
    coef_: np.ndarray
    clock_coef_: np.ndarray | None
    type_factor_: TypeFactor | None
    type_shares_: np.ndarray | None
    mark_factors_: tuple[TypeFactor, ...]
    mark_shares_: dict[str, np.ndarray]
    streets_: StreetFactor | None
    alpha_: np.ndarray
    beta_: float
    calendar_: Calendar | None
    expected_counts_: np.ndarray
    pooled_coef_: np.ndarray
    training_: Training
    zeta_: float
    separation_: float
    converged_: bool
    n_iter_: int
    objective_: float
    n_threads: int | None

    def __getattr__(self, name: str) -> Any:
        if name in FittedModel.__annotations__ and "basis_" not in vars(self):
            raise NotFittedError("This model has not been fitted. Call fit(patterns) first.")
        return super().__getattribute__(name)

    @property
    def window_(self) -> Window:
        """Where the components are densities."""
        return self.basis_.window

    @property
    def sizes_(self) -> np.ndarray:
        """(p,) each component's points in an average replicate: its mean score, if the model was fitted to data.

        `expected_counts_` is the mean of its gamma distribution, which strays from this if it has bursts or shifts.
        """
        scores = self.training_.scores
        return scores.mean(axis=0) if len(scores) else self.expected_counts_

    @property
    def type_names_(self) -> tuple[str, ...]:
        """The types behind the columns of `type_shares_`; empty unless the fit is by type."""
        return () if self.type_factor_ is None else self.type_factor_.names

    @property
    def mark_values_(self) -> dict[str, tuple[str, ...]]:
        """For each mark, the values behind the columns of its `mark_shares_`."""
        return {str(factor.column): factor.names for factor in self.mark_factors_}

    @property
    def kappa_(self) -> float:
        """κ, the weight of the smooth mix in each cell. It is infinite if the components share one street map."""
        return math.inf if self.streets_ is None else self.streets_.kappa

    def without_streets(self) -> Self:
        """The first stage of this fit, in which the components share one street map."""
        shared = copy.copy(self)
        shared.streets_ = None
        return shared

    @cached_property
    def overlap_(self) -> sparse.csr_array:
        """(q, q) the matrix of the separation penalty."""
        return overlap_matrix(self.basis_, self.pooled_coef_)

    def components(self, points: ArrayLike) -> np.ndarray:
        """(N, p) the densities φ_k at points in the window's units."""
        densities = floored(self.basis_.ratios(self.coef_, points)) * self.basis_.base(points)[:, None]
        return densities if self.streets_ is None else densities * self.streets_.at(self.window_.as_points(points))

    def place_mix(self, points: ArrayLike) -> np.ndarray:
        """(N, p) each component's share of the incidents at each of `points`, on an average replicate."""
        rates = self.components(points) * self.expected_counts_
        return rates / rates.sum(axis=1, keepdims=True)

    def components_on_grid(self, axes: Sequence[np.ndarray]) -> np.ndarray:
        """(*grid lengths, p) the densities φ_k on a tensor grid. Values outside the window mean nothing.

        `axes` has the grid's coordinates along each dimension, in the window's units. With own streets, a coarse and
        even grid gets the means over its cells.
        """
        if self.streets_ is None:
            return floored(self.basis_.ratios_on_grid(self.coef_, axes)) * self.basis_.base_on_grid(axes)[..., None]
        n_x, n_y = map(len, axes)
        max_split = max(math.isqrt(MAX_FINE_NODES // (n_x * n_y)), 1)
        x, y = (_subdivided(np.asarray(nodes, dtype=float), max_split) for nodes in axes)
        densities = self.without_streets().components_on_grid([x, y])
        densities *= self.streets_.at(np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1))
        return densities.reshape(n_x, len(x) // n_x, n_y, len(y) // n_y, -1).mean(axis=(1, 3))

    def clocks(self, hours: ArrayLike, durations: ArrayLike | None = None) -> np.ndarray:
        """(N, p) each component's density over the time of day, per hour.

        With (N,) `durations` in hours, it is the mean over the range that starts at each of `hours`.
        """
        if self.clock_coef_ is None:
            raise InputError("This model has no clocks. Fit it with time_of_day=True.")
        return floored(clock_ratios(self.clock_coef_, hours, durations)) / HOURS

    def hourly_shares(self) -> np.ndarray:
        """(p, 24) the share of each component that falls in each clock hour, from midnight. Rows sum to 1."""
        return self.clocks(np.arange(HOURS), durations=np.ones(HOURS)).T

    def type_mixes(self) -> np.ndarray:
        """(T, p) the share of each type of `type_names_` that comes from each component. Rows sum to 1.

        A type's map is `components(points) @ mix`, and its hours are `clocks(hours) @ mix`.
        """
        if self.type_factor_ is None or self.type_shares_ is None:
            raise InputError("This model has no types. Fit it with by_type=True.")
        pooled = self.type_factor_.pooled_shares
        expected = floored(self.type_shares_ / pooled).T * self.expected_counts_
        return expected / expected.sum(axis=1, keepdims=True)

    def factor_densities(self, patterns: PointPatterns) -> dict[str, np.ndarray]:
        """Each component's (N, p) density at the N points of `patterns`, by factor.

        The keys are "place" and, if they are modelled, "clock", "type" and the name of each mark's column. Their
        product is the whole density. A time range gives the clock's mean over it, and a missing value gives 1.
        """
        by_mark = {factor.name: factor.densities(coef, patterns) for factor, coef in self._marks()}
        return {"place": self.components(patterns.points), **by_mark}

    def reorder_components(self, order: ArrayLike) -> None:
        """Renumber the components in place: the new k-th is the old `order[k]`, counting from 0."""
        order = np.asarray(order)
        if order.dtype.kind not in "iu" or sorted(order.tolist()) != list(range(len(self.coef_))):
            raise InputError(f"The order must hold each of 0 to {len(self.coef_) - 1} once.")
        for name in ("coef_", "clock_coef_", "type_shares_", "alpha_", "expected_counts_"):
            if (values := getattr(self, name)) is not None:
                setattr(self, name, values[order])
        self.mark_shares_ = {column: shares[order] for column, shares in self.mark_shares_.items()}
        if self.streets_ is not None:
            self.streets_ = dataclasses.replace(self.streets_, tilts=self.streets_.tilts[order])
        if self.calendar_ is not None:
            self.calendar_ = dataclasses.replace(self.calendar_, eta=self.calendar_.eta.take(order, axis=1))
        self.training_ = self.training_.reordered(order)

    def intensity(self, points: ArrayLike, scores: ArrayLike) -> np.ndarray:
        """Σ_k u_k φ_k at the points: (N,) for one replicate's (p,) scores, (n, N) for (n, p) scores."""
        return np.asarray(scores, dtype=float) @ self.components(points).T

    def prior(self, patterns: PointPatterns) -> Prior:
        """What to expect of each replicate of `patterns` from its date and covariates alone."""
        if self.calendar_ is None:
            shape, n = float(self.alpha_.sum()), len(patterns)
            return Prior(np.tile(self.alpha_, (n, 1)), np.full(n, shape * self.beta_), shape)
        rows = self.calendar_.design.matrix(patterns)
        mean = np.exp(rows @ self.calendar_.delta)
        return Prior(calendar_alpha(rows, self.calendar_.eta), mean, self.calendar_.shape)

    def posterior(self, patterns: PointPatterns) -> Posterior:
        """The scores of each replicate of `patterns`, and the component of each point, given the points."""
        return self._posterior(patterns, self._estep(patterns))

    def predict_proba(self, patterns: PointPatterns) -> np.ndarray:
        """(N, p) the responsibilities ŷ, in the order of `patterns.points`."""
        return self.posterior(patterns).responsibilities

    def predict(self, patterns: PointPatterns) -> np.ndarray:
        """(N,) the likeliest component of each point of `patterns`, counting from 0."""
        return self.predict_proba(patterns).argmax(axis=1)

    def score_samples(self, patterns: PointPatterns, conditional: bool = False) -> np.ndarray:
        """(n,) log f of each of the n `patterns`, in nats. If `conditional`, of its points given their number."""
        return self._score_samples(patterns, self._estep(patterns), conditional)

    def score(self, patterns: PointPatterns, y: None = None) -> float:
        """The mean log f of `patterns`, in nats a replicate. `y` is ignored; scikit-learn's tools pass it."""
        return float(self.score_samples(patterns).mean())

    def sample(self, replicates: int | PointPatterns = 1, random_state: Any = None) -> PointPatterns:
        """Simulate from the model.

        Parameters
        ----------
        replicates : how many, or blank ones to fill, which carry dates and covariates. Given only a number, a
            model with covariates goes through its training replicates in turn.
        random_state : a seed, a NumPy generator, or None for fresh randomness.

        Returns
        -------
        Patterns in the model's window, with hours, types and marks if it has them.
        """
        if isinstance(replicates, PointPatterns):
            frame = replicates
        elif not isinstance(replicates, numbers.Integral) or replicates < 1:
            raise InputError(f"Cannot simulate {replicates!r} replicates. Give a whole number, 1 or more.")
        elif self.calendar_ is None:
            frame = PointPatterns([()] * replicates, self.window_)
        else:
            seen = self.training_.replicates
            frame = seen.take(np.arange(replicates) % len(seen))
        return sample_patterns(self, frame, random_generator(random_state))

    def _estep(self, patterns: PointPatterns) -> EStep:
        check_window(patterns, self.window_)
        if self.calendar_ and set(self.calendar_.design.covariates) & set(CALENDAR_TERMS):
            fitted_period = self.training_.replicates.period
            if patterns.period not in (None, fitted_period):
                raise InputError(f"This model was fitted by {fitted_period}. Group the new data that way too.")
        sample = Sample.of(patterns, self.basis_, [factor for factor, _ in self._marks()])
        return EStep(sample.with_streets(self.streets_, patterns), len(self.coef_), self.n_threads)

    def _marks(self) -> list[tuple[MarkFactor, np.ndarray]]:
        """The factors beside place, each with its (p, q) coefficients."""
        marks: list[tuple[MarkFactor, np.ndarray]] = []
        if self.clock_coef_ is not None:
            marks.append((ClockFactor(), self.clock_coef_))
        return [*marks, *self.categorical_factors()]

    def categorical_factors(self) -> list[tuple[TypeFactor, np.ndarray]]:
        """The factors of the type, if it is modelled, and of each mark, with their (p, values) shares."""
        factors = [(factor, self.mark_shares_[str(factor.column)]) for factor in self.mark_factors_]
        if self.type_factor_ is not None and self.type_shares_ is not None:
            factors.insert(0, (self.type_factor_, self.type_shares_))
        return factors

    def _stacked_coef(self) -> np.ndarray:
        parts = [self.coef_, *(coef for _, coef in self._marks())]
        if self.streets_ is not None:
            parts.append(self.streets_.tilts)
        return np.ascontiguousarray(np.hstack(parts).T)

    def _posterior(self, patterns: PointPatterns, estep: EStep, nodes: Nodes | None = None) -> Posterior:
        """With `nodes`, the points' parts are integrated, and `estep.mean_logs` stands in for the Dirichlet."""
        prior, coef, p = self.prior(patterns), self._stacked_coef(), len(self.coef_)
        slopes = np.empty((len(patterns.points), p))
        estep.run(coef, prior.alpha, POSTERIOR_TOLERANCE, slopes, nodes)
        responsibilities = slopes * estep.ratios(coef)
        for factor, mark_coef in self._marks():
            slopes *= floored(factor.ratios(mark_coef, patterns))
        slopes /= self.basis_.base(patterns.points)[:, None]
        shape, scale = prior.shape + patterns.counts, prior.mean / (prior.shape + prior.mean)
        return Posterior(prior.alpha + estep.pseudo_counts, shape, scale, responsibilities, slopes)

    def _score_samples(
        self, patterns: PointPatterns, estep: EStep, conditional: bool, n_nodes: int = NODES
    ) -> np.ndarray:
        prior = self.prior(patterns)
        log_base = np.sum([np.log(factor.base_density(patterns)) for factor in estep.sample.factors], axis=0)
        log_f = log_mixture(estep.ratios(self._stacked_coef()), patterns.offsets, prior.alpha, n_nodes)
        log_f += np.bincount(patterns.replicate_index, log_base, len(patterns))
        return log_f if conditional else log_f + log_count_probability(patterns.counts, prior.mean, prior.shape)


def _subdivided(nodes: np.ndarray, max_split: int) -> np.ndarray:
    """Evenly spaced `nodes`, each replaced by up to `max_split` an eighth of a cell apart, if they are coarse."""
    steps = np.diff(nodes)
    if len(steps) < 2 or not np.allclose(steps, steps[0]) or steps[0] < 0.75 * CELL_KM:
        return nodes
    split = min(round(8 * steps[0] / CELL_KM), max_split)
    return (nodes[:, None] + steps[0] * ((np.arange(split) + 0.5) / split - 0.5)).ravel()


def random_generator(random_state: Any) -> np.random.Generator:
    """A generator from a seed, from None, or from another generator. Raises `InputError` for anything else."""
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError) as error:
        raise InputError(f"The seed is {random_state!r}. Give a whole number, 0 or more.") from error
