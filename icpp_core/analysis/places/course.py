"""How the incidents at each of many places divide among equal periods, of which the last quarter are recent."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from icpp_core.records import Records

PERIODS = 12
MIN_PERIODS = 4
MIN_DOUBTED_SHARE = 0.05
"""A caution about this share of the incidents takes its dates out for every place."""
MIN_DOUBTED_AT_PLACE = 0.25
"""A narrower one stops the test of each place at which it concerns this share."""
MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True, eq=False)
class Course:
    """Counts by place and period, over the dates that can be trusted.

    Attributes
    ----------
    history : (P, T) incidents.
    events : the same, with those of one place, date and clock time, such as the victims of one shooting, counted once.
    sizes : (T,) the number of dates in each period. They differ by one where the dates do not divide evenly.
    can_test : (P,) whether there are enough dates, and no caution about the place's own area or types.
    recent_from : the first recent date, or None if there are too few dates to judge by.
    """

    history: np.ndarray
    events: np.ndarray
    sizes: np.ndarray
    can_test: np.ndarray
    recent_from: np.datetime64 | None

    @classmethod
    def of(cls, cases: Records, place: np.ndarray, n_places: int, periods: int = PERIODS) -> Self:
        """Count the `cases` in so many `periods`. Each is at one (N,) `place` of `n_places`, or at −1 for none."""
        dates, can_test = cases.mapped_dates, np.ones(n_places, dtype=bool)
        totals = np.bincount(place + 1, minlength=n_places + 1)[1:]
        for caution in cases.cautions:
            is_doubted = (dates >= np.datetime64(caution.start)) & (dates <= np.datetime64(caution.end))
            if caution.effect == "mended" or not is_doubted.any():
                continue
            concerned = np.broadcast_to(caution.covers(caution.start, cases.types, cases.areas), len(cases))
            if concerned.sum() >= MIN_DOUBTED_SHARE * len(cases):
                dates = dates[~is_doubted]
            elif is_doubted.mean() >= MIN_DOUBTED_SHARE:
                own = np.bincount(place[concerned] + 1, minlength=n_places + 1)[1:]
                can_test &= own < MIN_DOUBTED_AT_PLACE * totals

        n_periods = max(min(periods, len(dates)), 1)
        period_of_date = np.arange(len(dates)) * n_periods // max(len(dates), 1)
        counted = (place >= 0) & np.isin(cases.dates.view(np.int64), dates.view(np.int64))
        place, days, hours = place[counted].astype(np.int64), cases.dates[counted], cases.hours[counted]
        cells = place * n_periods + period_of_date[np.searchsorted(dates, days)]
        history, events = (
            np.bincount(own, minlength=n_places * n_periods).reshape(n_places, n_periods)
            for own in (cells, cells[_opens_an_event(place, days, hours)])
        )
        sizes = np.maximum(np.bincount(period_of_date, minlength=n_periods), 1)
        has_dates = n_periods >= MIN_PERIODS
        recent_from = dates[period_of_date >= _first_recent(n_periods)][0] if has_dates else None
        return cls(history, events, sizes, can_test & has_dates, recent_from)

    @property
    def first_recent(self) -> int:
        """The number of the first recent period."""
        return _first_recent(len(self.sizes))

    @property
    def recent_share(self) -> float:
        """The share of the dates that are recent."""
        return float(self.sizes[self.first_recent :].sum() / self.sizes.sum())

    def statuses(self, rising: np.ndarray, fading: np.ndarray, persistent: np.ndarray) -> np.ndarray:
        """(P,) the word for each place, from (P,) whether it is `rising`, `fading` or `persistent`, or "" for none.

        A rising place with no earlier incident is "new".
        """
        is_new = rising & (self.events[:, : self.first_recent].sum(axis=1) == 0)
        return np.select([is_new, rising, fading, persistent], ["new", "rising", "fading", "persistent"], "")


def _first_recent(n_periods: int) -> int:
    return n_periods - max(n_periods // 4, 1)


def _opens_an_event(place: np.ndarray, dates: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """(N,) whether each incident is the first of its place, date and minute. One with no time stands alone."""
    minutes = dates.view(np.int64) * MINUTES_A_DAY + np.rint(60 * np.nan_to_num(hours)).astype(np.int64)
    keys = minutes * (place.max(initial=0) + 1) + place
    return ~pd.Series(keys).duplicated().to_numpy() | np.isnan(hours)
