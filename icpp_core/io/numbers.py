"""Numbers with any decimal mark, and coordinates in the ways that they are written."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.io.cells import as_mask, parse_each, tidy

SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d{1,3}")
"""How a spreadsheet writes a long number, or a code like 15E40 that it takes for one."""
MASKED = re.compile(r"(?=.{6})(-?\d{2,}|-?\d+\.\d+)([*#xX]{1,6})")
"""A coordinate whose last digits are hidden, like 168***."""

_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{2,3}})*[{mark}]\d{{3}}") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BEYOND_DOUBT = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{4,20})?")
_WORD = re.compile(r"[A-Za-z]{3}")
_LEDGER_MINUS = re.compile(r"^(?:\((\d[\d.,]*)\)|(\d[\d.,]*)-)$")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([-+NSEWO]?) ?({_PART}) ?(?:[°º] ?(?:({_PART}) ?['′’] ?(?:({_PART}) ?(?:[\"″”]|'')?)?)?)? ?([NSEWO]?)"
)
_X_FIRST = re.compile(rf"(?:POINT ?[ZM]* ?\(|\[) ?({_PLAIN})[ ,]+({_PLAIN})(?:[ ,]+{_PLAIN})* ?[)\]]", re.I)
_POINT_MARK = re.compile(r"[.,(\[]")
_DECIMAL = r"[-+]?\d+[.,]\d+"
_Y_FIRST = re.compile(rf"(?:^|\() ?({_DECIMAL})°? ?[,; ] ?({_DECIMAL})°? ?\)?$")


def parse_number(text: str, decimal: str = ".") -> float:
    """The number in a cell, or NaN. `decimal` only settles the likes of 1,234: other forms speak for themselves."""
    if _BEYOND_DOUBT.fullmatch(text):
        return float(text)
    if masked := MASKED.fullmatch(text):
        return float(masked[1] + "5".ljust(len(masked[2]), "0"))  # The middle of what it could be.
    if _WORD.search(text):
        return math.nan
    text = tidy(text).translate(_FULL_WIDTH)
    text = _LEDGER_MINUS.sub(r"-\1\2", text)
    plain = _with_decimal_point(text, decimal)
    number = float(plain) if re.fullmatch(_PLAIN, plain) else _parse_angle(text)
    return number if math.isfinite(number) else math.nan


def _with_decimal_point(text: str, decimal: str) -> str:
    """The text without separators of thousands, and with a point for its decimal mark."""
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)
    last_mark = max(".,", key=digits.rfind)
    if last_mark not in digits:
        return digits
    groups_thousands = digits.count(last_mark) > 1 or (_AMBIGUOUS.fullmatch(digits) and last_mark != decimal)
    if groups_thousands:
        return digits.replace(last_mark, "") if _GROUPED[last_mark].fullmatch(digits) else ""
    whole, _, fraction = digits.rpartition(last_mark)
    other_mark = _OTHER_MARK[last_mark]
    if _GROUPED[other_mark].fullmatch(whole):
        whole = whole.replace(other_mark, "")
    return f"{whole}.{fraction}"


def _parse_angle(text: str) -> float:
    """Such as 87.6° W or 41°52'55"N."""
    found = _ANGLE.fullmatch(text)
    if not found:
        return math.nan
    before, *parts, after = found.groups()
    degrees = sum(float(part.replace(",", ".")) / 60**i for i, part in enumerate(parts) if part)
    return -degrees if {before, after} & set("-SWO") else degrees


def parse_numbers(cells: pa.Array, decimal: str = ".") -> np.ndarray:
    """`parse_number` for a column, without leaving Arrow if every cell is plain."""
    is_filled = pc.not_equal(cells, "")
    plain = cells.filter(is_filled)
    if decimal == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
        with suppress(pa.ArrowInvalid):
            pointed = plain if decimal == "." else pc.replace_substring(plain, ",", ".")
            numbers = np.full(len(cells), np.nan)
            numbers[as_mask(is_filled)] = pointed.cast(pa.float64()).to_numpy()
            return np.where(np.isfinite(numbers), numbers, np.nan)
    return parse_each(cells, partial(parse_number, decimal=decimal))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these numbers use. None if their only commas could as well group thousands."""
    votes = {".": 0, ",": 0}
    doubtful = False
    for text in map(tidy, texts):
        last = max(".,", key=text.rfind)
        if last not in text or math.isnan(parse_number(text)):
            continue
        if _AMBIGUOUS.fullmatch(text):
            doubtful |= last == ","
        elif text.count(last) == 1:
            votes[last] += 1
        else:
            votes[_OTHER_MARK[last]] += 1
    if votes["."] == votes[","] == 0:
        return None if doubtful else "."
    return max(votes, key=votes.__getitem__)


def parse_point(text: str) -> tuple[float, float]:
    """x and y of POINT (x y), [x, y] or (latitude, longitude). 2,920,317,714 is a number, not a point."""
    if not _POINT_MARK.search(text):
        return math.nan, math.nan
    text = tidy(text)
    if found := _X_FIRST.search(text):
        x, y = found.groups()
    elif (found := _Y_FIRST.search(text)) and not _GROUPED[","].fullmatch(text):
        y, x = found.groups()
    else:
        return math.nan, math.nan
    return float(x.replace(",", ".")), float(y.replace(",", "."))
