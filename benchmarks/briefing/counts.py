"""How often ordinary counts get small p-values, and how often a planted rise is seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from icpp_core import Records
from icpp_core.analysis.changes.counting import count_weeks
from icpp_core.analysis.changes.distribution import CountDistribution
from icpp_core.analysis.changes.expectation import allowances, build_table
from icpp_core.analysis.changes.history import History
from icpp_core.analysis.changes.notes import break_notes, feed_notes
from icpp_core.analysis.changes.recording import Recording
from icpp_core.analysis.changes.table import FALSE_DISCOVERY_RATE

FALSE_ALARMS = 0.01
OURS = "The briefing"
COLOURED = "The briefing, coloured in a table of all types"


@dataclass
class Weeks:
    """The briefings of many weeks.

    Attributes
    ----------
    cells : a row for each judged count of one type in one area, with the rivals' baselines.
    totals : the mid-p value of each type's total, by `days`.
    weeks : a row for each briefing: its flagged counts, and whether its opening had a caution about the records.
    """

    cells: pd.DataFrame
    totals: pd.DataFrame
    weeks: pd.DataFrame


def brief_every_week(records: Records, dates: Sequence[np.datetime64]) -> Weeks:
    """Make the table as of each date, from the records up to that date."""
    cells, totals, weeks = [], [], []
    for date in dates:
        history = History.of(records, date)
        recording = Recording.of(history)
        types, areas = np.ones(history.types.size, dtype=bool), np.ones(history.areas.size, dtype=bool)
        table = build_table(history, recording, types, areas)
        weekly = count_weeks(history)
        weights = allowances(table.expected, ~np.isnan(table.p_value))
        for period, n_weeks in enumerate((1, 4)):
            names = ("observed", "before", "last_year", "expected", "variance", "p_value")
            columns = {name: getattr(table, name)[1:, 1:, period].ravel() for name in names}
            columns["bar"] = FALSE_DISCOVERY_RATE * weights[1:, 1:, period].ravel() / weights.sum()
            columns["type"] = np.repeat(table.types, len(table.areas))
            columns["total"] = np.repeat(table.observed[1:, 0, period], len(table.areas))
            columns["mean_of_year"] = n_weeks * weekly[:, :-n_weeks][:, -52:].mean(axis=1).ravel()
            cells.append(pd.DataFrame(columns | {"days": 7 * n_weeks}).dropna(subset="p_value"))
            totals.append(pd.DataFrame({"p_value": table.p_value[1:, 0, period], "days": 7 * n_weeks}).dropna())
        notes = feed_notes(history, recording.feed) + break_notes(history, recording, types, areas, "area")
        weeks.append({"flagged": np.count_nonzero(table.flags), "cautioned": any(n.key != "minor" for n in notes)})
    return Weeks(pd.concat(cells), pd.concat(totals), pd.DataFrame(weeks))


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
    # The strictest case: nothing else in the table is beyond chance, so the bar is that of a first discovery.
    p_values = _expectation(cells, extra).two_sided_p(cells["observed"].to_numpy() + extra)
    found[COLOURED] = float(np.mean(p_values <= cells["bar"]))
    return found


def _expectation(cells: pd.DataFrame, extra: np.ndarray) -> CountDistribution:
    """The planted incidents also raise the type's total, of which the briefing expects a share."""
    growth = 1 + extra / np.maximum(cells["total"].to_numpy(), 1)
    return CountDistribution(growth * cells["expected"].to_numpy(), growth * cells["variance"].to_numpy())


def _scores(cells: pd.DataFrame, extra: np.ndarray) -> dict[str, np.ndarray]:
    """Each method's evidence for a rise."""
    count = cells["observed"].to_numpy() + extra
    before, last_year, mean = (cells[name].to_numpy() for name in ("before", "last_year", "mean_of_year"))
    poisson = stats.poisson(mean + 0.01)
    return {
        "Per cent change on the period before": (count - before) / np.maximum(before, 1),
        "Poisson z on the period before": 2 * (np.sqrt(count) - np.sqrt(before)),
        "Poisson z on last year": 2 * (np.sqrt(count) - np.sqrt(last_year)),
        "Poisson z on the 52-week mean": 2 * (np.sqrt(count) - np.sqrt(mean)),
        "Exact Poisson on the 52-week mean": -(poisson.sf(count) + poisson.pmf(count) / 2),
        OURS: -_expectation(cells, extra).mid_p(count),
    }
