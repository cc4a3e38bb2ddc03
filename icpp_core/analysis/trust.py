"""Can I trust these components? Every check of a fit, run together."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from icpp_core.analysis.deviations import check_count
from icpp_core.analysis.diagnostics import (
    Autocorrelation,
    CountCheck,
    Residuals,
    check_counts,
    score_autocorrelation,
    smooth_residuals,
)
from icpp_core.analysis.stability import Stability, measure_stability
from icpp_core.analysis.support import Support, measure_support
from icpp_core.analysis.surprises import Surprise, find_surprises
from icpp_core.errors import InputError
from icpp_core.model.checks import check_whole
from icpp_core.progress import Progress, subtask
from icpp_core.workflow.result import FitResult

FORMAT = 1
FEWEST_REPLICATES = 8
DEFAULT_RESAMPLES = 20
MOST_RESAMPLES = 500


@dataclass(frozen=True)
class Trust:
    """The figures behind the trust panel. `trust_words` puts them into sentences."""

    n_components: int
    support: Support
    stability: Stability
    counts: CountCheck
    residuals: Residuals
    autocorrelation: Autocorrelation
    surprises: list[Surprise]

    @property
    def supported_components(self) -> int:
        return self.support.supported

    @property
    def gain(self) -> float:
        """The fit's held-out gain over one fixed map, in nats a replicate."""
        return self.support.gain(self.n_components)[0]

    @property
    def gain_se(self) -> float:
        return self.support.gain(self.n_components)[1]

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(
            stored["n_components"],
            Support(**stored["support"]),
            Stability(**stored["stability"]),
            CountCheck(**stored["counts"]),
            Residuals(**stored["residuals"]),
            Autocorrelation(**stored["autocorrelation"]),
            [Surprise(**surprise) for surprise in stored["surprises"]],
        )


def why_not_assessable(result: FitResult) -> str | None:
    if result.patterns is None:
        return (
            "The checks refit the model, and this fit holds no incidents. "
            "Fit the dataset again, or run `icpp check` on the fit file and its data."
        )
    if len(result.patterns) < FEWEST_REPLICATES:
        return (
            f"The checks hold some replicates out, so they need at least {FEWEST_REPLICATES}, and there are "
            f"{len(result.patterns)}. Use more data or a shorter period."
        )
    return None


def assess_trust(
    result: FitResult, progress: Progress | None = None, n_resamples: int = DEFAULT_RESAMPLES, seed: int = 0
) -> Trust:
    """Check a fit against the data it was fitted to, `result.patterns`."""
    model, patterns = result.model, result.patterns
    if (reason := why_not_assessable(result)) or patterns is None:
        raise InputError(reason)
    check_count("The number of resamples", n_resamples, 2, MOST_RESAMPLES)
    check_whole("The seed", seed, 0)
    support = measure_support(model, patterns, seed, subtask(progress, 0, 0.5))
    stability = measure_stability(model, patterns, n_resamples, seed, subtask(progress, 0.5, 0.97))
    subtask(progress)(0.97, "Comparing the fit with the data")
    scores = model.transform(patterns)
    return Trust(
        len(model.coef_),
        support,
        stability,
        check_counts(model, patterns),
        smooth_residuals(model, patterns, scores),
        score_autocorrelation(model, patterns, scores),
        find_surprises(model, patterns),
    )
