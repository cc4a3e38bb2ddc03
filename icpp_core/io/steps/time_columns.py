"""Guessing which columns hold the date and the time of occurrence."""

import math

import numpy as np

from icpp_core.io import names
from icpp_core.io.steps.place_columns import Sample
from icpp_core.io.values.cells import is_blank
from icpp_core.io.values.clocks import UNKNOWN
from icpp_core.io.values.dates import FULL, MONTH_ONLY, UNREADABLE, Stamp, parse_stamp
from icpp_core.io.values.numbers import parse_number
from icpp_core.io.values.stamps import parse_time

_MOST_PARSED = 150
_NOT_DATES = 0.4


def date_candidates(sample: Sample) -> list[list[str]]:
    """Each column of dates, and each set of year, month and day columns, the likeliest first."""
    ranked = []
    for columns in [*([name] for name in sample), *_dates_in_parts(sample)]:
        texts = _joined(sample, columns)
        stamps = _stamps(texts, numbers_count=names.says(columns[0], names.DATE | names.TIME | names.MONTH))
        readable = [stamp for stamp in stamps if stamp.form > UNREADABLE]
        if len(readable) > _NOT_DATES * len(stamps):
            filled = np.mean([not is_blank(text) for text in texts]) * len(readable) / len(stamps)
            by_month = np.mean([stamp.form == MONTH_ONLY for stamp in readable]) > 0.5
            is_constant = len({stamp[:3] for stamp in readable}) == 1
            merit = names.moment_named(columns[0]) + 12 * min(filled, 0.9) - 1.5 * by_month - 2 * is_constant
            ranked.append((merit + 0.2 * has_own_clock(sample, columns) - 0.1 * (len(columns) > 1), columns))
    return [columns for _, columns in sorted(ranked, key=lambda entry: -entry[0])]


def guess_time(sample: Sample, date: list[str]) -> list[str]:
    """The clock that goes with the date: one column, hour and minute, or none if the date has its own."""
    if has_own_clock(sample, date):
        return []
    moment = names.moment_named(date[0])

    def belongs(name: str) -> bool:
        theirs = names.moment_named(name)
        return theirs == moment or (names.UNMARKED in (theirs, moment) and theirs >= names.REPORTED)

    ranked = [
        ((names.moment_named(name) == moment, kind), name)
        for name in sample
        if name not in date and belongs(name) and (kind := _clock_kind(name, sample[name]))
    ]
    if not ranked:
        return []
    (_, kind), best = max(ranked, key=lambda entry: entry[0])
    stem = names.stem(best, names.TIME)
    minutes = [name for name in sample if names.says(name, names.MINUTE) and names.stem(name, names.MINUTE) == stem]
    return [best, *minutes[:1]] if kind == 1 else [best]


def has_own_clock(sample: Sample, date: list[str]) -> bool:
    """Midnight, whether local or in UTC, is no clock."""
    texts = _joined(sample, date)
    clocks = [stamp.seconds for stamp in _stamps(texts, True) if stamp.seconds != UNKNOWN]
    distinct = set(clocks)
    return len(distinct) > 2 or (len(distinct) == 2 and abs(max(distinct) - min(distinct)) not in (3600, 82_800))


def _joined(sample: Sample, columns: list[str]) -> list[str]:
    if len(columns) == 1:
        return sample[columns[0]]
    rows = zip(*(sample[name] for name in columns[:3]), strict=True)
    return ["-".join(part.strip().removesuffix(".0").removesuffix(",0") for part in row) for row in rows]


def _stamps(texts: list[str], numbers_count: bool) -> list[Stamp]:
    """Almost any number could be a date, so those count only under a name that says so."""
    filled = [text for text in texts if not is_blank(text)]
    stamps = []
    for text in filled[:: len(filled) // _MOST_PARSED + 1]:
        stamp = parse_stamp(text)
        is_number = stamp.form > UNREADABLE and not math.isnan(parse_number(text))
        is_plain_date = stamp.form == FULL and len(text.strip()) >= 8
        stamps.append(stamp._replace(form=UNREADABLE) if is_number and not (numbers_count or is_plain_date) else stamp)
    return stamps


def _dates_in_parts(sample: Sample) -> list[list[str]]:
    found = []
    for year in (name for name in sample if names.says(name, names.YEAR)):
        stem = names.stem(year, names.YEAR)
        month, day = (
            [name for name in sample if names.says(name, words) and names.stem(name, words) == stem][:1]
            for words in (names.MONTH, names.DAY)
        )
        found += [[year, *month, *day], [year, *month]] if month else []
    return [list(columns) for columns in dict.fromkeys(map(tuple, found))]


def _clock_kind(name: str, texts: list[str]) -> int:
    """3 for clocks such as 15:30, 2 for numbers such as 1530, 1 for hours, and 0 for anything else."""
    filled = [text for text in texts if not is_blank(text)]
    filled = filled[:: len(filled) // _MOST_PARSED + 1]
    if not filled or names.says(name, names.NOT_A_CLOCK):
        return 0
    numbers, seconds, _ = np.array([parse_time(text) for text in filled]).T
    is_named = names.says(name, names.TIME)
    if np.mean(seconds != UNKNOWN) > 0.6 and len(set(seconds)) > 1:
        return 3 * bool(is_named or np.mean([":" in text and len(text) <= 11 for text in filled]) > 0.6)
    if is_named and np.mean((numbers >= 0) & (numbers < 240_000)) > 0.6:
        return 1 if np.nanquantile(numbers, 0.9) <= 24 else 2
    return 0
