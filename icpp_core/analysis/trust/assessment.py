"""Can I trust these components? Every check of a fit, run together."""

from dataclasses import dataclass
from typing import ClassVar

from icpp_core.analysis.trust.diagnostics import (
    Autocorrelation,
    CountCheck,
    Residuals,
    check_counts,
    score_autocorrelation,
    smooth_residuals,
)
from icpp_core.analysis.trust.refitting import refit_template
from icpp_core.analysis.trust.stability import Resamples, Stability, measure_stability
from icpp_core.analysis.trust.support import Support, measure_support
from icpp_core.analysis.trust.surprises import Surprise, find_surprises
from icpp_core.errors import InputError
from icpp_core.model.checks import check_whole
from icpp_core.model.estimator import serial_algebra
from icpp_core.model.inference.deviations import check_count
from icpp_core.progress import Progress, subtask
from icpp_core.storage.codec import Stored
from icpp_core.workflow.result import FitResult

MIN_REPLICATES = 8
MAX_RESAMPLES = 500


@dataclass(frozen=True)
class Trust(Stored):
    """The outcome of every check of one fit. `findings` and `verdict` put it into words.

    Attributes
    ----------
    n_components : p, the number that the fit has.
    support : held-out scores with that number of components and with others.
    stability : how well the components come back in refits to resampled replicates.
    counts, residuals, autocorrelation : the fit against its own data.
    surprises : the replicates that it explains worst.
    """

    STORED_NAMES = ("n_components", "support", "stability", "counts", "residuals", "autocorrelation", "surprises")
    RETIRED_NAMES = ("format",)
    ANALYSIS_NAME: ClassVar[str] = "trust"

    n_components: int
    support: Support
    stability: Stability
    counts: CountCheck
    residuals: Residuals
    autocorrelation: Autocorrelation
    surprises: list[Surprise]

    @property
    def supported_components(self) -> int:
        """The number of components that the held-out scores support. 1 means no evidence of components."""
        return self.support.supported

    @property
    def gain(self) -> float:
        """The fit's held-out gain over one fixed map, in nats a replicate."""
        return self.support.gain(self.n_components)[0]

    @property
    def gain_se(self) -> float:
        """The standard error of `gain`."""
        return self.support.gain(self.n_components)[1]


def why_not_assessable(result: FitResult) -> str | None:
    """The reason that the fit in `result` cannot be checked, with a remedy. None if it can be."""
    if result.patterns is None:
        return (
            "The checks refit the model, and this fit holds no incidents. "
            "Fit the dataset again, or run `icpp check` on the fit file and its data."
        )
    if len(result.patterns) < MIN_REPLICATES:
        return (
            f"The checks hold some replicates out, so they need at least {MIN_REPLICATES}, and there are "
            f"{len(result.patterns)}. Use more data or a shorter period."
        )
    return None


def assess_trust(
    result: FitResult, progress: Progress | None = None, n_resamples: Resamples = "auto", seed: int = 0
) -> Trust:
    """Check a fit against the data it was fitted to, `result.patterns`.

    Parameters
    ----------
    result : a fit with its points, and at least 8 replicates.
    progress : called with the share done and a message. It cancels by raising.
    n_resamples : how many refits measure the stability. "auto" takes from 4 to 20, until the outcome is settled.
    seed : of the folds and the resamples.
    """
    model, patterns = result.model, result.patterns
    if (reason := why_not_assessable(result)) or patterns is None:
        raise InputError(reason)
    if n_resamples != "auto":
        check_count("The number of resamples", n_resamples, 2, MAX_RESAMPLES)
    check_whole("The seed", seed, 0)

    with serial_algebra():
        template = refit_template(model, patterns, seed, subtask(progress, 0, 0.05))
        support = measure_support(model, template, patterns, seed, subtask(progress, 0.05, 0.6))
        stability = measure_stability(model, template, patterns, n_resamples, seed, subtask(progress, 0.6, 0.97))
        subtask(progress)(0.97, "Comparing the fit with the data")
        posterior = model.posterior(patterns)
        return Trust(
            len(model.coef_),
            support,
            stability,
            check_counts(model, patterns),
            smooth_residuals(model, patterns, posterior.scores),
            score_autocorrelation(model, patterns, posterior.scores),
            find_surprises(model, patterns, posterior),
        )
