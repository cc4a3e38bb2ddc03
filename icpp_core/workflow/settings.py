"""What a person asks of a fit."""

import math
from dataclasses import dataclass
from typing import Any

from icpp_core.bases import BasisKind, basis_kind
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.selection import ICPPCV
from icpp_core.storage.codec import Stored
from icpp_core.workflow import limits

INTERPRETER_BYTES = 350 * 2**20


@dataclass(frozen=True)
class FitSettings(Stored):
    """What to fit, in plain values that can be stored, queued and shown.

    Parameters
    ----------
    n_components : p, or "auto" to choose it by cross-validation.
    zeta : ζ, or "auto" to choose it so. None is `ICPP`'s quick choice, unless a search runs anyway.
    basis : "spline", "radial" or "local".
    basis_size : the number of knots or centres along the window's longer side. None is the basis's default.
    separation : τ, "auto" for the largest that the data do not reject, or "cv" to cross-validate it.
    time_of_day : give each component its own daily clock.
    covariates : any of "weekday", "season", "trend" and the keys of the patterns' `covariates`.
    seed : of the starts and the folds.
    folds : the number of folds of a search, or "loo" to leave out one replicate at a time.
    blocks : hold out contiguous runs of replicates.
    by_type : give each component its own shares of the points' types.
    marks : the names of further categorical columns, to model as types are.
    kappa : κ, which gives the components of a local basis their own streets. "auto" chooses it; None is one shared map.
    """

    STORED_NAMES = (
        *("n_components", "zeta", "basis", "basis_size", "separation", "time_of_day", "by_type", "covariates"),
        *("seed", "folds", "blocks", "marks", "kappa"),
    )

    n_components: int | str = 4
    zeta: float | str | None = None
    basis: str = "spline"
    basis_size: int | None = None
    separation: float | str = "auto"
    time_of_day: bool = False
    covariates: tuple[str, ...] = ()
    seed: int = 0
    folds: int | str = 5
    blocks: bool = False
    by_type: bool = False
    marks: tuple[str, ...] = ()
    kappa: float | str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", tuple(self.covariates or ()))
        object.__setattr__(self, "marks", (self.marks,) if isinstance(self.marks, str) else tuple(self.marks or ()))

    @property
    def searches(self) -> bool:
        """Whether any setting is left to cross-validation."""
        return "auto" in (self.n_components, self.zeta) or self.separation == "cv"

    def estimator(self, n_jobs: int | None = None) -> ICPP | ICPPCV:
        """The unfitted estimator that these settings describe. If it searches, it runs `n_jobs` folds at once."""
        given: dict[str, Any] = {
            "n_components": self.n_components,
            "basis": self._basis(),
            "separation": self.separation,
            "time_of_day": self.time_of_day,
            "by_type": self.by_type,
            "marks": self.marks,
            "kappa": self.kappa,
            "covariates": self.covariates,
            "random_state": self.seed,
        }
        if not self.searches:
            return ICPP(**given).set_params(zeta=self.zeta)
        if self.n_components == "auto":
            given["n_components"] = tuple(range(1, limits.AUTO_COMPONENTS + 1))
        given["zetas"] = None if self.zeta in (None, "auto") else [self.zeta]
        return ICPPCV(**given, cv=self.folds, blocks=self.blocks, n_jobs=n_jobs)

    def check(self, patterns: PointPatterns) -> None:
        """Raise `InputError` for settings that are impossible, or past the limits, on these patterns."""
        if len(patterns.points) > limits.MAX_POINTS:
            raise InputError(f"A fit takes at most {limits.MAX_POINTS:,} points. Narrow the dates or the filter.")
        if isinstance(self.n_components, int) and len(patterns.points) >= self.n_components > limits.MAX_COMPONENTS:
            raise InputError(f"p = {self.n_components} is past the limit of {limits.MAX_COMPONENTS}. Lower p.")
        self.estimator().check(patterns)
        if self._n_functions(patterns) > limits.MAX_BASIS_FUNCTIONS:
            raise InputError(
                f"A basis of size {self.basis_size} has {self._n_functions(patterns):,} functions here, and the "
                f"limit is {limits.MAX_BASIS_FUNCTIONS:,}. Choose a smaller size, or the local basis."
            )
        n_folds = len(patterns) if self.folds == "loo" else self.folds
        if self.searches and min(int(n_folds), len(patterns)) > limits.MAX_FOLDS:
            raise InputError(f"A search takes at most {limits.MAX_FOLDS:,} folds. Use 5 or 10.")

    def estimated_memory(self, patterns: PointPatterns) -> int:
        """About the most bytes that one process needs to fit `patterns` with these settings."""
        p = limits.AUTO_COMPONENTS if self.n_components == "auto" else int(self.n_components)
        n_factors = self.time_of_day + self.by_type + len(self.marks) + (self.kappa is not None)
        per_point = 200 + 48 * p + (100 + 8 * p) * n_factors + 100 * self.searches
        # Replicates are worked on in blocks of 16, each as long as its largest.
        padding = 16 * int(patterns.counts.max(initial=0)) * p * 8 * 6
        return INTERPRETER_BYTES + len(patterns.points) * per_point + padding + 20_000 * self._n_functions(patterns)

    def _basis(self) -> BasisKind:
        return basis_kind(self.basis, self.basis_size)

    def _n_functions(self, patterns: PointPatterns) -> int:
        return math.prod(axis.size for axis in self._basis().axes(patterns.window))
