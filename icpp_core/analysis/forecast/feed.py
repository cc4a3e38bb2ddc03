"""Which days the records cover in full. A day with few records is not always a day with little crime."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from icpp_core.records.coverage import find_coverage

WEEK = 7
BASELINE_DAYS = 8 * WEEK
"""The last days are compared with this many before them."""
SIGNIFICANCE = 1e-3
LATE_DAYS, LATE_RATIO = 21, 0.85
"""Late reports are suspected when at most this many last days run under this share of the usual count."""
STALLED_RATIO = 0.3
"""Under this share of the usual count, days are missing however many they are."""
USABLE_RATIO = 0.7
"""A holiday or a storm can bring a day down to about this share of the usual count."""
NORMAL_MEDIAN_DEVIATION = 0.67449
"""The median distance of a normal variable from its mean, in standard deviations."""
BUSY_DAY = 20
"""From this many records a day, one thin day is no accident."""


@dataclass(frozen=True)
class Feed:
    """How complete each of D days is.

    Attributes
    ----------
    completeness : (D,) 1 for an ordinary day. For another, its share of the usual count: 0 if it has no records.
    first_day : the day on which the bulk of the records begins.
    n_incomplete : how many last days are incomplete or empty.
    """

    completeness: np.ndarray
    first_day: int
    n_incomplete: int

    @property
    def is_complete(self) -> np.ndarray:
        """(D,) whether each day is an ordinary one."""
        return self.completeness >= 1

    @property
    def n_missing(self) -> int:
        """How many last days lack so many records that they should not be judged or learnt from."""
        is_usable = self.completeness[::-1] >= USABLE_RATIO
        return int(np.argmax(is_usable))

    @classmethod
    def of(cls, daily: np.ndarray) -> Self:
        """Judge the days from `daily` (types, D), the count of each type on each day."""
        totals = daily.sum(axis=0)
        completeness = np.ones(len(totals))
        if totals.sum() < 2:
            return cls(completeness, 0, 0)
        days = np.repeat(np.arange(len(totals)), totals)
        coverage = find_coverage(days, used=np.ones(len(days), dtype=bool))
        first_day = coverage.first
        completeness[:first_day] = 0
        completeness[first_day:] = _completeness_within(totals[first_day:])
        completeness[first_day + np.flatnonzero(coverage.is_gap)] = 0
        if len(totals) - coverage.last > BASELINE_DAYS:
            completeness[coverage.last + 1 :] = 0

        tail = _incomplete_tail(daily, completeness >= 1)
        if len(tail):
            completeness[-len(tail) :] = np.minimum(tail, 0.99)
        n_incomplete = int(np.argmax(completeness[::-1] >= 1))
        return cls(completeness, first_day, n_incomplete)


def _completeness_within(totals: np.ndarray) -> np.ndarray:
    """(D,) under 1 on days on which a busy feed only trickled."""
    usual = pd.Series(totals).rolling(2 * BASELINE_DAYS, center=True, min_periods=1).median().to_numpy()
    weekdays = np.arange(len(totals)) % WEEK
    usual = usual * _weekday_factors(totals, weekdays)[weekdays]
    is_thin = (usual >= BUSY_DAY) & (totals < STALLED_RATIO * usual)
    completeness = np.ones(len(totals))
    completeness[is_thin] = totals[is_thin] / usual[is_thin]
    return completeness


def _weekday_factors(totals: np.ndarray, weekdays: np.ndarray) -> np.ndarray:
    """(7,) each weekday's mean count over the mean of all days, pulled a little towards 1."""
    prior = 10.0
    observed = np.bincount(weekdays, totals, minlength=WEEK)
    expected = np.bincount(weekdays, minlength=WEEK) * totals.mean()
    return (observed + prior) / (expected + prior)


def _incomplete_tail(daily: np.ndarray, is_complete: np.ndarray) -> np.ndarray:
    """For each of the last days that lack records, if any do, its share of the usual count."""
    shares = _thinnest_tail(daily.sum(axis=0), is_complete)
    if len(shares) == 0:
        return shares
    start = daily.shape[1] - len(shares)
    fallen = _type_that_fell(daily, np.flatnonzero(is_complete[:start])[-BASELINE_DAYS:], start)
    return shares if fallen is None else _incomplete_tail(np.delete(daily, fallen, axis=0), is_complete)


def _thinnest_tail(totals: np.ndarray, is_complete: np.ndarray) -> np.ndarray:
    """The last days whose shortfall is hardest to put down to chance, as their shares of the usual count."""
    best_shares, best_score = np.zeros(0), 0.0
    longest = min(BASELINE_DAYS, len(totals) - WEEK)
    # Once a feed has resumed, the gap before says nothing against its days.
    gap_days = np.flatnonzero((totals == 0) & ~is_complete)
    if len(gap_days) and gap_days[-1] < len(totals) - 1:
        longest = min(longest, len(totals) - 1 - int(gap_days[-1]))
    for length in range(1, longest + 1):
        start = len(totals) - length
        baseline = np.flatnonzero(is_complete[:start])[-BASELINE_DAYS:]
        if len(baseline) < WEEK or totals[baseline].sum() == 0:
            break
        usual, dispersion = _usual_counts(totals, baseline, np.arange(start, len(totals)))
        observed = totals[start:].sum()
        ratio = observed / usual.sum()
        if ratio >= (LATE_RATIO if length <= LATE_DAYS else STALLED_RATIO):
            continue
        chance = _chance_of_so_few(observed, usual.sum(), dispersion * (1 + length / len(baseline)))
        score = special.kl_div(observed, usual.sum()) / dispersion
        if chance < SIGNIFICANCE and score > best_score:
            best_shares, best_score = totals[start:] / usual, score
    return best_shares


def _chance_of_so_few(observed: int, mean: float, dispersion: float) -> float:
    """For a negative binomial count whose variance is `dispersion` times its mean, which must be more than 1."""
    return float(special.betainc(mean / (dispersion - 1), observed + 1, 1 / dispersion))


def _usual_counts(totals: np.ndarray, baseline: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, float]:
    """The counts that the `baseline` days predict for `days`, and the baseline's variance over its mean."""
    by_weekday = totals[baseline].mean() * _weekday_factors(totals[baseline], baseline % WEEK)
    fitted = by_weekday[baseline % WEEK]
    residuals = (totals[baseline] - fitted) / np.sqrt(fitted)
    # A robust spread, since the baseline may itself end in incomplete days.
    spread = np.median(np.abs(residuals - np.median(residuals))) / NORMAL_MEDIAN_DEVIATION
    return by_weekday[days % WEEK], max(float(spread) ** 2, 1.0)


def _type_that_fell(daily: np.ndarray, baseline: np.ndarray, start: int) -> int | None:
    """The type that lacks most from the day `start` on, unless the others are short too."""
    observed = daily[:, start:].sum(axis=1)
    expected = daily[:, baseline].mean(axis=1) * (daily.shape[1] - start)
    shortest = int(np.argmax(expected - observed))
    expected_of_others = expected.sum() - expected[shortest]
    if expected_of_others < BUSY_DAY:
        return None
    ratio_of_all = observed.sum() / expected.sum()
    ratio_of_others = (observed.sum() - observed[shortest]) / expected_of_others
    return shortest if ratio_of_others >= (1 + ratio_of_all) / 2 else None
