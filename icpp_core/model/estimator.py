"""The `ICPP` estimator."""

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from icpp_core.bases import Basis, BasisKind, basis_kind
from icpp_core.errors import FitWarning, InputError
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.patterns import check_window
from icpp_core.model import checks
from icpp_core.model.calendar import MAX_ALPHA, Calendar, CalendarDesign, fit_totals
from icpp_core.model.conventions import ComponentEstimator
from icpp_core.model.emptiness import empty_component_remedy, empty_components
from icpp_core.model.factors import ClockFactor, MarkFactor, TypeFactor
from icpp_core.model.fitted import FittedModel, random_generator
from icpp_core.model.fitting.latent_classes import latent_class_starts
from icpp_core.model.fitting.objective import SEARCH_NODES
from icpp_core.model.fitting.pooled import Pooled, fit_pooled
from icpp_core.model.fitting.solver import Solution, Solver, subsample_of_replicates
from icpp_core.model.fitting.starts import starting_points
from icpp_core.model.fitting.street_mix import fit_streets, has_streets
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.sample import Sample
from icpp_core.model.results import Training
from icpp_core.model.saving import save_fit
from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    import pandas as pd


class ICPP(FittedModel, ComponentEstimator):
    """Gervini's independent-component model: replicate i has intensity Σ_k U_ik φ_k, with gamma scores U.

    Parameters
    ----------
    n_components : p, the number of component densities φ_k.
    zeta : ζ, the weight of the roughness penalty. None takes it from the pooled data, at little cost;
        `ICPPCV` chooses it by cross-validation.
    basis : "spline", "radial", "local", a `SplineBasis`, `RadialBasis` or `LocalBasis`, or another fit's
        `basis_`.
    separation : τ, the weight of the penalty on overlap. 0 is the paper's objective; "auto" takes the
        largest that the data do not reject.
    time_of_day : give each component its own daily clock. Times known only as a range count as censored.
    by_type : give each component its own shares of the points' types. The rarest are pooled as "Other".
    marks : the names of up to four more categorical columns, such as the premises, to model as types are.
    kappa : κ, which gives the components their own streets. Each 125 m cell gets a mix of its own, pulled towards the
        smooth one with the weight of κ incidents. "auto" chooses it on held-out replicates, and None keeps one shared
        street map. It applies only to the local basis on a map.
    covariates : any of "weekday", "season", "trend" and the keys of `patterns.covariates`.
    n_init : the most starts to try. By type, they are the best distinct ones of many on a coarse table.
    tol : stop when the projected gradient promises less than this gain, in nats a replicate.
    max_iter : the most iterations of any one run of the optimiser.
    random_state : the seed of the starts.
    n_threads : by default, every core. It does not change the result.
    exact : finish the climb with gradients from the integrated likelihood, not from expectation propagation.
        It takes several times as long. None does so at separation 0, unless `tol` is above 1e-5.

    Attributes
    ----------
    coef_ : (p, q) coefficients on `basis_`. Rows sum to 1, and are in order of falling expected count.
    alpha_, beta_ : the scores' (p,) shapes and common scale. With covariates, those of an average replicate.
    expected_counts_, sizes_ : (p,) α_k β, and the mean of the fitted replicates' scores.
    clock_coef_ : (p, 12) coefficients of the clocks, or None.
    type_names_, type_shares_ : the T types, and each component's (p, T) shares of them; or () and None.
    type_factor_ : the types' pooled shares and which are in "Other", or None.
    mark_values_, mark_shares_ : by column, a mark's M values, and each component's (p, M) shares of them.
    streets_, kappa_ : the components' own streets and their κ; or None and infinity.
    calendar_ : the covariates' effects, or None.
    zeta_, separation_ : the weights that were used.
    objective_ : the mean log f less the penalties, before the streets are fitted.
    converged_, n_iter_ : whether the last run met `tol`, and the iterations of all runs.
    training_ : the replicates' labels, counts and scores, without their points.
    """

    def __init__(
        self,
        n_components: int = 4,
        zeta: float | None = None,
        basis: str | BasisKind | Basis = "spline",
        separation: float | str = "auto",
        *,
        time_of_day: bool = False,
        by_type: bool = False,
        marks: Sequence[str] | None = (),
        kappa: float | str | None = None,
        covariates: Sequence[str] | None = (),
        n_init: int = 3,
        tol: float = 1e-6,
        max_iter: int = 3000,
        random_state: Any = 0,
        n_threads: int | None = None,
        exact: bool | None = None,
    ) -> None:
        self.n_components = n_components
        self.zeta = zeta
        self.basis = basis
        self.separation = separation
        self.time_of_day = time_of_day
        self.by_type = by_type
        self.marks = marks
        self.kappa = kappa
        self.covariates = covariates
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_threads = n_threads
        self.exact = exact

    def fit(
        self,
        patterns: PointPatterns,
        y: None = None,
        *,
        progress: Progress | None = None,
        init: "ICPP | None" = None,
        warn: bool = True,
    ) -> Self:
        """Fit by penalised maximum likelihood.

        Parameters
        ----------
        patterns : the replicates, such as days of incidents.
        y : ignored. scikit-learn's tools pass it.
        progress : is called with the share done and a message. It cancels by raising, and the model is then
            left as it was.
        init : a fit with the same p, factors and covariates, which gives the basis and the only start.
        warn : whether to give each of `cautions()` as a `FitWarning`.

        Returns
        -------
        This estimator, fitted.
        """
        self.check(patterns)
        patterns = patterns.with_marks(self._mark_names())
        with serial_algebra():
            report = subtask(progress)
            report(0.0, "Laying out the basis")
            solver, starts, design = self._prepare(patterns, init, subtask(progress, 0.02, 0.1))
            separation = None if self.separation == "auto" else float(self.separation)
            separation = separation if self.n_components > 1 else 0.0
            solution = solver.solve(starts, separation, subtask(progress, 0.1, 0.97), self.exact)
            report(0.97, "Working out the scores")
            self._keep(patterns, solver, solution, design)
        for message in self.cautions() if warn else ():
            warnings.warn(message, FitWarning, stacklevel=2)
        return self

    def transform(self, patterns: PointPatterns) -> np.ndarray:
        """(n, p) the scores û: each component's estimated rate in each of the n `patterns`, in points a replicate."""
        return self.posterior(patterns).scores

    def fit_transform(self, patterns: PointPatterns, y: None = None, **options: Any) -> np.ndarray:
        """Fit to the n `patterns`, with the `options` of `fit`, and return their (n, p) scores. `y` is ignored."""
        return self.fit(patterns, **options).training_.scores

    def check(self, patterns: PointPatterns) -> None:
        """Raise `InputError` if these settings cannot be fitted to these patterns."""
        checks.check_patterns(patterns, self.time_of_day, self.by_type)
        checks.check_marks(patterns, self._mark_names())
        if self.kappa not in (None, "auto"):
            checks.check_weight("The weight κ", self.kappa, smallest=0.1, largest=1e6)
        checks.check_components(self.n_components, len(patterns.points))
        if self.zeta is not None:
            checks.check_weight("The smoothing ζ", self.zeta)
        if self.separation != "auto":
            checks.check_weight("The separation τ", self.separation)
        checks.check_weight("The tolerance", self.tol)
        checks.check_whole("The number of starts", self.n_init, 1)
        checks.check_whole("The most iterations", self.max_iter, 1)
        if self.n_threads is not None:
            checks.check_whole("The number of threads", self.n_threads, 1)
        if self.exact not in (None, True, False):
            raise InputError(f"exact is {self.exact!r}. Give True, False or None.")
        random_generator(self.random_state)
        if isinstance(self.basis, Basis):
            check_window(patterns, self.basis.window)
        else:
            basis_kind(self.basis).axes(patterns.window)
        if self._covariate_names():
            CalendarDesign.learn(patterns, self._covariate_names())

    def cautions(self) -> list[str]:
        """What deserves a look in this fit, in plain words. `fit` gives each as a `FitWarning`."""
        found = []
        if not self.converged_:
            found.append("The fit stopped before it converged. Use fewer components, more smoothing or another seed.")
        is_empty = empty_components(self)
        if is_empty.any():
            found.append(f"The fit found next to nothing for {_numbered(is_empty)}. {empty_component_remedy(self)}")
        is_at_floor = (self.alpha_ < 1 + 1e-6) & ~is_empty
        if len(self.alpha_) > 1 and self.calendar_ is None and is_at_floor.any():
            found.append(
                f"α is held at its floor of 1 for {_numbered(is_at_floor)}: the scores vary more than the model "
                "can follow. Try fewer components, or a longer period."
            )
        return found

    def frozen(self) -> "ICPP":
        """An unfitted copy with the ζ, τ and κ that this fit settled on."""
        kappa = self.kappa if self.streets_ is None else self.kappa_
        return ICPP(**self.get_params(deep=False)).set_params(zeta=self.zeta_, separation=self.separation_, kappa=kappa)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a fit file to `path`, which `load_fit` opens. It holds no points, but see `basis_.holds_points`."""
        save_fit(path, self)

    def coef_table(self, **options: Any) -> "pd.DataFrame":
        """A table of the estimates, with standard errors and intervals.

        The `options` are those of `icpp_core.model.inference.asymptotics.coef_table`.
        """
        from icpp_core.model.inference.asymptotics import coef_table

        return coef_table(self, **options)

    @classmethod
    def from_parameters(
        cls,
        basis: Basis,
        coef: ArrayLike,
        alpha: ArrayLike,
        beta: float,
        *,
        clock_coef: ArrayLike | None = None,
        type_shares: Mapping[str, ArrayLike] | None = None,
        calendar: Calendar | None = None,
    ) -> Self:
        """A known model, to simulate from. Each component's coefficients and shares are scaled to sum to 1.

        Parameters
        ----------
        basis : a built basis of q functions.
        coef : (p, q) the components' coefficients on it.
        alpha, beta : the (p,) shapes of the gamma scores, and their common scale.
        clock_coef : (p, 12) the coefficients of the daily clocks, if there are any.
        type_shares : for each type's name, its (p,) share of each component, if there are types.
        calendar : the effects of covariates, if there are any.
        """
        shapes = np.atleast_1d(np.asarray(alpha, dtype=float))
        covariates = calendar.design.covariates if calendar else ()
        model = cls(len(shapes), 0.0, basis, 0.0, time_of_day=clock_coef is not None, covariates=covariates)
        model.basis_, model.coef_ = basis, _simplex_rows(coef, (len(shapes), basis.n_functions))
        model.clock_coef_ = None if clock_coef is None else _simplex_rows(clock_coef, (len(shapes), 12))
        model.type_factor_ = model.type_shares_ = model.streets_ = None
        model.mark_factors_, model.mark_shares_ = (), {}
        if type_shares is not None:
            model.by_type = True
            model.type_shares_ = _simplex_rows(
                np.transpose(list(type_shares.values())), (len(shapes), len(type_shares))
            )
            pooled_shares = np.maximum(shapes @ model.type_shares_ / shapes.sum(), 1e-12)
            model.type_factor_ = TypeFactor(tuple(type_shares), pooled_shares)
        model.alpha_, model.beta_, model.calendar_ = shapes, float(beta), calendar
        model.expected_counts_, model.pooled_coef_ = shapes * beta, shapes @ model.coef_ / shapes.sum()
        model.zeta_ = model.separation_ = 0.0
        model.converged_, model.n_iter_, model.objective_ = True, 0, float("nan")
        nothing = np.empty((0, len(shapes)))
        model.training_ = Training(PointPatterns([], basis.window), np.empty(0, int), nothing, nothing, None)
        return model

    @property
    def _n_features_out(self) -> int:
        return len(self.coef_)

    def _covariate_names(self) -> tuple[str, ...]:
        return _distinct_names(self.covariates)

    def _mark_names(self) -> tuple[str, ...]:
        return _distinct_names(self.marks)

    def _prepare(
        self, patterns: PointPatterns, init: "ICPP | None", progress: Progress
    ) -> tuple[Solver, list[np.ndarray], CalendarDesign | None]:
        """The solver for these patterns, the values that it starts from, and the design of the covariates."""
        p = self.n_components
        basis, marks, design = self._learn_form(patterns) if init is None else self._copy_form(patterns, init)
        sample = Sample.of(patterns, basis, marks)
        estep = EStep(sample, p, self.n_threads)
        rows = None if design is None else design.matrix(patterns)
        if init is not None:
            pooled = Pooled(init.pooled_coef_, init.overlap_, init.zeta_ if self.zeta is None else self.zeta)
            weights = init.calendar_.eta if init.calendar_ else np.log(init.alpha_)
            start = np.vstack([init.without_streets()._stacked_coef(), weights])
            return Solver(estep, pooled, rows, self.tol, self.max_iter), [start], design

        pooled = fit_pooled(sample, p, self.zeta, self.n_threads, lambda _: progress(0.5, "Fitting one map"))
        n_effects = None if rows is None else rows.shape[1] - 1
        rng = random_generator(self.random_state)
        if (self.by_type or self._mark_names()) and p > 1:
            starts = latent_class_starts(patterns, estep, pooled.coef, self.n_init, n_effects, rng)
        else:
            starts = starting_points(sample, pooled.coef, p, self.n_init, n_effects, rng)

        solver = Solver(estep, pooled, rows, self.tol, self.max_iter)
        chosen = subsample_of_replicates(patterns.counts)
        if chosen is not None:
            small_estep = EStep(Sample.of(patterns.take(chosen), basis, marks), p, self.n_threads)
            small_rows = None if rows is None else rows[chosen]
            solver.on_subsample = Solver(small_estep, pooled, small_rows, self.tol, self.max_iter)
        return solver, starts, design

    def _learn_form(self, patterns: PointPatterns) -> tuple[Basis, list[MarkFactor], CalendarDesign | None]:
        """The basis, the factors beside place, and the design of the covariates, made for these patterns."""
        basis = self.basis
        if not isinstance(basis, Basis):
            basis = basis_kind(basis).build(patterns.window, patterns)
        marks: list[MarkFactor] = []
        if self.time_of_day:
            marks.append(ClockFactor())
        if self.by_type:
            marks.append(TypeFactor.learn(patterns))
        marks += [TypeFactor.learn(patterns, column) for column in self._mark_names()]
        names = self._covariate_names()
        return basis, marks, CalendarDesign.learn(patterns, names) if names else None

    def _copy_form(
        self, patterns: PointPatterns, init: "ICPP"
    ) -> tuple[Basis, list[MarkFactor], CalendarDesign | None]:
        """The same three, taken from another fit."""
        ours = (self.n_components, bool(self.time_of_day), bool(self.by_type), self._covariate_names())
        theirs = (len(init.coef_), init.clock_coef_ is not None, bool(init.type_names_), init._covariate_names())
        if ours != theirs or self._mark_names() != tuple(init.mark_shares_):
            raise InputError("The fit given as init must have the same p, time of day, types, marks and covariates.")
        check_window(patterns, init.window_)
        marks = [factor for factor, _ in init._marks()]
        return init.basis_, marks, init.calendar_.design if init.calendar_ else None

    def _keep(self, patterns: PointPatterns, solver: Solver, solution: Solution, design: CalendarDesign | None) -> None:
        objective, x, sample = solution.objective, solution.x, solver.estep.sample
        alpha, mean = objective.alpha(x), np.array([patterns.counts.mean()])
        if solver.rows is not None:
            delta, shape = fit_totals(solver.rows, patterns.counts)
            mean = np.exp(solver.rows @ delta)
        expected = (mean[:, None] * alpha / alpha.sum(axis=1, keepdims=True)).mean(axis=0)
        # The ridge and the weighting of a negative binomial fit leave the mean a little off the counts'.
        expected *= patterns.counts.mean() / expected.sum()
        order = np.argsort(-expected, kind="stable")
        coef = objective.coef(x).T[order]

        self.basis_, self.pooled_coef_, self.overlap_ = (
            sample.basis,
            solver.pooled.coef,
            solver.pooled.overlap,
        )
        parts = np.split(coef, sample.coef_edges[1:-1], axis=1)
        by_name = {factor.name: part for factor, part in zip(sample.factors, parts, strict=True)}
        self.coef_ = by_name["place"]
        self.clock_coef_ = by_name.get("clock")
        self.type_shares_ = by_name.get("type")
        categorical = [mark for mark in sample.marks if isinstance(mark, TypeFactor)]
        self.type_factor_ = next((mark for mark in categorical if mark.column is None), None)
        self.mark_factors_ = tuple(mark for mark in categorical if mark.column is not None)
        self.mark_shares_ = {str(mark.column): by_name[mark.name] for mark in self.mark_factors_}
        self.streets_ = None
        self.calendar_ = Calendar(design, x[objective.n_coef :, order], delta, shape) if design else None
        self.expected_counts_ = expected[order]
        self.beta_ = float(expected.sum() / min(alpha.sum(axis=1).mean(), len(order) * MAX_ALPHA))
        self.alpha_ = self.expected_counts_ / self.beta_ if design else alpha[0, order]
        self.zeta_, self.separation_ = float(solver.pooled.zeta), objective.penalty.separation
        self.converged_, self.n_iter_ = solution.converged, solver.n_iter

        estep = EStep(sample, len(order), self.n_threads)
        posterior = self._posterior(patterns, estep)
        log_f = self._score_samples(patterns, estep, False, SEARCH_NODES)
        self.objective_ = float(log_f.mean()) - objective.penalty_value(x)
        if self.kappa is not None and len(order) > 1 and self.basis_.holds_points and has_streets(self.window_):
            kappa, rng = None if self.kappa == "auto" else float(self.kappa), random_generator(self.random_state)
            self.streets_ = fit_streets(
                patterns, posterior.responsibilities, self.components, expected[order], kappa, rng
            )
        if self.streets_ is not None:
            estep = EStep(sample.with_streets(self.streets_, patterns), len(order), self.n_threads)
            posterior = self._posterior(patterns, estep)
        self.training_ = Training.of(patterns, posterior, self.clock_coef_)


def _distinct_names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys([names] if isinstance(names, str) else names or ()))


def _numbered(is_chosen: np.ndarray) -> str:
    """The chosen components in words, as "component 2" or "components 3, 4"."""
    numbers = [str(k + 1) for k in np.flatnonzero(is_chosen)]
    return f"component{'s' if len(numbers) > 1 else ''} {', '.join(numbers)}"


def _simplex_rows(coef: ArrayLike, shape: tuple[int, int]) -> np.ndarray:
    rows = np.atleast_2d(np.asarray(coef, dtype=float))
    if rows.shape != shape or not ((rows >= 0).all() and rows.any(axis=1).all()):
        raise InputError(f"Coefficients must have shape {shape}, with none negative and no row all zero.")
    return rows / rows.sum(axis=1, keepdims=True)


def serial_algebra() -> Any:
    """A block in which linear algebra keeps to one thread: on matrices this small, more only compete with ours."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
