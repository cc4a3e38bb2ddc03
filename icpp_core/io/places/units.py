"""Coordinates that are not what they seem: degrees without their decimal mark, and rows in other units."""

import re

import numpy as np
import pyproj
import shapely

from icpp_core.errors import InputError, Question
from icpp_core.io import names
from icpp_core.io.cells import Sample
from icpp_core.io.columns.coordinates import numbers, sample_points
from icpp_core.io.numbers import MASKED
from icpp_core.io.places.crs import is_meant_for, suggest_systems, to_degrees
from icpp_core.io.report import Notes
from icpp_core.io.times.clocks import UNKNOWN
from icpp_core.records.periods import span_in_words
from icpp_core.words import counted, quoted

OTHER_UNITS = "coordinates in other units"
MAX_PROJECTED = 7e7
"""No coordinate system has larger numbers, even in feet or with a zone's number in front."""
NEARBY_DEGREES = 0.7
_GROUPED_TWICE = re.compile(r"-?\d{1,3}([.,])\d{3}(?:\1\d{1,3})+")
_SPOILT = (
    "seem to hold degrees that a spreadsheet has spoilt: it took their decimal marks for thousands separators. "
    "Export the file again without opening it in a spreadsheet."
)


def exceed_degrees(places: np.ndarray) -> np.ndarray:
    """Whether each of (N, 2) places has a number too large for degrees."""
    return (np.abs(places[:, 0]) > 360) | (np.abs(places[:, 1]) > 360)


def check_spoilt_columns(sample: Sample) -> None:
    """For a table with no coordinates: raise `InputError` if two columns hold the likes of 41.380.670."""
    spoilt = []
    for name, texts in sample.items():
        if sum(bool(_GROUPED_TWICE.fullmatch(text.strip())) for text in texts) > len(texts) / 2:
            spoilt.append(name)
    if len(spoilt) == 2:
        raise InputError(
            f"No coordinates were found, but {quoted(spoilt)} {_SPOILT} If they are feet or metres instead, give "
            "their coordinate system (CRS)."
        )


def check_decimal_marks(sample: Sample, columns: list[str]) -> None:
    """Raise `InputError` if the coordinates are degrees whose decimals a spreadsheet took for thousands.

    2.130.060 may have been 2.13006 or 21.3006, so nothing can be repaired unless some rows or a boundary survive.
    """
    if len(columns) != 2:
        return
    points = sample_points(sample, columns)
    points = points[np.isfinite(points).all(axis=1) & (points != 0).all(axis=1)]
    if np.sum(~exceed_degrees(points)) >= max(5, 0.2 * len(points)):
        return
    texts = [text.strip() for name in columns for text in sample[name] if text.strip()]
    grouped = [text for text in texts if _GROUPED_TWICE.fullmatch(text)]
    are_named_degrees = all(names.says(name, names.DEGREES) for name in columns)
    is_grouped = len(grouped) > len(texts) / 3
    is_too_large = len(points) > 0 and np.median(np.abs(points), axis=0).max() > MAX_PROJECTED
    if is_too_large or _have_lost_digits(sample, columns, is_grouped) or (is_grouped and are_named_degrees):
        if are_named_degrees:
            raise InputError(f"{quoted(columns)} {_SPOILT} Or give a boundary, from which the marks can be restored.")
        raise Question(
            f"A spreadsheet has spoilt {quoted(columns)}: it took their decimal marks for thousands separators. If "
            "they are degrees, export the file again without opening it, or give a boundary. If they are feet or "
            "metres, they can be restored: which coordinate system (CRS) are they in?",
            "crs",
        )
    if (hidden := hidden_digits(sample, columns)) and exceed_degrees(points).mean() > 0.5:
        raise Question(f"{hidden} Which coordinate system (CRS) are they in?", "crs")


def hidden_digits(sample: Sample, columns: list[str]) -> str | None:
    """A sentence on the digits that are hidden in the `sample` of these coordinate `columns`, if many are."""
    masks = [found[2] for name in columns for text in sample[name] if (found := MASKED.fullmatch(text))]
    if len(masks) <= 0.05 * len(sample[columns[0]]):
        return None
    mask = max(masks, key=masks.count)
    return (
        f"The last digits of {quoted(columns)} are hidden by {quoted([mask])}, so each incident is put in the middle "
        "of its square, and the maps can show nothing finer."
    )


