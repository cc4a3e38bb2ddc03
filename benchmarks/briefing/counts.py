"""How often ordinary counts get small p-values, and how often a planted rise is seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from icpp_core import Records, RecordSelection
from icpp_core.analysis.changes import LAST_28_DAYS, Briefer, ChangeTable, year
from icpp_core.analysis.changes.notes import caution_notes
from icpp_core.stats.counts import CountDistribution
from icpp_core.stats.history import WEEK, History, cross_count

FALSE_ALARMS = 0.01
OURS = "The briefing"
N_SHUFFLES, MIN_SHUFFLED = 200, 50


@dataclass
class ReplayedWeeks:
    """The briefings of many weeks.

    Attributes
    ----------
    cells : a row for each judged count of one type in one area, with the rivals' baselines.
    totals : the mid-p value of each type's total, by `period`.
    shuffled : the year's mid-p values of each type's total, with months dealt at random between the two years.
    weeks : a row for each briefing: its marked counts of 7 and 28 days, and whether it had a caution.
    """

    cells: pd.DataFrame
    totals: pd.DataFrame
    shuffled: np.ndarray
    weeks: pd.DataFrame


def brief_every_week(records: Records, dates: Sequence[np.datetime64]) -> ReplayedWeeks:
    """Make the table as of each date, from the records up to that date."""
    cells, totals, shuffled, weeks = [], [], [], []
    rng = np.random.default_rng(0)
    for date in dates:
        table, history = Briefer(records, as_of=date).table(RecordSelection())
        for period, name in enumerate(("7 days", "28 days", "Year to date")):
            fields = ("cases", "before", "last_year", "expected", "variance", "p_value")
            columns = {field: getattr(table, field)[1:, 1:, period].ravel() for field in fields}
            columns["type"] = np.repeat(table.types, len(table.areas))
            columns["mean_of_year"] = _mean_of_year(history, table.days[period]).ravel()
            cells.append(pd.DataFrame(columns | {"period": name}).dropna(subset="p_value"))
            totals.append(pd.DataFrame({"p_value": table.p_value[1:, 0, period], "period": name}).dropna())
        shuffled += _shuffled_years(history, table, rng)
        weeks.append({"flagged": len(table.flagged()), "cautioned": bool(caution_notes(history))})
    return ReplayedWeeks(pd.concat(cells), pd.concat(totals), np.ravel(shuffled), pd.DataFrame(weeks))


def power(cells: pd.DataFrame, extra: np.ndarray) -> dict[str, float]:
    """By method, the share of `cells` that pass its bar once `extra` is added to them.

    Each method's bar is the one that 1% of the real counts pass. Ties are broken at random.
    """
    ordinary, planted = _scores(cells, np.zeros(len(cells))), _scores(cells, extra)
    found = {}
    for name, scores in ordinary.items():
        if not np.isnan(scores).all():
            bar = np.nanquantile(scores, 1 - FALSE_ALARMS, method="higher")
            share_of_ties = (FALSE_ALARMS - np.mean(scores > bar)) / np.mean(scores == bar)
            found[name] = float(np.mean(planted[name] > bar) + share_of_ties * np.mean(planted[name] == bar))
    return found


def _mean_of_year(history: History, n_days: int) -> np.ndarray:
    """(types, areas) the count to expect in the last `n_days` at the mean rate of the 52 weeks before them."""
    past = history.before(history.end - n_days).last_days(52 * WEEK)
    counts = cross_count(past.types.codes, past.areas.codes, (past.types.size, past.areas.size))
    return counts * n_days / max(past.n_days, 1)


def _shuffled_years(history: History, table: ChangeTable, rng: np.random.Generator) -> list[np.ndarray]:
    """For each type that is tested on the year, p-values from real weeks in which the years do not differ.

    Real years do differ, so last year is first scaled to this year's total. Each 28 days then go to either year.
    """
    n_months = table.days[-1] // 28
    if n_months < 4 or history.n_days < 364 + 28 * n_months:
        return []
    backwards = history.daily_counts(history.types)[:, ::-1]
    now, then = (backwards[:, lag : lag + 28 * n_months].reshape(-1, n_months, 28).sum(axis=2) for lag in (0, 364))
    dispersion = (table.variance / table.expected)[1:, 0, LAST_28_DAYS]
    found = []
    for code in np.flatnonzero(~np.isnan(table.p_value[1:, 0, -1]) & (then.sum(axis=1) >= MIN_SHUFFLED)):
        scaled = then[code] * now[code].sum() / then[code].sum()
        # The scaling took one degree of freedom from the differences.
        halves = (now[code] - scaled) / 2 * np.sqrt(n_months / (n_months - 1))
        middles, shifts = (
            (now[code] + scaled)[:, None] / 2,
            halves[:, None] * rng.choice([-1, 1], (n_months, N_SHUFFLES)),
        )
        weeks = np.zeros((52 + 4 * n_months, N_SHUFFLES))
        weeks[: 4 * n_months : 4], weeks[52::4] = np.maximum(np.round([middles - shifts, middles + shifts]), 0)
        sums, spread = year.pair_years(weeks, np.ones(weeks.shape, dtype=bool), 4 * n_months, dispersion[code])
        found.append(year.if_level(sums, spread).mid_p(sums[0]))
    return found


def _scores(cells: pd.DataFrame, extra: np.ndarray) -> dict[str, np.ndarray]:
    """Each method's evidence for a rise."""
    count = cells["cases"].to_numpy() + extra
    before, last_year, mean = (cells[name].to_numpy() for name in ("before", "last_year", "mean_of_year"))
    poisson = stats.poisson(mean + 0.01)
    return {
        "Per cent change on the period before": (count - before) / np.maximum(before, 1),
        "Poisson z on the period before": 2 * (np.sqrt(count) - np.sqrt(before)),
        "Poisson z on last year": 2 * (np.sqrt(count) - np.sqrt(last_year)),
        "Poisson z on the 52-week mean": 2 * (np.sqrt(count) - np.sqrt(mean)),
        "Exact Poisson on the 52-week mean": -(poisson.sf(count) + poisson.pmf(count) / 2),
        OURS: -CountDistribution(cells["expected"].to_numpy(), cells["variance"].to_numpy()).mid_p(count),
    }
