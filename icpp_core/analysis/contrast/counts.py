"""Whether two selections differ in how many incidents they have, by more than such counts usually do."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from icpp_core.analysis.contrast.profiles import SIGNIFICANCE
from icpp_core.records import Records
from icpp_core.records.periods import DAYS_A_MONTH

MIN_SPANS = 12
"""The usual swing is judged from spans as long as the compared ones, or shorter ones if that leaves fewer than this."""


@dataclass(frozen=True)
class CountRatio:
    """The first group's incidents a day over the second's.

    Attributes
    ----------
    per_day : each group's, over its covered dates.
    low, high : the 99% range of their ratio.
    p_value : of the test that the ratio is 1.
    dispersion : how many times more the counts vary than those of independent incidents at a steady rate would.
    """

    per_day: tuple[float, float]
    low: float
    high: float
    p_value: float
    dispersion: float

    @property
    def ratio(self) -> float:
        """The estimate."""
        return self.per_day[0] / self.per_day[1]

    @property
    def differs(self) -> bool:
        """Whether the rates differ, beyond chance."""
        return self.p_value < SIGNIFICANCE


def compare_counts(groups: tuple[Records, Records], at_all_dates: tuple[Records, Records]) -> CountRatio | None:
    """A quasi-Poisson test of the rates of two `groups` of cases. None if either has no case on a covered date.

    Groups of the same dates are paired week by week, so that what moves both cancels. For other dates, the swing
    between neighbouring spans comes from the same selections `at_all_dates`, so it includes the seasons' drift.
    """
    counts = np.array([group.covered.sum() for group in groups], dtype=float)
    if counts.min() == 0:
        return None
    n_dates = np.array([len(group.covered_dates) for group in groups])
    by_month = groups[0].by_month
    if np.array_equal(groups[0].covered_dates, groups[1].covered_dates):
        length = int(np.clip(n_dates[0] // MIN_SPANS, 1, 1 if by_month else 7))
        first, second = (_by_span(group, length) for group in groups)
        errors = _pearson_errors(first, first + second, counts[0] / counts.sum())
        degrees = len(errors) - 1
    else:
        length = int(np.clip(len(at_all_dates[0].covered_dates) // MIN_SPANS, 1, n_dates.min()))
        errors = np.concatenate([_swings(whole, length, groups) for whole in at_all_dates])
        degrees = len(errors) // 2
    dispersion = max(errors.mean() if len(errors) else 1.0, 1.0)
    per_day = counts / n_dates / (DAYS_A_MONTH if by_month else 1)
    log_ratio = stats.t(max(degrees, 1), np.log(per_day[0] / per_day[1]), np.sqrt(dispersion * np.sum(1 / counts)))
    low, high = np.exp(np.clip(log_ratio.interval(1 - SIGNIFICANCE), -20, 20)).tolist()
    p_value = 2 * min(log_ratio.cdf(0), log_ratio.sf(0))
    return CountRatio((float(per_day[0]), float(per_day[1])), low, high, float(p_value), float(dispersion))


def _by_span(cases: Records, length: int) -> np.ndarray:
    """The cases in each whole span of `length` covered dates."""
    span = np.searchsorted(cases.covered_dates, cases.dates[cases.covered]) // length
    n_spans = len(cases.covered_dates) // length
    return np.bincount(span, minlength=n_spans)[:n_spans]


def _swings(cases: Records, length: int, groups: tuple[Records, Records]) -> np.ndarray:
    """Pearson's errors between neighbouring spans, but not across the ends of the `groups`, which are being tested."""
    counts = _by_span(cases, length)
    ends = [end for group in groups for end in (group.covered_dates[0], group.covered_dates[-1] + 1)]
    place = np.searchsorted(cases.covered_dates, ends)[:, None] / length - np.arange(len(counts) - 1)
    is_kept = ~((place > 0) & (place < 2)).any(axis=0)
    return _pearson_errors(counts[1:][is_kept], (counts[1:] + counts[:-1])[is_kept], 0.5)


def _pearson_errors(counts: np.ndarray, totals: np.ndarray, share: float) -> np.ndarray:
    counts, totals = counts[totals > 0], totals[totals > 0]
    return (counts - share * totals) ** 2 / (totals * share * (1 - share))
