"""One date, with or without a clock, in any usual spelling. The order of 03/04/2024 is left open."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from icpp_core.io.cells import is_blank, tidy
from icpp_core.io.names import fold
from icpp_core.io.times.clocks import DAY, UNKNOWN, parse_clock, with_western_clock

BLANK, UNREADABLE, MONTH_ONLY, FULL, SERIAL, EPOCH = range(6)
"""The forms of a date cell. `SERIAL` is Excel's count of days, and `EPOCH` the time since 1970."""
ORDERS = ("dmy", "mdy", "ymd")

_EPOCH_ORDINAL = datetime.date(1970, 1, 1).toordinal()
_EXCEL_DAYS_TO_1970 = 25_569
_MONTH_NAMES = (
    "january enero janvier januar janner janeiro gennaio januari gener styczen stycznia ocak январь января",
    "february febrero fevrier februar fevereiro febbraio februari luty lutego subat февраль февраля",
    "march marzo mars marz maerz mrz marco maart mrt marts maret marzec marca марта",
    "april abril avril aprile kwiecien kwietnia nisan апрель апреля",
    "may mayo mai maio maggio mei maig maja mayis маи мая",
    "june junio juin juni junho giugno juny czerwiec czerwca haziran июнь июня",
    "july julio juillet juli julho luglio juliol lipiec lipca temmuz июль июля",
    "august agosto aout augustus augusti agustus sierpien sierpnia agustos августа",
    "september septiembre setiembre septembre setembro settembre setembre wrzesien wrzesnia eylul сентябрь сентября",
    "october octubre octobre oktober outubro ottobre pazdziernika ekim октябрь октября",
    "november noviembre novembre novembro listopada kasim ноябрь ноября",
    "december diciembre decembre dezember dezembro dicembre desember desembre grudzien grudnia aralik декабрь декабря",
)
"""Without accents, as `fold` leaves them. Any beginning of three letters or more stands for the month too."""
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
_NUMBER = re.compile(r"(?:/date\()?(\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)(?:\)/)?")
"""A bare number, or one inside .NET's /Date(...)/."""
_CLOCK_FIRST = re.compile(r"(\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m)?)[ ,]+(.*\d{4}.*)")
_DATE_AMONG_WORDS = re.compile(
    r"(?:[^\W\d]{2,12}[.,]* )?(\d{1,2}[-/.]\d{1,2}[-/.]\d{4}|\d{4}[-/.]\d{1,2}[-/.]\d{1,2})"
    r"(?:\D{1,12}?(\d{1,2}[:.h].*)?)?"
)
"""A date in numbers after a weekday, or with a word such as "at" before its clock, in any language."""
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


def month_number(text: str) -> int | None:
    """From 1 to 12 for the name of a month, or its first letters. None for any other text."""
    return _MONTHS.get(fold(text).removesuffix("."))


@lru_cache(maxsize=2**17)
def parse_stamp(text: str) -> Stamp:
    """Read one cell of a date column. The stamp's `form` is `BLANK` or `UNREADABLE` if it holds no date."""
    if is_blank(text):
        return _UNREADABLE._replace(form=BLANK)
    text = tidy(text)[:80]
    text = text.lower() if text.isascii() else fold(text)
    text = with_western_clock(text)
    if found := _NUMBER.fullmatch(text):
        return _from_number(found[1].replace(",", "."))
    if found := _YEAR_LAST.fullmatch(text):
        month_and_day, clock, year = found.groups()
        text = f"{month_and_day} {year} {clock}"

    if found := _CLOCK_FIRST.fullmatch(text):
        return _date_with_clock(found[2], found[1])

    stamp = _parse_date(text)
    if stamp.form == UNREADABLE and (found := _DATE_THEN_CLOCK.fullmatch(text)):
        stamp = _date_with_clock(found[1], found[2])
    if stamp.form == UNREADABLE and (found := _DATE_AMONG_WORDS.fullmatch(text)):
        stamp = _date_with_clock(found[1], found[2]) if found[2] else _parse_date(found[1])
    return stamp


