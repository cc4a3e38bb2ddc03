"""How much busier or quieter a date is for its weekday, its season and its holiday."""

from functools import lru_cache
from importlib import resources

import numpy as np
import pandas as pd

from icpp_core.geometry import Window
from icpp_core.records.periods import weekdays
from icpp_core.stats.history import WEEK, YEAR
from icpp_core.stats.regression import poisson_regression

DAYS_FOR_SEASON = YEAR - 2 * WEEK
WEEKDAY_DEVIATION = 0.1
HOLIDAY_DEVIATION = 0.12
SEASON_DEVIATIONS = (0.1, 0.04, 0.02)
"""For one, two and three waves a year. Like the others, these are prior standard deviations of log rate ratios."""
DRIFT_DAYS, DRIFT_DEVIATION = 91, 0.06
"""The level wanders by about this much in so many days. Fitting that keeps a trend out of the seasons."""
DAILY_VARIATION = 0.1
"""A day's rate differs from the calendar's by about this share, so large counts are not trusted to the last one."""


class CalendarTerms:
    """The calendar terms of a run of dates, from the first of a history to the last that is forecast.

    Parameters
    ----------
    dates : (n,) consecutive days.
    country : the ISO code of the country whose public holidays apply, or None.
    by_day : whether counts are known by the day. If not, there is nothing but the season.
    """

    def __init__(self, dates: np.ndarray, country: str | None, by_day: bool = True) -> None:
        angle = 2 * np.pi * dates.astype(np.int64) / 365.25
        columns = [wave(k * angle) for k in range(1, len(SEASON_DEVIATIONS) + 1) for wave in (np.cos, np.sin)]
        deviations = list(np.repeat(SEASON_DEVIATIONS, 2))
        self._n_seasonal = len(columns)
        if by_day:
            special = _special_days(dates, country)
            columns += [weekdays(dates) == day for day in range(WEEK)] + special
            deviations += [WEEKDAY_DEVIATION] * WEEK + [HOLIDAY_DEVIATION] * len(special)
        self._design = np.column_stack(columns).astype(float)
        self._deviations = np.array(deviations)

    def factors(self, counts: np.ndarray, exposure: np.ndarray, expected: np.ndarray | None = None) -> np.ndarray:
        """(n,) the rate ratio of every date, learnt from the first dates. Seasons need a year of those.

        Parameters
        ----------
        counts, exposure : (m,) the counts of the first m dates, and the share of each date that they cover.
        expected : (n,) ratios towards which those of few counts are pulled. By default 1.
        """
        expected = np.ones(len(self._design)) if expected is None else expected
        days = np.flatnonzero(exposure)
        if not counts[days].any():
            return expected
        terms = slice(0 if len(days) >= DAYS_FOR_SEASON else self._n_seasonal, None)
        design = self._design[:, terms]
        knots = np.arange(0, len(counts), DRIFT_DAYS)
        ramps = np.clip((days[:, None] - knots) / DRIFT_DAYS, 0, 1)

        mean = counts[days].sum() / exposure[days].sum()
        trust = 1 / (1 + mean * DAILY_VARIATION**2)
        coef = poisson_regression(
            design=np.column_stack([design[days], ramps, np.ones(len(days))]),
            counts=trust * counts[days],
            exposure=trust * mean * expected[days] * exposure[days],
            deviations=np.concatenate([self._deviations[terms], np.full(len(knots), DRIFT_DEVIATION), [10]]),
        )
        return expected * np.exp(design @ coef[: design.shape[1]])


def country_of(window: Window) -> str | None:
    """The ISO code of the country around the middle of a window, or None at sea or off the globe."""
    projection = window.projection
    if projection is None:
        return None
    lon, lat = projection.inverse(window.bounds.mean(axis=0))[0]
    return _country_at(float(lon), float(lat))


@lru_cache(maxsize=16)
def _country_at(lon: float, lat: float) -> str | None:
    import tzfpy  # Its map of the world takes a moment to load.

    zone = tzfpy.get_tz(lon, lat)
    table = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return next((row[0] for row in rows if row[2] == zone), None)


def _special_days(dates: np.ndarray, country: str | None) -> list[np.ndarray]:
    """(n,) masks: any public holiday, each by name, and the dates that stand out in most agencies' records."""
    index = pd.DatetimeIndex(dates)
    month, day = index.month.to_numpy(), index.day.to_numpy()
    holidays = _public_holidays(country, index[0].year, index[-1].year)
    named = [np.isin(dates.astype(np.int64), days) for days in holidays]
    # Offences whose day is not known are often put on the first of the month, or of the year.
    common = [day == 1, (month == 1) & (day == 1), (month == 12) & (day >= 24), (month == 12) & (day == 25)]
    return [*named, *common, np.any(named, axis=0)] if named else common


@lru_cache(maxsize=16)
def _public_holidays(country: str | None, first_year: int, last_year: int) -> list[np.ndarray]:
    """For each holiday of a country, its days since 1970."""
    import holidays

    try:
        names = holidays.country_holidays(country or "", years=range(first_year, last_year + 1))
    except NotImplementedError:
        return []
    days: dict[str, list[int]] = {}
    for date, name in sorted(names.items()):
        days.setdefault(name, []).append(int(np.datetime64(date, "D").astype(np.int64)))
    return [np.array(numbers) for numbers in days.values()]
