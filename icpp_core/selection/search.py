"""Choosing p, ζ and the separation by cross-validation over replicates."""

import itertools
import numbers
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from joblib import effective_n_jobs

from icpp_core.bases import BasisKind, basis_kind
from icpp_core.errors import FitWarning, InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.conventions import ComponentEstimator
from icpp_core.model.emptiness import empty_components
from icpp_core.model.estimator import ICPP
from icpp_core.model.fitting.solver import SEPARATIONS
from icpp_core.model.saving import settings_to_dict
from icpp_core.progress import Progress, subtask
from icpp_core.selection.candidates import CrossValidation
from icpp_core.selection.folds import make_folds, run_task
from icpp_core.selection.refits import map_refits

Scores = dict[tuple[int, Any, float], np.ndarray]
"""Held-out log f of every replicate, by p, separation and ζ."""

ZETA_STEP = 10**0.5
ZETA_STEPS = np.arange(-2, 3)
MAX_EXTENSIONS = 3
FOLD_TOLERANCE = 2e-5
LEVEL = 1e-3
"""A gain, in nats a replicate, too small to be worth following past the grid's edge."""


class ICPPCV(ComponentEstimator):
    """`ICPP` with the p and ζ that best predict held-out replicates.

    Parameters
    ----------
    n_components : the values of p to compare. 1 is always tried too, but a single value fixes the choice.
    zetas : the values of ζ. None tries five around `ICPP`'s own choice for each p, and more if the best is
        at an edge; near-ties then go to the value nearest that choice.
    separation : "auto", a number, a list to compare, or "cv" to compare 1, 0.3, 0.1, 0.03 and 0.
    cv : the number of folds, or "loo" to leave out one replicate at a time.
    blocks : hold out contiguous runs of replicates, which is fairer when neighbours are alike.
    n_jobs : folds to run at once; -1 for every core. `joblib.parallel_config` can send them elsewhere.
    basis, time_of_day, by_type, covariates, marks, kappa, n_init, random_state : as for `ICPP`.

    Attributes
    ----------
    n_components_, zeta_, separation_ : the choice.
    best_estimator_ : that model, fitted to all replicates.
    cross_validation_ : every candidate's held-out scores.
    cv_results_ : the same as columns, ready for `pandas.DataFrame`.
    """

    def __init__(
        self,
        n_components: int | Sequence[int] = (1, 2, 3, 4, 5, 6),
        zetas: Sequence[float] | None = None,
        basis: str | BasisKind = "spline",
        separation: str | float | Sequence[float] = "auto",
        *,
        cv: int | str = 5,
        blocks: bool = False,
        time_of_day: bool = False,
        by_type: bool = False,
        covariates: Sequence[str] | None = (),
        marks: Sequence[str] | None = (),
        kappa: float | str | None = None,
        n_init: int = 3,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_components = n_components
        self.zetas = zetas
        self.basis = basis
        self.separation = separation
        self.cv = cv
        self.blocks = blocks
        self.time_of_day = time_of_day
        self.by_type = by_type
        self.covariates = covariates
        self.marks = marks
        self.kappa = kappa
        self.n_init = n_init
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        patterns: PointPatterns,
        y: None = None,
        *,
        progress: Progress | None = None,
        warn: bool = True,
    ) -> Self:
        """Cross-validate every candidate, then fit the best to all replicates.

        Parameters
        ----------
        patterns : the replicates.
        y : ignored. scikit-learn's tools pass it.
        progress : is called with the share done and a message, and cancels by raising.
        warn : whether to give the cautions of the search and of the fit as a `FitWarning` each.

        Returns
        -------
        This estimator, fitted.
        """
        self.check(patterns)
        patterns = patterns.with_marks([self.marks] if isinstance(self.marks, str) else self.marks or ())
        subtask(progress)(0.0, "Planning the search")
        folds = make_folds(len(patterns), self.cv, self.blocks, self.random_state)
        found: Scores = {}
        pooled_zeta = None
        if self.zetas is None:
            pooled_zeta = ICPP(1, None, self.basis, tol=FOLD_TOLERANCE).fit(patterns, warn=False).zeta_
        grids = {int(p): self._first_grid(p, pooled_zeta) for p in self._orders()}
        for extension in range(MAX_EXTENSIONS + 1):
            span = (0.87 + 0.02 * extension, 0.89 + 0.02 * extension) if extension else (0.01, 0.89)
            found |= self._search(patterns, folds, grids, subtask(progress, *span))
            search = _gathered(found, self._fixed(), pooled_zeta)
            p, zeta = int(search.n_components[search.best]), float(search.zeta[search.best])
            if not (outward := search.rising_edge(LEVEL)) or self.zetas is not None:
                break
            grids = {p: sorted(_rounded(zeta * ZETA_STEP ** (outward * step)) for step in (1, 2))}

        level = float(search.separation[search.best])
        best = self._estimator(p, zeta, "auto" if np.isnan(level) else level)
        self.best_estimator_ = best.fit(patterns, progress=subtask(progress, 0.95, 1), warn=warn)
        search.warnings = _cautions(search, has_empty=bool(empty_components(best).any()))
        self.cross_validation_ = search
        self.n_components_, self.zeta_, self.separation_ = p, zeta, best.separation_
        for note in search.warnings if warn else ():
            warnings.warn(note, FitWarning, stacklevel=2)
        return self

    @property
    def cv_results_(self) -> dict[str, np.ndarray]:
        """Columns with one entry for each candidate: its settings, mean held-out log f, and whether it won."""
        search = self.cross_validation_
        names = ("n_components", "zeta", "separation", "mean_score", "paired_se")
        marks = {name: np.arange(len(search.zeta)) == getattr(search, name) for name in ("best", "one_se")}
        return {**{name: getattr(search, name) for name in names}, **marks}

    def transform(self, patterns: PointPatterns) -> np.ndarray:
        """(n, p) the scores of the n `patterns` under the best model, in points a replicate."""
        return self.best_estimator_.posterior(patterns).scores

    def score_samples(self, patterns: PointPatterns) -> np.ndarray:
        """(n,) log f of each of the n `patterns` under the best model, in nats."""
        return self.best_estimator_.score_samples(patterns)

    def score(self, patterns: PointPatterns, y: None = None) -> float:
        """The mean log f of `patterns` under the best model, in nats a replicate. `y` is ignored."""
        return self.best_estimator_.score(patterns)

    def check(self, patterns: PointPatterns) -> None:
        """Raise `InputError` if this search cannot be run on these patterns."""
        if not (self._zetas() and self._separations(2)):
            raise InputError("There is nothing to compare. Give at least one ζ and one separation.")
        basis_kind(self.basis)
        for p in self._orders():
            self._estimator(p, None, "auto").check(patterns)
        for zeta, separation in itertools.product(self._zetas(), self._separations(2)):
            self._estimator(1, zeta, separation).check(patterns)
        folds = make_folds(len(patterns), self.cv, self.blocks, self.random_state)
        if min(len(patterns.points) - patterns.counts[fold].sum() for fold in folds) < max(self._orders()):
            raise InputError("Too few points would be left when some are held out. Choose p and ζ yourself.")

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    def _asked(self) -> list[Any]:
        is_several = isinstance(self.n_components, Iterable) and not isinstance(self.n_components, str)
        return list(dict.fromkeys(self.n_components if is_several else [self.n_components]))  # type: ignore[arg-type]

    def _orders(self) -> list[Any]:
        return list(dict.fromkeys([1, *self._asked()]))

    def _fixed(self) -> int | None:
        return int(self._asked()[0]) if len(self._asked()) == 1 else None

    def _zetas(self) -> list[Any]:
        return [None] if self.zetas is None else np.atleast_1d(self.zetas).tolist()

    def _separations(self, p: int) -> list[Any]:
        if p == 1:
            return [0.0]
        if isinstance(self.separation, str | numbers.Real):
            return [*SEPARATIONS, 0.0] if self.separation == "cv" else [self.separation]
        return np.unique(np.asarray(self.separation))[::-1].tolist()

    def _estimator(self, p: int, zeta: float | None, separation: float | str) -> ICPP:
        shared = ("time_of_day", "by_type", "covariates", "marks", "kappa", "n_init", "random_state")
        return ICPP(p, zeta, self.basis, separation, **{name: getattr(self, name) for name in shared})

    def _first_grid(self, p: int, pooled_zeta: float | None) -> list[float]:
        if pooled_zeta is None:
            return sorted(set(self._zetas()))
        return [_rounded(pooled_zeta / p**2 * ZETA_STEP**step) for step in ZETA_STEPS]

    def _search(
        self,
        patterns: PointPatterns,
        folds: list[np.ndarray],
        grids: dict[int, list[float]],
        progress: Progress,
    ) -> Scores:
        # The slowest tasks go first, so that no core is left waiting on one at the end.
        tasks = [
            {
                "settings": settings_to_dict(self._estimator(p, None, "auto").set_params(tol=FOLD_TOLERANCE)),
                "test": fold.tolist(),
                "zetas": grids[p],
                "separations": self._separations(p),
            }
            for p in sorted(grids, reverse=True)
            for fold in folds
        ]
        found: Scores = {}
        n_jobs = effective_n_jobs(self.n_jobs)
        results = map_refits(partial(run_task, patterns), tasks, progress, "Testing on held-out data", n_jobs=n_jobs)
        for task, scores in zip(tasks, results, strict=True):
            for (row, separation), (column, zeta) in itertools.product(
                enumerate(task["separations"]), enumerate(task["zetas"])
            ):
                key = (task["settings"]["n_components"], separation, zeta)
                found.setdefault(key, np.empty(len(patterns)))[task["test"]] = scores[row, column]
        return found


