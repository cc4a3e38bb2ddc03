"""When in the day and the week each component is active, from the responsibilities of timed points."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter1d

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.ranges import aoristic_shares as aoristic_shares
from icpp_core.records.periods import weekdays

if TYPE_CHECKING:
    from icpp_core import ICPP

SMOOTHING_HOURS = 0.75
"""Standard deviation of the kernel. Times are often rounded to the hour, and this hides the rounding."""


def has_clock(model: "ICPP") -> bool:
    """Whether any of the points that the model was fitted to had a time of day."""
    weights = model.training_.hour_weights
    return weights is not None and bool(weights.any())


def timed_count(model: "ICPP") -> int:
    """How many of the points that the model was fitted to had a time of day."""
    return round(_hour_weights(model).sum())


def hour_densities(model: "ICPP") -> tuple[np.ndarray, np.ndarray]:
    """(96,) clock hours, and (96, p) the density per hour of each component of `model`.

    They are kernel estimates from the fitted incidents' times, which wrap around midnight.
    """
    weights = _hour_weights(model).sum(axis=0)
    step = 24 / len(weights)
    smooth = gaussian_filter1d(weights, SMOOTHING_HOURS / step, axis=0, mode="wrap")
    totals = smooth.sum(axis=0) * step
    densities = np.divide(smooth, totals, out=np.full_like(smooth, 1 / 24), where=totals > 0)
    return (np.arange(len(weights)) + 0.5) * step, densities


def quietest_hour(model: "ICPP", before: int = 24) -> int:
    """Of the whole hours `before` this one, that with the fewest of the points that `model` was fitted to.

    It is where to cut the clock without splitting a peak.
    """
    _, densities = hour_densities(model)
    pooled = densities @ _hour_weights(model).sum(axis=(0, 1))
    return int(pooled.reshape(24, -1).sum(axis=1)[:before].argmin())


def weekday_hour_rates(model: "ICPP") -> np.ndarray:
    """(7, 24, p) the mean timed points of each component of `model` in each hour of the week, Monday first.

    Unobserved weekdays are NaN.
    """
    weights = _hour_weights(model)
    hourly = weights.reshape(7, 24, -1, weights.shape[-1]).sum(axis=2)
    observed = _times_observed(model.training_.replicates)[:, :, None]
    return np.divide(hourly, observed, out=np.full_like(hourly, np.nan), where=observed > 0)


def _hour_weights(model: "ICPP") -> np.ndarray:
    if not has_clock(model):
        raise InputError("The fitted points have no times of day. Read the file again with its time column.")
    return np.asarray(model.training_.hour_weights, dtype=float)


def _times_observed(replicates: PointPatterns) -> np.ndarray:
    """(7, 24) how often each hour of the week falls within the replicates."""
    if replicates.dates is None or replicates.period != "day":
        raise InputError("Weekdays are known only when the replicates are days. Read the file by day.")
    days = np.bincount(weekdays(replicates.dates), minlength=7)
    # Hours before the day's start belong to the replicate that began on the weekday before.
    early = np.arange(24) < replicates.day_start
    return np.where(early, np.roll(days, 1)[:, None], days[:, None])
