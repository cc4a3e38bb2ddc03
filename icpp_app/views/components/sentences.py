"""What the data and the fit show, in plain sentences."""

import calendar

import numpy as np
import pandas as pd

from icpp_app.figures.wording import format_number, hour_label, replicate_name, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import has_clock, hour_densities
from icpp_core.analysis.maps import area_totals
from icpp_core.words import WEEKDAYS, listed

BUSIEST_HOURS = 4
MIN_DAYS_FOR_WEEKDAYS = 56
MIN_DAYS_FOR_MONTHS = 330


def finding_sentences(result: FitResult) -> list[str]:
    """How much, where and when, as far as this fit can say."""
    found = (_amount, _places, _hours, _weekdays, _months)
    return [sentence for describe in found if (sentence := describe(result))]


def _amount(result: FitResult) -> str:
    training = result.model.training_
    counts, words = training.counts, words_for(training.replicates)
    tied = int((counts == counts.max()).sum())
    busiest = replicate_name(training.replicates, int(counts.argmax()))
    most = f"The busiest was {busiest}, with" if tied == 1 else f"The {tied:,} busiest each had"
    return (
        f"There were {counts.sum():,} {words.events} in {len(counts):,} {words.many}, "
        f"{format_number(counts.mean())} a {words.one} on average. {most} {counts.max():,}."
    )


def _places(result: FitResult) -> str | None:
    if result.model.window_.ndim != 2 or not result.areas or len(result.areas) < 2:
        return None
    top = area_totals(result, observed=False).nlargest(min(3, len(result.areas) // 2), "expected")
    training = result.model.training_
    share, size = (
        top["expected"].sum() / training.counts.sum(),
        top["size"].sum() / result.model.window_.measure,
    )
    return (
        f"Of {len(result.areas):,} areas, the fit puts most in {listed(list(top['area']))}: {share:.0%} of the "
        f"{words_for(training.replicates).events} on {size:.0%} of the map."
    )


def _hours(result: FitResult) -> str | None:
    model = result.model
    if not has_clock(model):
        return None
    pooled = hour_densities(model)[1] @ model.sizes_
    by_hour = pooled.reshape(24, -1).sum(axis=1) / pooled.sum()
    stretches = np.sum([np.roll(by_hour, -later) for later in range(BUSIEST_HOURS)], axis=0)
    start = int(stretches.argmax())
    return (
        f"The busiest {BUSIEST_HOURS} hours run from {hour_label(start)} to {hour_label(start + BUSIEST_HOURS)}, "
        f"and hold about {stretches[start]:.0%} of those with a known time. An even spread would give "
        f"{BUSIEST_HOURS / 24:.0%}."
    )


def _weekdays(result: FitResult) -> str | None:
    counts = _daily_counts(result)
    if len(counts) < MIN_DAYS_FOR_WEEKDAYS:
        return None
    return _highest_and_lowest(counts.groupby([f"on {WEEKDAYS[day.weekday()]}s" for day in counts.index]).mean())


def _months(result: FitResult) -> str | None:
    counts = _daily_counts(result)
    if len(counts) < MIN_DAYS_FOR_MONTHS:
        return None
    return _highest_and_lowest(counts.groupby([f"in {calendar.month_name[day.month]}" for day in counts.index]).mean())


def _daily_counts(result: FitResult) -> pd.Series:
    training = result.model.training_
    if training.replicates.period != "day" or training.replicates.dates is None:
        return pd.Series()
    return pd.Series(training.counts, pd.DatetimeIndex(training.replicates.dates))


def _highest_and_lowest(means: pd.Series) -> str | None:
    high, low = format_number(means.max()), format_number(means.min())
    if high == low:
        return None
    return f"The daily average was highest {means.idxmax()} ({high}) and lowest {means.idxmin()} ({low})."