def _gathered(found: Scores, fixed: int | None, pooled_zeta: float | None) -> CrossValidation:
    keys = sorted(found, key=lambda key: (key[0], -key[1] if key[1] != "auto" else 0, key[2]))
    orders, separations, zetas = zip(*keys, strict=True)
    levels = np.array([np.nan if level == "auto" else level for level in separations], dtype=float)
    scores = np.array([found[key] for key in keys])
    return CrossValidation(np.array(orders), np.array(zetas, dtype=float), levels, scores, fixed, pooled_zeta)


def _cautions(search: CrossValidation, has_empty: bool) -> list[str]:
    """What deserves a look in a search. If the best fit `has_empty` components, more of them would not help."""
    p, zeta, notes = search.n_components[search.best], search.zeta[search.best], []
    if outward := search.rising_edge(LEVEL):
        side = "largest" if outward > 0 else "smallest"
        notes.append(f"The best ζ, {zeta:.2g}, is the {side} that was tried. Try more values beyond it.")
    if 1 < p == search.n_components.max() and not search.fixed and not has_empty:
        notes.append(f"The best p, {p}, is the largest that was tried. A larger one may do better still.")
    if search.merit.max() > search.merit[search.best]:
        notes.append(f"One component predicts held-out replicates better than the {p} that were asked for.")
    return notes


def _rounded(zeta: float) -> float:
    return min(float(f"{zeta:.2g}"), 1e3)
