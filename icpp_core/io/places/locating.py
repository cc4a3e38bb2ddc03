"""From the coordinates as written to longitudes and latitudes that belong together."""

import numpy as np
import pyproj
import shapely

from icpp_core.errors import InputError, Question
from icpp_core.io import names
from icpp_core.io.columns.coordinates import are_degrees
from icpp_core.io.formats.base import GEOMETRY
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import PLAIN_PLANE, ReadOptions
from icpp_core.io.places.crs import is_meant_for, parse_crs, suggest_systems, to_degrees
from icpp_core.io.places.geography import place_name, rough_km
from icpp_core.io.places.misplacement import FAR_KM, repair_misplaced
from icpp_core.io.places.units import OTHER_UNITS, exceed_degrees, restore_decimal_marks, restore_projected_marks
from icpp_core.io.report import Notes
from icpp_core.words import counted, quoted

_NEARLY_ZERO = 1e-4
_PLACEHOLDERS = (-1, 1, -9, -99, 99, -999, 999, -9999, 9999, -99999, 99999, -999999, 999999)
MIN_IN_OTHER_UNITS = 5
"""Fewer rows than this with numbers too large for degrees are slips of the finger."""


def locate(
    written: np.ndarray,
    columns: list[str],
    crs_text: str | None,
    outline: shapely.Geometry | None,
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> np.ndarray:
    """Find each row's place, and drop the rows that have no usable one.

    Parameters
    ----------
    written : (N, 2) the numbers in `columns`.
    crs_text : their coordinate system, if it is known.
    outline : the boundary in degrees, if there is one.

    Returns
    -------
    (N, 2) longitudes and latitudes or, in a plain plane, the coordinates as they are.
    """
    ledger.drop(_lacks_a_number(written), "no coordinates")
    if crs_text == PLAIN_PLANE:
        return written
    ledger.drop(_is_placeholder(written), "placeholder coordinates")
    ledger.require_rows(f"Check that {quoted(columns)} hold the coordinates.")

    crs = parse_crs(crs_text) if crs_text else None
    if crs is not None and crs.is_projected:
        written = restore_projected_marks(written, ledger.kept, crs, notes)
        degrees = _from_projected(written, columns, crs, outline, ledger.kept, notes)
    else:
        written = restore_decimal_marks(written, ledger.kept, outline, notes)
        _require_degrees(thinned(written, ledger.kept), columns, outline)
        in_other_units = ledger.kept & (np.abs(written[:, 0]) > 360) & (np.abs(written[:, 1]) > 360)
        if in_other_units.sum() >= MIN_IN_OTHER_UNITS:
            ledger.drop(in_other_units, OTHER_UNITS)
        degrees = written if crs is None else to_degrees(crs, written)
        degrees = np.where((degrees > 180) & (degrees <= 360), degrees - 360, degrees)
    if options.negate:
        degrees = degrees * [-1 if axis in options.negate else 1 for axis in "xy"]
    ledger.drop(_lacks_a_number(degrees), "impossible coordinates")
    ledger.require_rows("Check the coordinate system.")
    return repair_misplaced(degrees, thinned(degrees, ledger.kept), outline, options, ledger, notes)


def thinned(values: np.ndarray, kept: np.ndarray, most: int = 20_000) -> np.ndarray:
    """An even sample of at most `most` of the rows of `values` that the mask `kept` marks."""
    rows = np.flatnonzero(kept)
    return values[rows[:: len(rows) // most + 1]]


def _lacks_a_number(places: np.ndarray) -> np.ndarray:
    return ~(np.isfinite(places[:, 0]) & np.isfinite(places[:, 1]))


def _is_placeholder(written: np.ndarray) -> np.ndarray:
    x, y = written.T
    is_origin = (np.abs(x) < _NEARLY_ZERO) & (np.abs(y) < _NEARLY_ZERO)
    return is_origin | (y == 0) | ((x == y) & np.isin(x, _PLACEHOLDERS))


def _require_degrees(sample: np.ndarray, columns: list[str], outline: shapely.Geometry | None) -> None:
    """Ask for the coordinate system if most of an (M, 2) sample is not in degrees."""
    if are_degrees(*sample.T):
        return
    is_projected = exceed_degrees(sample)
    in_degrees = sample[~is_projected]
    example = " and ".join(f"{value:.0f}" for value in np.median(sample[is_projected], axis=0).round(-3))
    others = ""
    if len(in_degrees) >= MIN_IN_OTHER_UNITS:
        others = " Some rows are in other units, degrees, and will be read as such."
        outline = outline or shapely.MultiPoint(in_degrees).envelope.buffer(0.02)
    elif not np.any(sample % 1) and not any(names.says(name, names.PLANE_AXES) for name in columns):
        others = " If they are degrees that lost their decimal mark, as in a spreadsheet, give a boundary instead."
    raise Question(
        f"{quoted(columns)} hold numbers like {example}, which are not degrees.{others} Which coordinate "
        "system (CRS) are they in? The agency's data portal gives its name or code, like UTM 10N or EPSG:26910.",
        "crs",
        suggest_systems(sample[is_projected], outline) if outline else (),
    )


def _from_projected(
    written: np.ndarray,
    columns: list[str],
    crs: pyproj.CRS,
    outline: shapely.Geometry | None,
    kept: np.ndarray,
    notes: Notes,
) -> np.ndarray:
    """(N, 2) degrees. Rows that are in degrees already, as when an agency changed its system, stay as they are."""
    is_projected = kept & exceed_degrees(written)
    if is_projected.sum() < min(MIN_IN_OTHER_UNITS, kept.sum() / 2):
        raise InputError(
            f"{quoted(columns)} hold degrees, but {crs.name} is a projected coordinate system. "
            "Leave the coordinate system out, or choose the projected columns."
        )
    sample = thinned(written, is_projected)
    middle = np.median(sample, axis=0)

    def plausibility(place: np.ndarray) -> tuple[bool, bool]:
        return is_meant_for(crs, place), outline is not None and outline.envelope.contains(shapely.Point(place))

    as_written, swapped = to_degrees(crs, np.array([middle, middle[::-1]]))
    is_swapped = plausibility(swapped) > plausibility(as_written)
    if is_swapped:
        notes.warn("Easting and northing were swapped in all rows, and have been put right.")
    elif not is_meant_for(crs, as_written):
        raise Question(
            f"In {crs.name} these coordinates lie far outside the region that it is made for. "
            "Which coordinate system (CRS) are they in?",
            "crs",
            suggest_systems(sample, outline) if outline else (),
        )
    elif plausibility(swapped) == plausibility(as_written) and _may_have_x_north(crs, columns):
        notes.warn(
            f"{quoted(columns)} were read as easting and northing, near {place_name(as_written)}. Surveyors who use "
            f"{crs.name} call the northing X, which would put the incidents near {place_name(swapped)}. Check the map.",
            "Swap them",
            x=columns[1],
            y=columns[0],
        )
    notes.chose(f"Coordinates were converted from {crs.name}, in units of one {crs.axis_info[0].unit_name}.")
    degrees = to_degrees(crs, written[:, ::-1] if is_swapped else written)

    small = np.flatnonzero(kept & ~is_projected)
    is_nearby = rough_km(written[small], swapped if is_swapped else as_written) < FAR_KM
    if len(small) > is_projected.sum() and not is_nearby.any():
        raise Question(
            f"In {crs.name} the projected coordinates lie far from the rows that are in degrees. "
            "Which coordinate system (CRS) are they in?",
            "crs",
        )
    if is_nearby.any():
        degrees[small[is_nearby]] = written[small[is_nearby]]
        notes.chose(f"The coordinates of {counted(is_nearby.sum(), 'row')} were in degrees already.")
    return degrees


def _may_have_x_north(crs: pyproj.CRS, columns: list[str]) -> bool:
    """Whether the column read as the easting is called X, in a system that gives that name to the northing."""
    first_axis = crs.axis_info[0]
    is_x_north = first_axis.direction == "north" and first_axis.abbrev.lower() == "x"
    is_own_geometry = tuple(columns) == GEOMETRY
    return is_x_north and len(columns) == 2 and "x" in names.tokens(columns[0]) and not is_own_geometry
