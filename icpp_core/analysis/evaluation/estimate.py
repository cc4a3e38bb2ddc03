"""One count against what was expected of it, and the verdict."""

import dataclasses
import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from icpp_core.analysis.evaluation.placebos import Counterfactual
from icpp_core.stats.counts import CountDistribution, discoveries

LEVEL = 0.05
"""One-sided, so that a change is a count outside its 90% range."""
RANGE = 0.9
POWER = 0.8
"""A fall "could have been seen" if it would have been called one this often."""
MAX_UNSEEN_FALL = 0.25
"""If a fall of this size could have been seen and none was, there was no clear change, and not too few to tell."""
MIN_MEAN = 0.01
MIN_RISE = 3
"""One or two incidents are no rise, however quiet the place."""


class Verdict(enum.StrEnum):
    """What a count says. Its `value` is the words that pages and JSON use."""

    FELL = "fell"
    ROSE = "rose"
    NO_CHANGE = "no clear change"
    TOO_FEW = "too few to tell"
    RUNNING = "running"
    NOT_STARTED = "not started"
    NOT_JUDGED = "cannot be judged"


@dataclass(frozen=True)
class CountEstimate:
    """A count and its `verdict`. What cannot be said is None.

    Attributes
    ----------
    observed : the cases.
    expected, low, high : the mean with nothing done, and the 90% range, ends included.
    p_value : the mid-p value for a fall. That for a rise is one minus this.
    detectable : the smallest fall, as a share, that would be called one four times in five. None if there is none.
    dispersion : the variance beyond Poisson's, as a share of the squared mean.
    widening : the factor by which the variance was raised because the same test missed on earlier dates.
    reason : why it cannot be judged.
    """

    verdict: Verdict
    observed: int | None = None
    expected: float | None = None
    low: int | None = None
    high: int | None = None
    p_value: float | None = None
    detectable: float | None = None
    dispersion: float = 0.0
    widening: float = 1.0
    reason: str = ""

    @classmethod
    def of(
        cls, forecast: Counterfactual, level: float = LEVEL, widening: float = 1.0, is_running: bool = False
    ) -> Self:
        """Judge a `forecast` at a one-sided `level`, with its variance times `widening`, unless it `is_running`."""
        mean = max(forecast.mean, MIN_MEAN)
        dispersion = max(forecast.variance * widening - mean, 0) / mean**2
        low, high = count_range(np.array([mean]), dispersion)
        p_value = float(_p_of_fall(np.array([forecast.observed]), mean, dispersion)[0])
        detectable = _detectable(mean, dispersion, level)
        if is_running:
            verdict = Verdict.RUNNING
        elif p_value <= level:
            verdict = Verdict.FELL
        elif 1 - p_value <= level and forecast.observed >= MIN_RISE:
            verdict = Verdict.ROSE
        else:
            verdict = _without_change(detectable)
        ends = int(low[0]), int(high[0])
        return cls(verdict, forecast.observed, mean, *ends, p_value, detectable, dispersion, widening)

    @property
    def is_in_range(self) -> bool:
        """Whether the count lies in its range."""
        return self.observed is not None and (self.low or 0) <= self.observed <= (self.high or 0)

    @property
    def prevented(self) -> tuple[float, int, int] | None:
        """The expected count less the observed, and the ends of its 90% range. Below 0 there were more."""
        if self.observed is None or self.expected is None or self.low is None or self.high is None:
            return None
        return self.expected - self.observed, self.low - self.observed, self.high - self.observed

    def summary(self) -> dict[str, Any]:
        """The estimate as JSON values."""
        names = ("observed", "expected", "low", "high", "p_value", "detectable", "widening")
        return {name: getattr(self, name) for name in names} | {"verdict": str(self.verdict), "reason": self.reason}


def count_range(means: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
    """For counts with these `means` and a `dispersion`, the lowest and highest that are no change at `LEVEL`."""
    distribution = _distribution(means, dispersion)
    low, high = distribution.interval(RANGE)
    return low + (1 - distribution.mid_p(low) <= LEVEL), high - (distribution.mid_p(high) <= LEVEL)


def judged_together(estimates: Sequence[CountEstimate], level: float) -> list[CountEstimate]:
    """The `estimates` of several zones, with only the falls and rises that hold at a false discovery rate `level`."""
    tested = [number for number, estimate in enumerate(estimates) if estimate.p_value is not None]
    p_values = np.array([estimates[number].p_value for number in tested], dtype=float)
    holds = discoveries(p_values, rate=level) | discoveries(1 - p_values, rate=level)
    judged = list(estimates)
    for number, is_change in zip(tested, holds, strict=True):
        if judged[number].verdict in (Verdict.FELL, Verdict.ROSE) and not is_change:
            judged[number] = dataclasses.replace(judged[number], verdict=Verdict.TOO_FEW)
    return judged


def _without_change(detectable: float | None) -> Verdict:
    return Verdict.NO_CHANGE if detectable is not None and detectable <= MAX_UNSEEN_FALL else Verdict.TOO_FEW


def _distribution(means: np.ndarray, dispersion: float) -> CountDistribution:
    """A fall thins a count, which leaves its dispersion as it was."""
    return CountDistribution(means, means + max(dispersion, 1e-6) * means**2)


def _p_of_fall(counts: np.ndarray, mean: float, dispersion: float) -> np.ndarray:
    return np.clip(1 - _distribution(np.full(len(counts), mean), dispersion).mid_p(counts), 0, 1)


def _detectable(mean: float, dispersion: float, level: float) -> float | None:
    bound = _distribution(np.array([mean]), dispersion).interval(1 - 2 * level)[0]
    highest_fall = bound - (_p_of_fall(bound, mean, dispersion) > level)
    falls = np.arange(1, 101) / 100
    powers = _distribution(mean * (1 - falls), dispersion).cdf(np.repeat(highest_fall, len(falls)))
    return float(falls[np.argmax(powers >= POWER)]) if highest_fall[0] >= 0 else None
