"""From the coordinates as written to longitudes and latitudes that belong together."""

import numpy as np
import shapely

from icpp_core.errors import InputError
from icpp_core.io.crs import is_meant_for, parse_crs, suggest_systems, to_degrees
from icpp_core.io.options import PLAIN_PLANE, ReadOptions
from icpp_core.io.report import Ledger, Notes, Question, quoted
from icpp_core.io.steps.misplacement import put_right
from icpp_core.io.steps.place_columns import are_degrees

_NEARLY_ZERO = 1e-4
_PLACEHOLDERS = (-1, 1, -9, -99, 99, -999, 999, -9999, 9999, -99999, 99999, -999999, 999999)


def locate(
    written: np.ndarray,
    columns: list[str],
    crs_text: str | None,
    outline: shapely.Geometry | None,
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> np.ndarray:
    """(rows, 2) degrees or, in a plain plane, the coordinates as they are. `outline` is in degrees."""
    ledger.drop(_lacks_a_number(written), "no coordinates")
    if crs_text == PLAIN_PLANE:
        return written
    x, y = written.T
    is_origin = (np.abs(x) < _NEARLY_ZERO) & (np.abs(y) < _NEARLY_ZERO)
    ledger.drop(is_origin | (y == 0) | ((x == y) & np.isin(x, _PLACEHOLDERS)), "placeholder coordinates")
    ledger.require_rows(f"Check that {quoted(columns)} hold the coordinates.")
    some = thinned(written, ledger.kept)
    crs = parse_crs(crs_text) if crs_text else None
    if crs is not None and crs.is_projected:
        if are_degrees(*some.T):
            raise InputError(
                f"{quoted(columns)} hold degrees, but {crs.name} is a projected coordinate system. "
                "Leave the coordinate system out, or choose the projected columns."
            )
        degrees = _from_projected(written, some, crs_text or "", outline, notes)
    elif are_degrees(*some.T):
        degrees = written if crs is None else to_degrees(crs, written)
        degrees = np.where((degrees > 180) & (degrees <= 360), degrees - 360, degrees)
    else:
        example = " and ".join(f"{value:.0f}" for value in np.median(some, axis=0))
        raise Question(
            f"{quoted(columns)} hold numbers like {example}, which are not degrees. Which coordinate "
            "system (CRS) are they in? The agency's data portal gives its code, such as EPSG:26910.",
            "crs",
            suggest_systems(some, outline) if outline else (),
        )
    if options.negate:
        degrees = degrees * [-1 if axis in options.negate else 1 for axis in "xy"]
    ledger.drop(_lacks_a_number(degrees), "impossible coordinates")
    ledger.require_rows("Check the coordinate system.")
    return put_right(degrees, thinned(degrees, ledger.kept), outline, options, ledger, notes)


def _lacks_a_number(places: np.ndarray) -> np.ndarray:
    return ~(np.isfinite(places[:, 0]) & np.isfinite(places[:, 1]))


def thinned(values: np.ndarray, kept: np.ndarray, most: int = 20_000) -> np.ndarray:
    """An even sample of the kept rows."""
    rows = np.flatnonzero(kept)
    return values[rows[:: len(rows) // most + 1]]


def _from_projected(
    written: np.ndarray, some: np.ndarray, crs_text: str, outline: shapely.Geometry | None, notes: Notes
) -> np.ndarray:
    crs, middle = parse_crs(crs_text), np.median(some, axis=0)

    def merit(place: np.ndarray) -> tuple[bool, bool]:
        return is_meant_for(crs, *place), outline is not None and outline.envelope.contains(shapely.Point(place))

    as_written, swapped = to_degrees(crs, np.array([middle, middle[::-1]]))
    if merit(swapped) > merit(as_written):
        notes.warn("Easting and northing were swapped in all rows, and have been put right.")
        written = written[:, ::-1]
    elif not merit(as_written)[0]:
        raise Question(
            f"In {crs.name} these coordinates lie far outside the region that it is made for. "
            "Which coordinate system (CRS) are they in?",
            "crs",
            suggest_systems(some, outline) if outline else (),
        )
    notes.chose(f"Coordinates were converted from {crs.name}, in units of one {crs.axis_info[0].unit_name}.")
    return to_degrees(crs, written)
