"""How two groups of incidents divide among the same categories, and how each moves over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from icpp_core.records import Records
from icpp_core.records.periods import DAYS_A_MONTH
from icpp_core.stats.counts import discoveries

SIGNIFICANCE = 0.01
MIN_EXPECTED = 5
"""Categories in which the smaller group expects fewer incidents are pooled, as the chi-squared test needs."""
TREND_STEPS = (1, 7, 28, 91)
MAX_TREND_POINTS = 60


@dataclass(frozen=True)
class Breakdown:
    """Two groups' counts in the same categories, such as the hours of the day.

    Attributes
    ----------
    labels : the names of the C categories.
    counts : (2, C) incidents, a row for each group.
    dispersion : how many times more the counts vary than those of independent incidents would.
    """

    labels: Sequence[str]
    counts: np.ndarray
    dispersion: float = 1.0

    @classmethod
    def of(cls, labels: Sequence[str], first: np.ndarray, second: np.ndarray) -> "Breakdown":
        """Count the `first` and the `second` selection's incidents under each of the `labels`.

        Both are arrays of positions in `labels`, one for each incident. A negative number is a missing value.
        """
        rows = [np.bincount(codes[codes >= 0], minlength=len(labels)) for codes in (first, second)]
        return cls(labels, np.array(rows))

    @property
    def shares(self) -> np.ndarray:
        """(2, C) each category's share of its group."""
        return self.counts / np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    @property
    def p_value(self) -> float:
        """Of Pearson's test that both groups divide alike. It is 1 where there are too few incidents to test."""
        totals = self.counts.sum(axis=1)
        if totals.min() == 0:
            return 1.0
        expected = self.counts.sum(axis=0) * totals.min() / totals.sum()
        is_large = expected >= MIN_EXPECTED
        table = self.counts[:, is_large]
        if expected[~is_large].sum() >= MIN_EXPECTED:
            table = np.column_stack([table, self.counts[:, ~is_large].sum(axis=1)])
        if table.shape[1] < 2 or table.sum(axis=1).min() == 0:
            return 1.0
        pearson = stats.chi2_contingency(table, correction=False)
        return float(stats.chi2.sf(pearson.statistic / self.dispersion, pearson.dof))

    @property
    def differs(self) -> bool:
        """Whether the groups divide differently, beyond chance."""
        return self.p_value < SIGNIFICANCE

    def busiest_runs(self, length: int) -> np.ndarray:
        """(2,) where each group's busiest run of `length` categories starts. Runs wrap round, as hours do."""
        runs = sum(np.roll(self.counts, -later, axis=1) for later in range(length))
        return np.argmax(runs, axis=1)

    def standing_out(self) -> np.ndarray:
        """The categories whose shares differ beyond chance, from the first group's greatest excess to the second's.

        Each has an exact hypergeometric test, and the false discovery rate over all of them is held to 5%.
        """
        first, both = self.counts[0], self.counts.sum(axis=0)
        draw = stats.hypergeom(both.sum(), first.sum(), both)
        two_sided = np.minimum(2 * np.minimum(draw.cdf(first), draw.sf(first - 1)), 1)
        chosen = np.flatnonzero(discoveries(np.nan_to_num(two_sided, nan=1)))
        excess = self.shares[0] - self.shares[1]
        return chosen[np.argsort(-excess[chosen], kind="stable")]


@dataclass(frozen=True)
class Trend:
    """One group's level over time.

    Attributes
    ----------
    dates : (T,) the middle of each step.
    daily_means : (T,) incidents for each recorded day of the step. NaN where none was recorded.
    step_days : the length of a step.
    """

    dates: np.ndarray
    daily_means: np.ndarray
    step_days: int


def trend_step(n_days: int) -> int:
    """The shortest usual step that gives a line of no more than about sixty points."""
    return next((step for step in TREND_STEPS if n_days <= step * MAX_TREND_POINTS), TREND_STEPS[-1])


def trend_of(records: Records, step_days: int) -> Trend:
    """The level of the records, in whole steps counted back from their last recorded day."""
    days = records.covered_dates
    if len(days) == 0:
        return Trend(days, np.zeros(0), step_days)
    last = days[-1]
    n_steps = max(((last - days[0]).astype(int) + 1) // step_days, 1)

    def count_by_step(dates: np.ndarray) -> np.ndarray:
        steps_back = (last - dates).astype(int) // step_days
        return np.bincount(steps_back, minlength=n_steps)[:n_steps][::-1]

    # Where only months are known, each covered date stands for its whole month.
    n_recorded = count_by_step(days) * (DAYS_A_MONTH if records.by_month else 1)
    n_incidents = count_by_step(records.dates[records.covered])
    means = np.divide(n_incidents, n_recorded, out=np.full(n_steps, np.nan), where=n_recorded > 0)
    middles = last - step_days // 2 - step_days * np.arange(n_steps)[::-1]
    return Trend(middles, means, step_days)
