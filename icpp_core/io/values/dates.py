"""One date, with or without a clock, in any usual spelling. The order of 03/04/2024 is left open."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from icpp_core.io.names import fold
from icpp_core.io.values.cells import is_blank, tidy
from icpp_core.io.values.clocks import DAY, UNKNOWN, parse_clock

BLANK, UNREADABLE, MONTH_ONLY, FULL, SERIAL, EPOCH = range(6)
ORDERS = ("dmy", "mdy", "ymd")

_EPOCH_ORDINAL = datetime.date(1970, 1, 1).toordinal()
_EXCEL_DAYS_TO_1970 = 25_569
_MONTH_NAMES = (
    "january enero janvier januar janner janeiro gennaio januari",
    "february febrero fevrier februar fevereiro febbraio februari",
    "march marzo mars marz maerz mrz marco maart mrt",
    "april abril avril aprile",
    "may mayo mai maio maggio mei",
    "june junio juin juni junho giugno",
    "july julio juillet juli julho luglio",
    "august agosto aout augustus",
    "september septiembre setiembre septembre setembro settembre",
    "october octubre octobre oktober outubro ottobre",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLERS = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|del|of|at|um|a las"
    r"|(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|\w+tag|mittwoch|\w+di|dimanche)\b"
)
_DATE_THEN_CLOCK = re.compile(
    r"(.*?\d{4}.*?|\w+[-/. ]+\w+[-/. ]+\w+?)[ ,t:_@]+((?:\d{1,2}(?:[:h]| ?[ap]\.? ?m|\.\d\d(?![-/\d]))|\d{4}).*)"
)
_YEAR_LAST = re.compile(r"(.* \d{1,2}) (\d{1,2}:.*) (\d{4})")


class Stamp(NamedTuple):
    """Days since 1970 under each of `ORDERS`, the seconds of the clock, and the seconds east of UTC."""

    dmy: int
    mdy: int
    ymd: int
    form: int
    seconds: int = UNKNOWN
    offset: int = UNKNOWN


_UNREADABLE = Stamp(UNKNOWN, UNKNOWN, UNKNOWN, UNREADABLE)


@lru_cache(maxsize=2**17)
def parse_stamp(text: str) -> Stamp:
    if is_blank(text):
        return _UNREADABLE._replace(form=BLANK)
    text = tidy(text)[:80]
    text = text.lower() if text.isascii() else fold(text)
    if found := re.fullmatch(r"(?:/date\()?(\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)(?:\)/)?", text):
        return _from_number(found[1].replace(",", "."))
    if found := _YEAR_LAST.fullmatch(text):
        text = f"{found[1]} {found[3]} {found[2]}"
    if (alone := _parse_date(text)).form != UNREADABLE:
        return alone
    if found := _DATE_THEN_CLOCK.fullmatch(text):
        date, (seconds, offset) = _parse_date(found[1]), parse_clock(found[2])
        if date.form == FULL and seconds != UNKNOWN:
            return Stamp(*date[:4], seconds, offset)
    return _UNREADABLE


@lru_cache(maxsize=2**15)
def _parse_date(text: str) -> Stamp:
    if re.search(r"[^\w\s,./'-]", text):
        return _UNREADABLE
    parts = re.findall(r"\d+|[a-z]+", _FILLERS.sub(" ", text).removesuffix("z") if text not in _MONTHS else "")
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    named = [place for place, part in enumerate(parts) if not part.isdecimal()]
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 and parts[0].isdecimal() else parts[::-1]
        day = _day_number(year, month, "1") if len(year) == 4 or named == [0] else UNKNOWN
        return _certain(day, MONTH_ONLY)
    if len(parts) != 3 or len(named) > 1:
        return _UNREADABLE
    a, b, c = parts
    if len(a) == 4 and a.isdecimal():
        return _certain(_day_number(a, b, c), FULL)
    if named:
        return _certain(_day_number(c, a, b) if named == [0] else _day_number(c, b, a), FULL)
    days = _day_number(c, b, a), _day_number(c, a, b), _day_number(a, b, c) if len(c) <= 2 else UNKNOWN
    return Stamp(*days, FULL) if max(days) != UNKNOWN else _UNREADABLE


def _certain(day: int, form: int) -> Stamp:
    return _UNREADABLE if day == UNKNOWN else Stamp(day, day, day, form)


def _day_number(year: str, month: str, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2:
        return UNKNOWN
    try:
        full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
        date = datetime.date(full_year, _MONTHS.get(month) or int(month[:3]), int(day))
    except ValueError:
        return UNKNOWN
    return date.toordinal() - _EPOCH_ORDINAL


def _from_number(text: str) -> Stamp:
    """20240331 with or without a clock, 202403, an Excel serial, or time since 1970 in any usual unit."""
    number, digits = float(text), text.removesuffix(".0")
    if digits.isdecimal() and digits[:2] in ("19", "20") and len(digits) in (6, 8, 12, 14):
        date = _parse_date(f"{digits[:4]}-{digits[4:6]}" if len(digits) == 6 else digits[:8])
        return date._replace(seconds=parse_clock(digits[8:])[0])
    if 10_000 <= number < 80_000:
        day, seconds = divmod(round(number * DAY), DAY)
        return _certain(day - _EXCEL_DAYS_TO_1970, SERIAL)._replace(seconds=seconds)
    for unit in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / unit < 5e9:
            day, seconds = divmod(int(number / unit), DAY)
            return Stamp(day, day, day, EPOCH, seconds, 0)
    return _UNREADABLE