def _date_with_clock(date_text: str, clock_text: str) -> Stamp:
    date = _parse_date(date_text)
    seconds, offset = parse_clock(clock_text)
    if date.form != FULL or seconds == UNKNOWN:
        return _UNREADABLE
    return date._replace(seconds=seconds, offset=offset)


@lru_cache(maxsize=2**15)
def _parse_date(text: str) -> Stamp:
    """A date with no clock, from tidy lower-case text."""
    if re.search(r"[^\w\s,./'-]", text) or text in _MONTHS:
        return _UNREADABLE
    without_fillers = _FILLERS.sub(" ", text).removesuffix("z")
    # Words in other scripts, such as 年 or г., only mark the parts, unless they name the month.
    words = re.findall(r"\d+|[a-z]+|[^\W\da-z_]+", without_fillers)
    parts = [word for word in words if word.isascii() or word.isdecimal() or word in _MONTHS]
    if len(parts) == 3 and parts[1] == "m":  # As statistics offices write a month: 2024M03.
        del parts[1]
    if len(parts) == 1 and len(parts[0]) == 8:
        digits = parts[0]
        return _from_three_parts(digits[:4], digits[4:6], digits[6:])
    if len(parts) == 2:
        return _from_two_parts(*parts)
    if len(parts) == 3:
        return _from_three_parts(*parts)
    return _UNREADABLE


def _from_two_parts(first: str, second: str) -> Stamp:
    """A month, like 2024-03, 03/2024 or Mar 24."""
    year, month = (first, second) if _is_full_year(first) else (second, first)
    starts_with_name = not first.isdecimal() and second.isdecimal()
    if len(year) != 4 and not starts_with_name:
        return _UNREADABLE
    return _certain(_day_number(year, month, "1"), MONTH_ONLY)


def _from_three_parts(first: str, second: str, third: str) -> Stamp:
    """A day. Its order is certain only if it starts with the year, or names its month."""
    n_words = sum(not part.isdecimal() for part in (first, second, third))
    if n_words > 1:
        return _UNREADABLE
    if _is_full_year(first):
        return _certain(_day_number(first, second, third), FULL)
    day_first = _day_number(third, second, first)
    month_first = _day_number(third, first, second)
    if n_words:
        return _certain(day_first if first.isdecimal() else month_first, FULL)
    year_first = _day_number(first, second, third)
    if day_first == month_first == year_first == UNKNOWN:
        return _UNREADABLE
    return Stamp(day_first, month_first, year_first, FULL)


def _is_full_year(part: str) -> bool:
    return len(part) == 4 and part.isdecimal()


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
    """20240331 with or without a clock, 31032024, 202403, an Excel serial, or time since 1970 in any usual unit."""
    number = float(text)
    digits = text.removesuffix(".0")
    is_year_last = digits.isdecimal() and len(digits) in (7, 8) and digits[-4:-2] in ("19", "20")
    if digits.isdecimal() and digits[:2] in ("19", "20") and len(digits) in (6, 8, 12, 14):
        date = _parse_date(f"{digits[:4]}-{digits[4:6]}" if len(digits) == 6 else digits[:8])
        if date.form != UNREADABLE or not is_year_last:
            return date._replace(seconds=parse_clock(digits[8:])[0])
    if is_year_last:
        return _from_three_parts(digits[:-6], digits[-6:-4], digits[-4:])
    if 10_000 <= number < 80_000:
        day, seconds = divmod(round(number * DAY), DAY)
        return _certain(day - _EXCEL_DAYS_TO_1970, SERIAL)._replace(seconds=seconds)
    for unit in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / unit < 5e9:
            day, seconds = divmod(int(number / unit), DAY)
            return Stamp(day, day, day, EPOCH, seconds, 0)
    return _UNREADABLE
