"""How far an estimate strays, in one form for every method, and the intervals that follow."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from icpp_core.errors import InputError
from icpp_core.model.checks import check_whole
from icpp_core.model.inference.parameters import Quantity
from icpp_core.storage.codec import Stored

MAX_LOG_MARGIN = 30.0


class Spread(NamedTuple):
    """Root mean square deviations from the estimates, and the half-widths of their intervals."""

    std_error: np.ndarray
    margin: np.ndarray

    @classmethod
    def normal(cls, variances: np.ndarray, level: float) -> "Spread":
        """That of normal estimates with these variances."""
        errors = np.sqrt(np.maximum(variances, 0))
        return cls(errors, normal_quantile(level) * errors)

    @classmethod
    def of_draws(cls, deviations: np.ndarray, level: float) -> "Spread":
        """Symmetric, since signed quantiles would leave no interval for an estimate at its bound."""
        margin = np.quantile(np.abs(deviations), level, axis=0, method="weibull")
        return cls(np.sqrt(np.mean(deviations**2, axis=0)), margin)


@dataclass(frozen=True)
class Estimate(Stored):
    """One parameter, with its uncertainty.

    Attributes
    ----------
    name : "expected", "alpha", "beta" or "shape".
    component : counts from 0, or is None for a parameter that all share.
    value, std_error : the estimate and its standard error.
    low, high : the ends of its interval.
    """

    STORED_NAMES = ("name", "component", "value", "std_error", "low", "high")

    name: str
    component: int | None
    value: float
    std_error: float
    low: float
    high: float


def positive_estimates(quantities: Sequence[Quantity], values: np.ndarray, log_spread: Spread) -> list[Estimate]:
    """Intervals that are symmetric on the log scale, cut to each quantity's range."""
    factors = np.exp(np.minimum(log_spread.margin, MAX_LOG_MARGIN))
    columns = zip(quantities, values.tolist(), log_spread.std_error.tolist(), factors.tolist(), strict=True)
    return [
        Estimate(
            name,
            k,
            value,
            value * error,
            min(max(value / factor, lowest), value),
            max(min(value * factor, highest), value),
        )
        for (name, k, lowest, highest), value, error, factor in columns
    ]


def check_level(level: float) -> None:
    """Raise `InputError` unless an interval's level lies between 0 and 1."""
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise InputError(f"The level of an interval is {level!r}. Give a number between 0 and 1, such as 0.95.")


def check_count(name: str, value: int, least: int, most: int) -> None:
    """Raise `InputError` unless `value` is a whole number in this range. `name` begins the message."""
    check_whole(name, value, least)
    if value > most:
        raise InputError(f"{name} is {value:,}, and the limit is {most:,}. Ask for fewer.")


def normal_quantile(level: float) -> float:
    """How many standard errors a two-sided interval reaches: 1.96 for a `level` of 0.95."""
    return float(stats.norm.ppf((1 + level) / 2))
