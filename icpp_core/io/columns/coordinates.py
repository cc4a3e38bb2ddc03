"""The columns that could hold coordinates, by their names or by their values, and which way round they are."""

import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank
from icpp_core.io.formats.base import GEOMETRY
from icpp_core.io.numbers import parse_number, parse_point
from icpp_core.io.options import PLAIN_PLANE
from icpp_core.io.places.crs import is_meant_for, is_projected, parse_crs, to_degrees
from icpp_core.io.places.geography import IN_A_CITY_KM, is_inhabited, km_to_a_city, place_name
from icpp_core.io.report import Notes
from icpp_core.words import quoted

MAX_REGION_DEGREES = 1.5
_PRECISE_DEGREES = re.compile(r"\s*-?\d{1,3}[.,]\d{3,}\s*")


class PlaceCandidate(NamedTuple):
    """An x and a y column, or one column of points.

    Attributes
    ----------
    filled_quarters : from 0 to 4, how much of it is filled. It is coarse, so that a few blanks do not decide.
    has_wanted_units : whether it is projected if a projected system was given, and otherwise in degrees.
    """

    columns: list[str]
    filled_quarters: float
    has_wanted_units: bool


def place_candidates(sample: Sample, projected: bool) -> list[PlaceCandidate]:
    """The pairs of columns of a `sample` that are named as coordinates, and its columns of points.

    `projected` says whether a projected coordinate system was given.
    """
    found = []
    for pair in _named_pairs(sample):
        has_wanted_units = pair == GEOMETRY or are_degrees(*sample_points(sample, list(pair)).T) != projected
        found.append(PlaceCandidate(list(pair), _filled(sample[pair[0]]), has_wanted_units))
    for name, texts in sample.items():
        if _share(texts, lambda text: parse_point(text)[0]) > 0.5:
            found.append(PlaceCandidate([name], _filled(texts), not projected))
    return found


