"""Finding a street, a corner, a block or an area by a few typed letters."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from icpp_core.analysis.places.blocks import block_index
from icpp_core.geometry import Areas, Streets, Window
from icpp_core.geometry.addresses import parse_address
from icpp_core.geometry.streets import CORNER_KM
from icpp_core.records import Records
from icpp_core.records.records import AREA_WORDS

MOST_MATCHES = 8
_AREA_NOUN = re.compile(rf"^\s*(?:area|{'|'.join(AREA_WORDS)})\s+(\w)", re.IGNORECASE)
_POSITION = re.compile(r"\s*(-?\d{1,2}\.\d+)[\s,;]+(-?\d{1,3}\.\d+)\s*")
_CORNER = re.compile(r"\s*[&/@]\s*|\s+(?:and|at)\s+", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    """A place that a search found: its `name`, its `kind`, and its `shape` in km, a polygon, a line or a point."""

    name: str
    kind: Literal["area", "street", "corner", "block", "position"]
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
    A house number finds its block. Blocks come from the addresses of `records`, so they are point-level data.
    A latitude and longitude, such as "41.88, -87.63", find that position if it lies in `window`.
    """
    if not _words(text):
        return []
    if window is not None and (position := _POSITION.fullmatch(text)):
        return _position(float(position[1]), float(position[2]), window)
    matches = []
    if areas:
        found = _matching(text, areas.names) or _matching(_AREA_NOUN.sub(r"\1", text), areas.names)
        matches += [Match(areas.names[area], "area", areas.shapes[area]) for area in found[:MOST_MATCHES]]
    if streets:
        matches += _corners(text, streets)
        found = _matching(text, streets.names)
        matches += [Match(streets.names[street], "street", streets.lines[street]) for street in found[:MOST_MATCHES]]
    if records is not None and records.addresses is not None and len(matches) < MOST_MATCHES:
        blocks = block_index(records)
        address = parse_address(text)
        wanted = text if address.number is None else address.block
        found = _matching(wanted, blocks.names) or _matching(text, blocks.names)
        busiest = sorted(found, key=lambda block: -blocks.counts[block])[:MOST_MATCHES]
        matches += [Match(blocks.names[block], "block", shapely.Point(blocks.points[block])) for block in busiest]
    return matches[:MOST_MATCHES]


def _position(lat: float, lon: float, window: Window) -> list[Match]:
    projection = getattr(window, "projection", None)
    if projection is None or abs(lat) > 90 or abs(lon) > 180:
        return []
    point = projection.forward([lon], [lat])
    return [Match(f"{lat}, {lon}", "position", shapely.Point(point[0]))] if window.contains(point)[0] else []


def _corners(text: str, streets: Streets) -> list[Match]:
    sides = _CORNER.split(text.strip())
    if len(sides) != 2 or not all(map(_words, sides)):
        return []
    corners = []
    for first in _matching(sides[0], streets.names)[:MOST_MATCHES]:
        for second in _matching(sides[1], streets.names)[:MOST_MATCHES]:
            gap = shapely.shortest_line(streets.lines[first], streets.lines[second])
            if first != second and gap.length <= CORNER_KM:
                middle = shapely.Point(np.mean(gap.coords, axis=0))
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
