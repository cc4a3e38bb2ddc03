"""Finding the coordinates by their values, where no column has a name that the reader knows."""

import itertools
import re

import numpy as np

from icpp_core.io.columns.coordinates import Sample, numbers
from icpp_core.io.options import PLAIN_PLANE
from icpp_core.io.places.crs import is_meant_for, is_projected, parse_crs, to_degrees
from icpp_core.io.places.geography import is_inhabited, km_to_a_city, place_name
from icpp_core.io.report import Notes, quoted

WIDEST_REGION_DEGREES = 1.5
_PRECISE_DEGREES = re.compile(r"\s*-?\d{1,3}[.,]\d{3,}\s*")


def guess_unnamed_places(sample: Sample, crs_text: str | None, notes: Notes) -> list[str]:
    """The x and the y column, or nothing. A guess comes with a warning, since no name confirms it.

    `crs_text` is the coordinate system, if one was given. Without one, only degrees can be recognised.
    """
    if crs_text and crs_text != PLAIN_PLANE and is_projected(crs_text):
        # Where an agency changed its system, most rows may still be in degrees.
        return _projected_pair(sample, crs_text, notes) or _pair_of_degrees(sample, notes)
    return _pair_of_degrees(sample, notes)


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
        notes.warn(
            f"{found}, and were read as longitude and latitude, near {place_name(middle)}. "
            f"The other way round they lie near {place_name(middle[::-1])}.",
            "Swap them",
            x=pair[1],
            y=pair[0],
        )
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
        if is_meant_for(crs, *to_degrees(crs, _middle(sample, list(pair))[np.newaxis])[0])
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
    return bool(0 < np.median(sizes) <= 180 and spread < WIDEST_REGION_DEGREES)


def _look_projected(texts: list[str]) -> bool:
    """Large and varied numbers that, unlike case numbers and dates, do not mostly rise from row to row."""
    values = numbers(texts)
    values = values[np.abs(values) > 360]
    if len(values) <= len(texts) / 2 or len(np.unique(values)) < min(20, len(values)):
        return False
    steps = np.diff(values)
    return bool(max(np.sum(steps >= 0), np.sum(steps <= 0)) < 0.9 * len(steps))