def are_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Blanks and zeros apart, and whichever way round they are."""
    sizes = np.maximum(np.abs(x), np.abs(y))
    return bool(np.sum((sizes > 1) & (sizes <= 360)) >= np.sum(sizes > 360))


def numbers(texts: list[str]) -> np.ndarray:
    """(rows,) the number in each cell, or NaN."""
    return np.array([parse_number(text) for text in texts])


def sample_points(sample: Sample, columns: list[str]) -> np.ndarray:
    """(rows, 2) the coordinates of a `sample` as written, from `columns` of x and y or one of points."""
    if len(columns) == 2:
        return np.column_stack([numbers(sample[name]) for name in columns])
    return np.array([parse_point(text) for text in sample[columns[0]]])


def guess_unnamed_places(sample: Sample, crs_text: str | None, notes: Notes) -> list[str]:
    """The x and the y column, or nothing. A guess comes with a warning, since no name confirms it.

    `crs_text` is the coordinate system, if one was given. Without one, only degrees can be recognised.
    """
    if crs_text and crs_text != PLAIN_PLANE and is_projected(crs_text):
        # Where an agency changed its system, most rows may still be in degrees.
        return _projected_pair(sample, crs_text, notes) or _pair_of_degrees(sample, notes)
    return _pair_of_degrees(sample, notes)


def in_likelier_order(sample: Sample, pair: list[str], notes: Notes) -> list[str]:
    """A `pair` of columns of degrees that are called only X and Y, with the longitude first.

    Many agencies call the latitude X. Where both orders lie on land, the `sample` is judged by the nearest large city.
    """
    if len(pair) != 2 or tuple(pair) == GEOMETRY or not all(names.says(name, names.PLANE_AXES) for name in pair):
        return pair
    if any(names.says(name, names.DEGREES) or not _look_like_degrees(sample[name]) for name in pair):
        return pair
    middle = _middle(sample, pair)
    km_as_named, km_swapped = km_to_a_city(middle), km_to_a_city(middle[::-1])
    if km_as_named <= max(km_swapped, 2 * IN_A_CITY_KM) or not (is_inhabited(middle) and is_inhabited(middle[::-1])):
        return pair
    if km_swapped < 2 * IN_A_CITY_KM:
        pair, middle = pair[::-1], middle[::-1]
    _offer_swap(f"{quoted(pair)} were read as longitude and latitude", pair, middle, notes)
    return pair


def _offer_swap(reading: str, pair: list[str], middle: np.ndarray, notes: Notes) -> None:
    text = f"{reading}, near {place_name(middle)}. The other way round they lie near {place_name(middle[::-1])}."
    notes.warn(text, "Swap them", x=pair[1], y=pair[0])


def _named_pairs(sample: Sample) -> list[tuple[str, str]]:
    def candidates(words: frozenset[str]) -> list[str]:
        return [n for n, texts in sample.items() if names.says(n, words) and _share(texts, parse_number, 1) > 0.5]

    xs = candidates(names.X)
    ys = candidates(names.Y)
    pairs = [(x, y) for x, y in itertools.product(xs, ys) if x != y]
    matched = [(x, y) for x, y in pairs if names.stem(x, names.X) == names.stem(y, names.Y)]
    return matched or (pairs if len(pairs) == 1 else [])


def _filled(texts: list[str]) -> float:
    return float(np.ceil(4 * np.mean([not is_blank(text) for text in texts])))


def _share(texts: list[str], parse: Callable[[str], float], if_blank: float = 0) -> float:
    filled = list(itertools.islice(itertools.filterfalse(is_blank, texts), 100))
    return float(np.mean(np.isfinite([parse(text) for text in filled]))) if filled else if_blank


def _pair_of_degrees(sample: Sample, notes: Notes) -> list[str]:
    """Two columns of degrees within one region, in the order that puts them where people live."""
    candidates = [name for name, texts in sample.items() if _look_like_degrees(texts)]
    if len(candidates) > 2:
        # Some exports hold each coordinate twice.
        candidates = list({round(float(_middle(sample, [name])[0]), 3): name for name in candidates}.values())
    pair = _best_pair(list(itertools.combinations(candidates, 2)), sample)
    if not pair:
        return []
    middle = _middle(sample, pair)
    if _plausibility(middle[::-1]) > _plausibility(middle):
        pair = pair[::-1]
        middle = middle[::-1]
    found = f"No column is named like a coordinate. {quoted(pair)} look like degrees"
    if is_inhabited(middle[::-1]):
        _offer_swap(f"{found}, and were read as longitude and latitude", pair, middle, notes)
    else:
        notes.warn(f"{found}: check the map.")
    return pair


def _plausibility(place: np.ndarray) -> tuple[bool, float]:
    """A key that is higher for a place on land, and then for one nearer to a large city."""
    return is_inhabited(place), -km_to_a_city(place)


def _projected_pair(sample: Sample, crs_text: str, notes: Notes) -> list[str]:
    """Two columns of large numbers that lie in the region for which the coordinate system was made."""
    crs = parse_crs(crs_text)
    candidates = [name for name, texts in sample.items() if _look_projected(texts)]
    fitting = [
        pair
        for pair in itertools.permutations(candidates, 2)
        if is_meant_for(crs, to_degrees(crs, _middle(sample, list(pair))[np.newaxis])[0])
    ]
    pair = _best_pair(fitting, sample)
    if not pair:
        return []
    found = f"No column is named like a coordinate. {quoted(pair)} were read as easting and northing: check the map."
    may_be_swapped = (pair[1], pair[0]) in fitting
    notes.warn(found, "Swap them" if may_be_swapped else None, x=pair[1], y=pair[0])
    return pair


def _best_pair(pairs: list[tuple[str, str]], sample: Sample) -> list[str]:
    """The first pair of neighbouring columns or, failing that, the only two columns that are in question."""
    neighbours = list(itertools.pairwise(sample))
    for pair in pairs:
        if pair in neighbours:
            return list(pair)
    for pair in pairs:
        if pair[::-1] in neighbours:
            return list(pair)
    is_only_pair = len({name for pair in pairs for name in pair}) == 2
    return list(pairs[0]) if is_only_pair else []


def _middle(sample: Sample, pair: list[str]) -> np.ndarray:
    """(2,) the median of each column, without blanks and zeros."""
    medians = []
    for name in pair:
        values = numbers(sample[name])
        medians.append(np.median(values[np.abs(values) > 0]))
    return np.array(medians)


def _look_like_degrees(texts: list[str]) -> bool:
    precise = [text for text in texts if _PRECISE_DEGREES.fullmatch(text)]
    if len(precise) <= len(texts) / 2:
        return False
    values = numbers(precise)
    sizes = np.abs(values)  # Across 180°, a region has both signs.
    spread = np.ptp(np.quantile(sizes, [0.1, 0.9]))
    return bool(0 < np.median(sizes) <= 180 and spread < MAX_REGION_DEGREES)


def _look_projected(texts: list[str]) -> bool:
    """Large and varied numbers that, unlike case numbers and dates, do not mostly rise from row to row."""
    values = numbers(texts)
    values = values[np.abs(values) > 360]
    if len(values) <= len(texts) / 2 or len(np.unique(values)) < min(20, len(values)):
        return False
    steps = np.diff(values)
    return bool(max(np.sum(steps >= 0), np.sum(steps <= 0)) < 0.9 * len(steps))
