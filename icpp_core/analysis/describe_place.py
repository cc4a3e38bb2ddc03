"""Words for where each component lies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.area_totals import area_shares, area_sizes, compass_zones
from icpp_core.analysis.surfaces import make_grid
from icpp_core.geometry import Areas

if TYPE_CHECKING:
    from icpp_core import ICPP

WIDESPREAD = "Widespread"
LEAST_CONCENTRATION = 1.5
"""Its leading areas name a component if they hold this many times what their size would give them."""
# Rows and columns of `compass_zones`, and its corners and middle, from the narrowest to the broadest.
DIRECTIONS = {
    **{"south-west": [0], "south-east": [2], "middle": [4], "north-west": [6], "north-east": [8]},
    **{"south": [0, 1, 2], "north": [6, 7, 8], "west": [0, 3, 6], "east": [2, 5, 8]},
}


@dataclass(frozen=True)
class Place:
    """A short `name`, a `closer` one to tell namesakes apart, and a `clause` with the figures."""

    name: str
    closer: str
    clause: str


def describe_places(model: "ICPP", areas: Areas | None) -> list[Place]:
    if model.window_.ndim != 2:
        return _places_on_axes(model)
    zones = compass_zones(model.window_)
    in_zones = area_shares(model, zones).T
    in_areas = area_shares(model, areas).T if areas else None
    places = []
    for k, zone_shares in enumerate(in_zones):
        if areas and in_areas is not None and len(areas) > 1 and in_areas[k].max() >= 0.005:
            sizes = area_sizes(areas) / model.window_.measure
            places.append(_place_among_areas(areas, sizes, in_areas[k]))
        else:
            places.append(_place_by_compass(zones, zone_shares))
    return places


def _direction(zone_shares: np.ndarray) -> tuple[str, float] | None:
    """The smallest part of the compass that holds most of a component, and the share that it holds."""
    held = {name: float(zone_shares[zones].sum()) for name, zones in DIRECTIONS.items()}
    most = [name for name, share in held.items() if share > 0.5]
    if not most:
        return None
    name = min(most, key=lambda name: (len(DIRECTIONS[name]), -held[name]))
    return name, held[name]


def _place_by_compass(zones: Areas, zone_shares: np.ndarray) -> Place:
    top = zones.names[int(zone_shares.argmax())].lower()
    direction = _direction(zone_shares)
    if direction is None:
        clause = f"spread widely with most in the {top} ({zone_shares.max():.0%})"
        return Place(WIDESPREAD, f"{WIDESPREAD}, most in the {top}", clause)
    name, share = direction
    closer = name if top == name else f"{name}, most in the {top}"
    return Place(name.capitalize(), closer.capitalize(), f"mostly in the {name} of the map ({share:.0%})")


def _place_among_areas(areas: Areas, sizes: np.ndarray, shares: np.ndarray) -> Place:
    ranked = np.argsort(-shares, kind="stable")[:3]
    ranked = ranked[shares[ranked] >= shares.max() / 4]
    names = [areas.names[i] for i in ranked]
    leading = ranked[: 1 if shares.max() > 0.5 else 2]
    clause = "led by " + listing([f"{areas.names[i]} ({shares[i]:.0%})" for i in leading])
    if shares[leading].sum() < min(LEAST_CONCENTRATION * sizes[leading].sum(), 0.9):
        return Place(WIDESPREAD, f"{WIDESPREAD}, led by {names[0]}", f"spread widely and {clause}")
    return Place(listing(names[: len(leading)]), listing(names), clause)


def _places_on_axes(model: "ICPP") -> list[Place]:
    """Medians and quartiles, for times and for points in three dimensions."""
    window = model.window_
    grid = make_grid(window, 2000 if window.ndim == 1 else 48)
    mass = model.components_on_grid(grid.axes) * grid.coverage[..., None]
    unit = f" {window.unit}" if window.unit else ""

    def written(point: np.ndarray) -> str:
        digits = np.maximum(2 - np.floor(np.log10(window.extent * 1.001)), 0).astype(int)
        numbers = [f"{value:.{places}f}" for value, places in zip(point, digits, strict=True)]
        return numbers[0] if window.ndim == 1 else f"({', '.join(numbers)})"

    places = []
    for component in np.moveaxis(mass, -1, 0):
        quartiles = [_quartiles(component, axis, edges) for axis, edges in enumerate(grid.edges)]
        low, median, high = np.transpose(quartiles)
        peak = written(grid.points[component.argmax()])
        broad = ((high - low) / window.extent).min() > 0.35
        name = f"Spread out, peak at {peak}{unit}" if broad else f"Around {written(median)}{unit}"
        closer = f"{name} ({written(low)} to {written(high)})"
        half = "its middle half" if window.ndim == 1 else "its middle half on each axis"
        clause = f"peaking at {peak}{unit}, with {half} from {written(low)} to {written(high)}{unit}"
        places.append(Place(name, closer, clause))
    return places


def _quartiles(mass: np.ndarray, axis: int, edges: np.ndarray) -> np.ndarray:
    marginal = np.moveaxis(mass, axis, 0).reshape(mass.shape[axis], -1).sum(axis=1)
    return np.interp([0.25, 0.5, 0.75], np.concatenate([[0], np.cumsum(marginal)]) / marginal.sum(), edges)


def listing(words: list[str]) -> str:
    """Words as a list in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
