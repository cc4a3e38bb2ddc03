"""Finding a street, a corner, a block, an area or a case by a few typed letters."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from icpp_core.analysis.places.blocks import block_index
from icpp_core.geometry import Areas, Streets, Window
from icpp_core.geometry.addresses import parse_address
from icpp_core.records import Records
from icpp_core.records.records import AREA_WORDS

MAX_MATCHES = 8
MIN_CASE_LETTERS = 3
_CASE_COLUMN = re.compile(
    r"^(?:case|incident|report|complaint|cmplnt|event|occurrence|crime|offen[cs]e|dr|rd)(?:unique)?(?:id|no|nr|nbr|num|number)$"
    r"|^(?:case|complaint|ccn)$",
    re.IGNORECASE,
)
_AREA_NOUN = re.compile(rf"^\s*(?:area|{'|'.join(AREA_WORDS)})\s+(\w)", re.IGNORECASE)
_POSITION = re.compile(r"\s*(-?\d{1,2}\.\d+)[\s,;]+(-?\d{1,3}\.\d+)\s*")
_CORNER = re.compile(r"\s*[&/@]\s*|\s+(?:and|at)\s+", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    """A place that a search found: its `name`, its `kind`, and its `shape` in km, a polygon, a line or a point.

    The shape of a case that has no place is empty.
    """

    name: str
    kind: Literal["area", "street", "corner", "block", "position", "case"]
    shape: shapely.Geometry


def find_places(
    text: str,
    *,
    areas: Areas | None = None,
    streets: Streets | None = None,
    records: Records | None = None,
    window: Window | None = None,
) -> list[Match]:
    """At most eight places whose names have a word that begins with each word of `text`.

    The `areas` come first, then corners ("State & Lake"), `streets` and blocks, the most prominent of each kind first.
    A house number finds its block. Blocks and cases come from `records`, so they are point-level data. A case is
    found by the start of its number, and comes before all else if that is typed in full.
    A latitude and longitude, such as "41.88, -87.63", find that position if it lies in `window`.
    """
    if not _words(text):
        return []
    if window is not None and (position := _POSITION.fullmatch(text)):
        return _position(float(position[1]), float(position[2]), window)
    matches = []
    if areas:
        found = _matching(text, areas.names) or _matching(_AREA_NOUN.sub(r"\1", text), areas.names)
        matches += [Match(areas.names[area], "area", areas.shapes[area]) for area in found[:MAX_MATCHES]]
    if streets:
        matches += _corners(text, streets)
        found = _matching(text, streets.names)
        matches += [Match(streets.names[street], "street", streets.lines[street]) for street in found[:MAX_MATCHES]]
    if records is not None and records.addresses is not None and len(matches) < MAX_MATCHES:
        blocks = block_index(records)
        address = parse_address(text)
        wanted = text if address.number is None else address.block
        found = _matching(wanted, blocks.names) or _matching(text, blocks.names)
        found = [block for block in found if not np.isnan(blocks.points[block, 0])]
        busiest = sorted(found, key=lambda block: -blocks.counts[block])[:MAX_MATCHES]
        matches += [Match(blocks.names[block], "block", shapely.Point(blocks.points[block])) for block in busiest]
    if records is not None and len(text.strip()) >= MIN_CASE_LETTERS and re.search(r"\d", text):
        cases = _cases(records, text.strip())
        in_full = [case for case in cases if case.name.casefold() == text.strip().casefold()]
        matches = [*in_full, *matches, *(case for case in cases if case not in in_full)]
    return matches[:MAX_MATCHES]


def case_columns(records: Records) -> list[str]:
    """The columns of the `records` that number their cases: the ID, and any with a name such as "Case Number"."""
    named = [name for name in records.column_names if _CASE_COLUMN.search(re.sub(r"[\W_]+", "", name))]
    return list(dict.fromkeys(filter(None, [records.columns["id"], *named])))


def rows_of_case(records: Records, number: str) -> np.ndarray:
    """(N,) whether each of the `records` has this case `number`, whatever its case and the spaces round it."""
    found = np.zeros(len(records), dtype=bool)
    for name in case_columns(records):
        found |= pc.equal(_numbers_in(records, name), number.strip().upper()).to_numpy(zero_copy_only=False)
    return found


def _numbers_in(records: Records, column: str) -> pa.ChunkedArray:
    return pc.ascii_upper(pc.ascii_trim_whitespace(records.cells.text(column)))


def _cases(records: Records, start: str) -> list[Match]:
    found: dict[str, shapely.Geometry] = {}
    for name in case_columns(records):
        numbers = _numbers_in(records, name)
        rows = np.flatnonzero(pc.starts_with(numbers, start.upper()).to_numpy(zero_copy_only=False))
        rows = rows[np.argsort(pc.utf8_length(numbers.take(rows)).to_numpy(), kind="stable")[: 4 * MAX_MATCHES]]
        for number, point in zip(numbers.take(rows).to_pylist(), records.points[rows], strict=True):
            found.setdefault(number, shapely.Point() if np.isnan(point[0]) else shapely.Point(point))
    return [Match(number, "case", shape) for number, shape in found.items()]


def _position(lat: float, lon: float, window: Window) -> list[Match]:
    projection = window.projection
    if projection is None or abs(lat) > 90 or abs(lon) > 180:
        return []
    point = projection.forward([lon], [lat])
    return [Match(f"{lat}, {lon}", "position", shapely.Point(point[0]))] if window.contains(point)[0] else []


def _corners(text: str, streets: Streets) -> list[Match]:
    sides = _CORNER.split(text.strip())
    if len(sides) != 2 or not all(map(_words, sides)):
        return []
    corners = []
    for first in _matching(sides[0], streets.names)[:MAX_MATCHES]:
        for second in _matching(sides[1], streets.names)[:MAX_MATCHES]:
            middle = streets.meeting_point(streets.lines[first], streets.lines[second])
            if middle is not None:
                corners.append(Match(f"{streets.names[first]} & {streets.names[second]}", "corner", middle))
    return corners


def _matching(text: str, names: tuple[str, ...] | list[str]) -> list[int]:
    """The positions of the names that match, with any that matches word for word first."""
    wanted = _words(text)
    longest = max(wanted, key=len, default="")
    found = []
    for position, name in enumerate(names):
        if longest in name.casefold():
            words = _words(name)
            if all(_begins_one(word, words) for word in wanted):
                found.append(position)
    return sorted(found, key=lambda position: _words(names[position]) != wanted)


def _begins_one(typed: str, words: list[str]) -> bool:
    """A number must be whole, so that "100" does not find the 1000 block; "79" still finds "79th"."""
    if typed.isdigit():
        return any(word.startswith(typed) and not word[len(typed) :][:1].isdigit() for word in words)
    return any(word.startswith(typed) for word in words)


def _words(text: str) -> list[str]:
    return [word.lstrip("0") or "0" for word in re.findall(r"\w+", text.casefold())]
