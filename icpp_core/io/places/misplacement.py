"""Coordinates that were swapped or lost their sign, in all rows or in some, and those far from the rest."""

from typing import NamedTuple

import numpy as np
import shapely

from icpp_core.io.ledger import Ledger
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.geography import (
    IN_A_CITY_KM,
    is_inhabited,
    is_possible,
    km_to_a_city,
    place_name,
    rough_km,
    zone_at,
)
from icpp_core.io.report import FAR_AWAY, Notes
from icpp_core.records.keys import as_complex
from icpp_core.words import counted

FAR_KM = 100.0
FAR_IN_SPREADS = 5.0
"""For data from a whole country: far is also this many times the distance that holds 90% of places."""


class Mistake(NamedTuple):
    """One way to write a place wrongly."""

    name: str
    swapped: bool
    signs: tuple[int, int]

    def undo(self, places: np.ndarray) -> np.ndarray:
        """What (..., 2) places were before this mistake."""
        return (places[..., ::-1] if self.swapped else places) * self.signs


MISTAKES = (
    Mistake("latitude and longitude swapped", True, (1, 1)),
    Mistake("the longitude's sign lost", False, (-1, 1)),
    Mistake("the latitude's sign lost", False, (1, -1)),
    Mistake("both signs lost", False, (-1, -1)),
    Mistake("latitude and longitude swapped and a sign lost", True, (-1, 1)),
)


def repair_misplaced(
    degrees: np.ndarray,
    sample: np.ndarray,
    outline: shapely.Geometry | None,
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> np.ndarray:
    """(N, 2) degrees with the `MISTAKES` undone. Rows that still lie far from the rest are dropped.

    `sample` holds some of the rows in use, and `outline` is the boundary in degrees, if there is one.
    """
    mistakes = () if options.misplaced == "keep" else MISTAKES
    spots = np.unique(as_complex(sample)).view(float).reshape(-1, 2)
    centre = _true_centre(_busiest_place(spots), mistakes, outline, notes)
    readings = [spots, *(mistake.undo(spots) for mistake in mistakes)]
    spot_distances = np.min([rough_km(reading, centre) for reading in readings], axis=0)
    spot_distances = np.sort(spot_distances[np.isfinite(spot_distances)])
    spread = np.quantile(spot_distances, 0.9, method="lower") if len(spot_distances) else 0.0
    reach = max(FAR_KM, FAR_IN_SPREADS * spread)
    main_reach = min(reach, _reach_of_main_group(spot_distances))
    if options.misplaced == "drop":
        reach = main_reach

    distances = rough_km(np.nan_to_num(degrees), centre)
    is_far = ledger.kept & ~(distances <= reach)
    n_in_use = int(ledger.kept.sum())
    degrees = degrees.copy()
    for mistake in mistakes:
        rows = np.flatnonzero(is_far)
        undone = mistake.undo(degrees[rows])
        fits = rough_km(undone, centre) <= reach
        if not fits.any():
            continue
        is_far[rows[fits]] = False
        if options.misplaced == "repair":
            degrees[rows[fits]] = undone[fits]
            extent = "All rows" if fits.sum() == n_in_use else counted(fits.sum(), "row")
            notes.warn(f"{extent} had {mistake.name}, which was repaired.", "Drop them", misplaced="drop")
        else:
            ledger.drop(np.isin(np.arange(len(degrees)), rows[fits]), mistake.name)

    ledger.drop(is_far & ~is_possible(degrees), "impossible coordinates")
    if count := ledger.drop(is_far, FAR_AWAY):
        notes.chose(
            f"Left off the map: {counted(count, 'row')} over {reach:,.0f} km from the rest, "
            f"which lie near {place_name(centre)}."
        )
    is_detached = ledger.kept & (distances > main_reach) & (distances <= reach)
    if is_detached.any() and outline is None and options.misplaced != "keep":
        notes.warn(
            f"Kept {counted(is_detached.sum(), 'row')} about {np.median(distances[is_detached]):,.0f} km away, "
            "far from the rest and with nothing between. They may be in another coordinate system, or have "
            "lost a digit.",
            "Drop them",
            misplaced="drop",
        )
    return degrees


def suspect_lost_sign(centre: np.ndarray, date_order: str | None, ledger: Ledger, notes: Notes) -> None:
    """Warn if incidents around `centre` may be North American: without its sign, that lands in inner Asia."""
    lon, lat = centre
    mirrored = centre * (-1, 1)
    has_american_dates = date_order == "mdy"
    is_thinly_peopled = 66 < lon < 102 and 33 < lat < 55
    mirrors_america = 66 < lon < 125 and 24 < lat < 55
    if (is_thinly_peopled or (has_american_dates and mirrors_america)) and zone_at(mirrored).startswith("America/"):
        dates = ", but the dates are written the American way" if has_american_dates else ""
        notes.warn(
            f"All {counted(ledger.kept.sum(), 'row')} lie near {place_name(centre)}, in Asia{dates}. "
            f"If they belong near {place_name(mirrored)}, the longitude has lost its minus sign.",
            "Restore the sign",
            negate="x",
        )


def _reach_of_main_group(distances: np.ndarray) -> float:
    """Kilometres from the centre at which a wide empty ring begins, given sorted distances. Infinite if none does."""
    ring_starts = np.maximum(FAR_KM, FAR_IN_SPREADS * distances[:-1])
    is_before_ring = distances[1:] > ring_starts
    is_before_ring[: len(distances) // 3] = False
    return float(ring_starts[is_before_ring.argmax()]) if is_before_ring.any() else np.inf


def _busiest_place(spots: np.ndarray) -> np.ndarray:
    """The middle of the fullest square degree. A plain median could fall between two heaps."""
    _, square, sizes = np.unique(as_complex(np.floor(spots)), return_inverse=True, return_counts=True)
    fullest = np.median(spots[square == sizes.argmax()], axis=0)
    is_nearby = (np.abs(spots - fullest) < 1).all(axis=1)
    return np.median(spots[is_nearby], axis=0)


def _true_centre(
    written: np.ndarray, mistakes: tuple[Mistake, ...], outline: shapely.Geometry | None, notes: Notes
) -> np.ndarray:
    """Where the incidents are: by the boundary if there is one, else where people live."""
    if outline is not None:
        readings = [written, *(mistake.undo(written) for mistake in mistakes)]
        return next((place for place in readings if outline.envelope.distance(shapely.Point(place)) < 0.5), written)
    if not mistakes:
        return written
    if km_to_a_city(written[::-1]) < IN_A_CITY_KM and km_to_a_city(written) > FAR_KM and is_inhabited(written):
        notes.warn(
            f"As written, the incidents lie near {place_name(written)}. With latitude and longitude swapped they lie "
            f"in a large city, near {place_name(written[::-1])}, so they were taken to be there.",
            "Leave them as written",
            misplaced="keep",
        )
        return written[::-1]
    if is_inhabited(written):
        return written
    for mistake in mistakes:
        place = mistake.undo(written)
        # Signs are lost, not gained, so only a reading that makes a number negative is in question.
        gains_a_sign = (place[np.array(mistake.signs) < 0] > 0).any()
        if is_inhabited(place) and not gains_a_sign:
            notes.warn(
                f"As written, the incidents lie near {place_name(written)}, where nobody lives. "
                f"They were taken to be near {place_name(place)}.",
                "Leave them as written",
                misplaced="keep",
            )
            return place
    return written
