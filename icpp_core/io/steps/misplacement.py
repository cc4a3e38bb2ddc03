"""Coordinates that were swapped or lost their sign, in all rows or in some, and those far from the rest."""

from typing import NamedTuple

import numpy as np
import shapely

from icpp_core.io.options import ReadOptions
from icpp_core.io.report import Ledger, Notes, n_rows
from icpp_core.io.steps.geography import as_complex, is_inhabited, is_possible, place_name, rough_km, zone_at

FAR_KM = 100.0
FAR_IN_SPREADS = 5.0
"""For data from a whole country: far is also this many times the distance that holds 90% of places."""


class Slip(NamedTuple):
    """One way to write a place wrongly, and to undo it."""

    name: str
    swapped: bool
    signs: tuple[int, int]

    def undo(self, places: np.ndarray) -> np.ndarray:
        return (places[..., ::-1] if self.swapped else places) * self.signs


SLIPS = (
    Slip("latitude and longitude swapped", True, (1, 1)),
    Slip("the longitude's sign lost", False, (-1, 1)),
    Slip("the latitude's sign lost", False, (1, -1)),
    Slip("both signs lost", False, (-1, -1)),
    Slip("latitude and longitude swapped and a sign lost", True, (-1, 1)),
)


def put_right(
    degrees: np.ndarray,
    some: np.ndarray,
    outline: shapely.Geometry | None,
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> np.ndarray:
    """`some` is a sample of the rows in use."""
    slips = () if options.misplaced == "keep" else SLIPS
    distinct = np.unique(as_complex(some)).view(float).reshape(-1, 2)
    centre = _true_centre(_busiest_place(distinct), slips, outline, notes)
    nearest = np.min([rough_km(distinct, centre), *(rough_km(s.undo(distinct), centre) for s in slips)], axis=0)
    nearest = nearest[np.isfinite(nearest)]
    reach = max(FAR_KM, FAR_IN_SPREADS * np.quantile(nearest, 0.9, method="lower") if len(nearest) else 0)
    astray = np.flatnonzero(ledger.kept & ~(rough_km(np.nan_to_num(degrees), centre) <= reach))
    degrees, n_kept = degrees.copy(), int(ledger.kept.sum())

    def mask(rows: np.ndarray) -> np.ndarray:
        return np.bincount(rows, minlength=len(degrees)).astype(bool)

    for slip in slips:
        undone = slip.undo(degrees[astray])
        fits = rough_km(undone, centre) <= reach
        if fits.any():
            extent = "All rows" if fits.sum() == n_kept else n_rows(int(fits.sum())).capitalize()
            if options.misplaced == "repair":
                degrees[astray[fits]] = undone[fits]
                notes.warn(f"{extent} had {slip.name}, which was repaired.", "Drop them", misplaced="drop")
            else:
                ledger.drop(mask(astray[fits]), slip.name)
            astray = astray[~fits]
    ledger.drop(mask(astray[~is_possible(degrees[astray])]), "impossible coordinates")
    if count := ledger.drop(mask(astray), "far from the rest"):
        notes.chose(f"Dropped {n_rows(count)} over {reach:,.0f} km from the rest, which lie near {place_name(centre)}.")
    return degrees


def suspect_lost_sign(centre: np.ndarray, date_order: str | None, ledger: Ledger, notes: Notes) -> None:
    """Without its sign, North America lands in Asia, mostly in the thinly peopled interior."""
    (lon, lat), mirror, is_american = centre, centre * (-1, 1), date_order == "mdy"
    is_interior = 66 < lon < 102 and 33 < lat < 55
    if (is_interior or (is_american and 66 < lon < 125 and 24 < lat < 55)) and zone_at(mirror).startswith("America/"):
        notes.warn(
            f"All {n_rows(int(ledger.kept.sum()))} lie near {place_name(centre)}, in Asia"
            f"{', but the dates are written the American way' * is_american}. "
            f"If they belong near {place_name(mirror)}, the longitude has lost its minus sign.",
            "Restore the sign",
            negate="x",
        )


def _busiest_place(distinct: np.ndarray) -> np.ndarray:
    """The middle of the fullest square degree. A plain median could fall between two heaps."""
    _, square, sizes = np.unique(as_complex(np.floor(distinct)), return_inverse=True, return_counts=True)
    fullest = np.median(distinct[square == sizes.argmax()], axis=0)
    return np.median(distinct[(np.abs(distinct - fullest) < 1).all(axis=1)], axis=0)


def _true_centre(
    written: np.ndarray, slips: tuple[Slip, ...], outline: shapely.Geometry | None, notes: Notes
) -> np.ndarray:
    """Where the incidents are: by the boundary if there is one, else where people live."""
    readings = [written, *(slip.undo(written) for slip in slips)]
    if outline is not None:
        inside = [place for place in readings if outline.envelope.distance(shapely.Point(place)) < 0.5]
        return inside[0] if inside else written
    if not slips or is_inhabited(written):
        return written
    # Signs are lost, not gained, so only a reading that makes a number negative is in question.
    on_land = [
        place
        for slip, place in zip(slips, readings[1:], strict=True)
        if is_inhabited(place) and (place * np.minimum(slip.signs, 0) >= 0).all()
    ]
    if on_land:
        notes.warn(
            f"As written, the incidents lie near {place_name(written)}, where nobody lives. "
            f"They were taken to be near {place_name(on_land[0])}.",
            "Leave them as written",
            misplaced="keep",
        )
    return on_land[0] if on_land else written
