"""Words for where each component lies on a map."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from icpp_core.analysis.describe.traits import MAJORITY, MIN_LIFT, Trait, among_others
from icpp_core.analysis.maps import area_shares, area_sizes, compass_zones, fine_densities
from icpp_core.geometry import Areas
from icpp_core.words import listed

if TYPE_CHECKING:
    from icpp_core import ICPP

WIDESPREAD = "widespread"
MAX_AREAS_NAMED = 2
MIN_LISTED_SHARE = 0.05
PEAK_SMOOTHING = 0.02
"""As a share of the window's long side, so that a peak is a district and not one address."""
TIGHT, WIDE = 0.3, 0.7
"""A component's reach over that of an even spread: at most this for a cluster, at least this for `WIDESPREAD`."""
# Zones of `compass_zones`: its corners and its middle, then its sides.
DIRECTIONS = {
    "south-west": [0],
    "south-east": [2],
    "centre": [4],
    "north-west": [6],
    "north-east": [8],
    "south": [0, 1, 2],
    "north": [6, 7, 8],
    "west": [0, 3, 6],
    "east": [2, 5, 8],
}


class Extent(NamedTuple):
    """Half of a density lies within `reach` of its `centre`, which is its median on each axis. `peak` is its mode."""

    centre: np.ndarray
    reach: float
    peak: np.ndarray


def place_traits(model: "ICPP", areas: Areas | None) -> list[Trait]:
    """Each component's place in words: "in Austin", "in the north", "clustered in the east" or `WIDESPREAD`.

    The name is the first of these that is true of the component and, but for the last, sets it apart.
    """
    window = model.window_
    zones = compass_zones(window)
    in_directions = _in_directions(area_shares(model, zones))
    even = np.array([len(members) / len(zones) for members in DIRECTIONS.values()])
    by_direction = _direction_traits(in_directions, _usual(model, in_directions, even), even)
    by_area = _area_traits(model, areas) if areas and len(areas) > 1 else [Trait()] * len(model.coef_)
    *spreads, even_spread = _spreads(model)

    traits = []
    for area, direction, spread in zip(by_area, by_direction, spreads, strict=True):
        zone = _zone_name(zones, spread.centre)
        centred = "central" if zone == "centre" else f"centred in the {zone}"
        name, clause = area.name or direction.name, direction.clause or ("" if zone == "centre" else centred)
        if spread.reach <= TIGHT * even_spread.reach:
            name = name or f"clustered in the {zone}"
            within = f"half of them within {spread.reach:.2g} {window.unit or 'units'} of one spot"
            clause = ", ".join(filter(None, [clause, within]))
        elif spread.reach >= WIDE * even_spread.reach and not direction.clause:
            name, clause = name or WIDESPREAD, "spread widely"
        clause = ", ".join(filter(None, [clause, area.clause]))
        traits.append(Trait(name, centred, clause, _peak_in_words(spread.peak, areas, zones)))
    return traits


def _zone_name(zones: Areas, point: np.ndarray) -> str:
    """The nearest of the compass's `zones`, by its name in `DIRECTIONS`."""
    name = zones.names[int(np.nanargmin(shapely.distance(list(zones.shapes), shapely.Point(point))))].lower()
    return "centre" if name == "middle" else name


def _peak_in_words(peak: np.ndarray, areas: Areas | None, zones: Areas) -> str:
    area = areas.locate(peak[None])[0] if areas and len(areas) > 1 else -1
    if areas and area >= 0:
        return f"densest in {_area_label(areas.names[area])}"
    return f"densest in the {_zone_name(zones, peak)}"


def _area_label(name: str) -> str:
    """The fit does not know what its areas are called, and a bare number would read as a count."""
    return f"area {name}" if name.isdigit() else name


def _usual(model: "ICPP", shares: np.ndarray, even: np.ndarray) -> np.ndarray:
    """(m, p) what each component's (m, p) shares are set against: the others', or (m,) `even` ones if it is alone."""
    return among_others(shares, model.expected_counts_) if len(model.coef_) > 1 else even[:, None]


def _in_directions(in_zones: np.ndarray) -> np.ndarray:
    return np.array([in_zones[members].sum(axis=0) for members in DIRECTIONS.values()])


def _direction_traits(shares: np.ndarray, usual: np.ndarray, sizes: np.ndarray) -> list[Trait]:
    """For each component, the smallest part of the compass that holds most of it, preferably one that sets it apart."""
    labels = list(DIRECTIONS)
    traits = []
    for own, others in zip(shares.T, usual.T, strict=True):
        holding_most = np.flatnonzero(own > MAJORITY)
        if len(holding_most) == 0:
            traits.append(Trait())
            continue
        sets_apart = own >= MIN_LIFT * others
        best = min(holding_most, key=lambda part: (not sets_apart[part], sizes[part], -own[part]))
        name = f"in the {labels[best]}" if sets_apart[best] else ""
        traits.append(Trait(name, "", f"mostly in the {labels[best]} of the map ({own[best]:.0%})"))
    return traits


def _area_traits(model: "ICPP", areas: Areas) -> list[Trait]:
    labels = [_area_label(name) for name in areas.names]
    shares = area_shares(model, areas)
    usual = _usual(model, shares, area_sizes(areas) / model.window_.measure)
    traits = []
    for own, others in zip(shares.T, usual.T, strict=True):
        leading = np.argsort(-own, kind="stable")[: 1 if own.max() > MAJORITY else MAX_AREAS_NAMED]
        leading = leading[own[leading] >= MIN_LISTED_SHARE]
        if len(leading) == 0:
            traits.append(Trait())
            continue
        held = own[leading].sum()
        is_named = held > MAJORITY and held >= MIN_LIFT * others[leading].sum()
        name = "in " + listed([labels[i] for i in leading]) if is_named else ""
        clause = "with " + listed([f"{own[i]:.0%} in {labels[i]}" for i in leading])
        traits.append(Trait(name, "", clause))
    return traits


def _spreads(model: "ICPP") -> list[Extent]:
    """The spread of each component, and last that of an even density over the window."""
    grid, densities = fine_densities(model)
    inside = grid.coverage > 0
    cells = grid.points[inside.ravel()]
    masses = densities * grid.coverage[..., None]
    spreads = []
    for mass in [*np.moveaxis(masses, -1, 0), grid.coverage]:
        centre = np.array([_median(grid.axes[0], mass.sum(axis=1)), _median(grid.axes[1], mass.sum(axis=0))])
        rings = (np.linalg.norm(cells - centre, axis=1) / grid.step).astype(int)
        in_rings = np.bincount(rings, mass[inside])
        reach = grid.step * _median(np.arange(1, len(in_rings) + 1), in_rings)
        smoothed = grid.smooth(mass.astype(np.float32), PEAK_SMOOTHING * model.window_.extent.max())
        spreads.append(Extent(centre, reach, cells[smoothed[inside].argmax()]))
    return spreads


def _median(rising_values: np.ndarray, weights: np.ndarray) -> float:
    return float(rising_values[np.searchsorted(np.cumsum(weights), weights.sum() / 2)])
