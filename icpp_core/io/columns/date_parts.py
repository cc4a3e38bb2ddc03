"""Dates and clock times that are spread over several columns: year, month, day, hour and minute."""

from collections.abc import Callable

import numpy as np

from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank
from icpp_core.io.numbers import parse_number
from icpp_core.io.times.dates import month_number

YEARS = (1950, 2100)
_NEARLY_ALL = 0.97
_HOUR_WORDS = names.word_set("hour hora heure stunde ora uur")
_WEEK_WORDS = names.word_set("week weekday dow semana setmana semaine woche wochentag settimana doy")


def dates_in_parts(sample: Sample, by_values_alone: bool) -> list[list[str]]:
    """Each set of columns that holds a year, a month and perhaps a day.

    A column must hold the right values. It must also be named like its part, unless `by_values_alone`.
    """
    years = [name for name, texts in sample.items() if _could_be_years(name, texts)]
    years = [name for name in years if by_values_alone or is_named_as(name, names.YEAR)]
    if not years:
        return []
    columns = {name: values for name, texts in sample.items() if (values := _whole_numbers(texts)) is not None}
    found = []
    for year in years:
        months = _candidates(columns, [year], names.MONTH, (1, 12), _could_be_months if by_values_alone else None)
        month = _companion(months, year, sample)
        if month is None:
            continue
        days = _candidates(columns, [year, month], names.DAY, (1, 31), _could_be_days if by_values_alone else None)
        spans_months = len(np.unique(columns[month])) > 1
        # Over several months, days that never pass 7 are the days of the week.
        day = _companion([name for name in days if columns[name].max() > 7 or not spans_months], month, sample)
        if day is not None:
            found.append([year, month, day])
        elif columns[year].max() >= 100:
            found.append([year, month])
    return found


def unnamed_hour(sample: Sample, date: list[str]) -> str | None:
    """The column nearest to a date whose values run through the hours of the day."""
    hours = []
    for name, texts in sample.items():
        values = None if name in date or names.says(name, names.NOT_A_CLOCK) else _whole_numbers(texts)
        if values is not None and values.min() == 0 and values.max() == 23 and len(np.unique(values)) >= 18:
            hours.append(name)
    return _companion(hours, date[-1], sample)


def minute_column(sample: Sample, hour: str) -> str | None:
    """The column of minutes that goes with a column of whole hours."""
    named = [name for name in sample if names.says(name, names.MINUTE) and not names.says(name, names.NOT_A_CLOCK)]
    minutes = []
    for name in named:
        values = _whole_numbers(sample[name])
        if values is not None and _lie_between(values, 0, 59) and names.likeness(name, hour) > 0.5:
            minutes.append(name)
    return _companion(minutes, hour, sample)


def is_named_as(name: str, part: frozenset[str]) -> bool:
    """Whether a name says that its column is this part of a date. "Day of month" is a day, and no month."""
    if names.says(name, _WEEK_WORDS | _HOUR_WORDS):
        return False
    for words in (names.DAY, names.MONTH, names.YEAR):
        if names.says(name, words):
            return words is part
    return False


def _candidates(
    columns: dict[str, np.ndarray],
    taken: list[str],
    part: frozenset[str],
    limits: tuple[int, int],
    could_be: Callable[[np.ndarray], bool] | None,
) -> list[str]:
    """The columns named like a part or, if there are none, those whose values `could_be` it."""
    in_range = [name for name, values in columns.items() if name not in taken and _lie_between(values, *limits)]
    named = [name for name in in_range if is_named_as(name, part)]
    if named or could_be is None:
        return named
    return [name for name in in_range if could_be(columns[name]) and not names.says(name, _WEEK_WORDS)]


def _companion(candidates: list[str], partner: str, sample: Sample) -> str | None:
    """The candidate that is named most like `partner`; then one that the rows are sorted by; then the nearest."""
    position = {name: number for number, name in enumerate(sample)}

    def closeness(name: str) -> tuple[bool, bool, int]:
        is_sorted = _comes_in_runs(np.array(sample[name]))
        return names.likeness(name, partner) == 1, is_sorted, -abs(position[name] - position[partner])

    return max(candidates, key=closeness, default=None)


def _comes_in_runs(values: np.ndarray) -> bool:
    """Whether values seldom change from row to row, as months do in a file that is sorted by date."""
    n_changes = np.sum(values[1:] != values[:-1])
    return bool(0 < n_changes < len(values) / 10)


def _could_be_years(name: str, texts: list[str]) -> bool:
    """Years of two digits could be anything, so they need their name."""
    if len(set(texts)) > 200:
        return False
    is_named = is_named_as(name, names.YEAR)
    if not is_named and not any(text.strip()[:2] in ("19", "20", "2,", "2.", "2 ") for text in texts[:20]):
        return False
    values = _whole_numbers(texts)
    if values is None:
        return False
    return _lie_between(values, *YEARS) or (is_named and _lie_between(values, 0, 99))


def _could_be_months(values: np.ndarray) -> bool:
    """Months follow one another and are about equally busy, unlike counts of victims or grades of priority."""
    counts = np.bincount(values[(values >= 1) & (values <= 12)] - 1, minlength=12)
    present = counts > 0
    n_runs = np.sum(present & ~np.roll(present, 1))
    is_weekdays = present[:7].all() and not present[7:].any() and not _comes_in_runs(values)
    is_even = counts.max() <= 2.5 * np.median(counts[present])
    return bool(present.sum() > 1 and n_runs <= 1 and is_even and not is_weekdays)


def _could_be_days(values: np.ndarray) -> bool:
    return bool(values.max() >= 28 and len(np.unique(values)) >= 20)


def _lie_between(values: np.ndarray, low: int, high: int) -> bool:
    return bool(np.mean((values >= low) & (values <= high)) >= _NEARLY_ALL)


def _whole_numbers(texts: list[str]) -> np.ndarray | None:
    """The filled cells as small whole numbers, with the names of months as theirs. None if they are not such."""
    if len(set(texts)) > 200:
        return None
    filled = [text for text in texts if not is_blank(text)]
    if len(filled) < len(texts) / 2:
        return None
    number_of = {text: month_number(text) or parse_number(text) for text in set(filled)}
    values = np.array([number_of[text] for text in filled], dtype=float)
    is_whole = (values % 1 == 0) & (np.abs(values) < 10_000)
    return values[is_whole].astype(int) if is_whole.mean() >= _NEARLY_ALL else None