def _have_lost_digits(sample: Sample, columns: list[str], is_grouped: bool) -> bool:
    """Rows with fewer decimals come out ten or a hundred times smaller, which real coordinates never do."""
    shares = []
    for name in columns:
        texts = [re.sub(r"[.,]", "", text) for text in sample[name]] if is_grouped else sample[name]
        values = np.abs(numbers(texts))
        values = values[values > 0]
        if len(values) == 0 or np.any(values % 1):
            return False
        sizes = np.log10(values)
        shares.append(np.mean(np.abs(np.median(sizes) - sizes - 1) < 0.05))
    return bool(min(shares) > 0.02 and max(shares) > 0.03)


def restore_decimal_marks(
    written: np.ndarray, kept: np.ndarray, outline: shapely.Geometry | None, notes: Notes
) -> np.ndarray:
    """(N, 2) coordinates, with those that are a power of ten away from the others, or the outline, put right."""
    too_large = exceed_degrees(written)
    rows = np.flatnonzero(kept & too_large)
    if len(rows) == 0:
        return written
    intact = written[kept & ~too_large]
    if len(intact) >= 5:
        centre = np.median(intact, axis=0)
    elif outline is not None:
        centre = np.array(outline.centroid.coords[0])
    else:
        return written
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.round(np.log10(np.abs(written[rows] / centre)))
        restored = written[rows] / 10.0**powers
    # Near the equator or Greenwich, every power of ten is close to the centre.
    is_telling = np.abs(centre) >= NEARBY_DEGREES
    fits = (np.abs(restored - centre) < NEARBY_DEGREES)[:, is_telling].all(axis=1)
    if fits.mean() < 0.8 or not is_telling.any():
        return written
    if not is_telling.all():
        if fits.sum() >= 5:
            notes.warn(
                f"In {counted(fits.sum(), 'row')} the coordinates seem to have lost their decimal mark, as when a "
                "spreadsheet takes decimals for thousands. So near to zero it cannot be restored: export them again."
            )
        return written
    notes.warn(
        f"In {counted(fits.sum(), 'row')} the coordinates had lost their decimal mark, as when a spreadsheet takes "
        "decimals for thousands. It was restored: check the map."
    )
    repaired = written.copy()
    repaired[rows[fits]] = restored[fits]
    return repaired


def restore_projected_marks(written: np.ndarray, kept: np.ndarray, crs: pyproj.CRS, notes: Notes) -> np.ndarray:
    """(N, 2) coordinates of a `crs` as `written`, with the decimal marks back that the rows `kept` have lost.

    440.285.656 is no place on earth, and only one power of ten puts it in the region that its system is made for.
    """
    rows = np.flatnonzero(kept & exceed_degrees(written))
    too_large = rows[(np.abs(written[rows]) > MAX_PROJECTED).any(axis=1)]
    if len(too_large) <= 0.02 * len(rows):
        return written
    middle = np.quantile(written[too_large], 0.5, axis=0, method="lower")
    fitting = [
        power for power in range(1, 10) if is_meant_for(crs, to_degrees(crs, middle[None] / 10**power)[0], margin=0.5)
    ]
    # Where a grid's origin lies in its region several fit, but it is three decimals that look like thousands.
    if len(fitting) != 1 and 3 not in fitting:
        return written
    centre = middle / 10 ** (3 if 3 in fitting else fitting[0])
    with np.errstate(divide="ignore"):
        powers = np.round(np.log10(np.abs(written[rows] / centre))).clip(0)
    restored = written.copy()
    restored[rows] /= 10**powers
    notes.warn(
        f"In {counted(powers.any(axis=1).sum(), 'row')} the coordinates had lost their decimal mark, as when a "
        "spreadsheet takes decimals for thousands. It was restored: check the map."
    )
    return restored


def report_other_units(written: np.ndarray, degrees: np.ndarray, days: np.ndarray, notes: Notes) -> None:
    """Warn of rows whose coordinates are not degrees as the others are, and offer a coordinate system for them.

    `written` is (M, 2) and `days` is (M,), for those rows. `degrees` is a sample of the others' places.
    """
    known_days = days[days != UNKNOWN]
    dates = ""
    if len(known_days):
        dates = f", dated {span_in_words(known_days.min(), known_days.max(), 'day')},"
    text = (
        f"Coordinates in {counted(len(written), 'row')}{dates} are in other units than the rest's degrees, like "
        "feet or metres. They have no place until their coordinate system (CRS) is given"
    )
    surroundings = shapely.box(*(degrees.min(axis=0) - 0.02), *(degrees.max(axis=0) + 0.02))
    suggestions = suggest_systems(written, surroundings)
    if suggestions:
        code, name = suggestions[0]
        notes.warn(f"{text}. {code} ({name}) puts them among the others.", f"Read them as {code}", crs=code)
    else:
        notes.warn(f"{text}, which will apply to them alone.")
