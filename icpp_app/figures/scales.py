"""Stepped colour scales and their keys."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from plotly.colors import hex_to_rgb

from icpp_core.analysis.maps import contour_levels, round_step

HEAT = ("#fcf7ee", "#fae3ae", "#f5b46f", "#e67c50", "#c04456", "#812562", "#3f1a55")
BLUE_TO_RED = ("#2166ac", "#92c5de", "#f5f5f5", "#f4a582", "#b2182b")
CELL_KM2 = 0.125**2
PERIOD_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
FEW = 1.0


@dataclass(frozen=True, eq=False)
class ColourScale:
    """Bands by their lower edges. The first also takes anything below it, the last anything above."""

    levels: np.ndarray
    colours: tuple[str, ...]
    label: str

    @property
    def middles(self) -> np.ndarray:
        """A value in the middle of each band."""
        widths = np.diff(self.levels)
        return self.levels + np.append(widths, widths[-1] if len(widths) else 1.0) / 2

    def band_of(self, values: np.ndarray) -> np.ndarray:
        """The number of each value's band."""
        bands = np.zeros(np.shape(values), dtype=np.uint8)
        for level in self.levels[1:].tolist():
            bands += values > level
        return bands


def sequential_scale(
    values: ArrayLike, label: str, colour: str | None = None, beside_blanks: bool = False
) -> ColourScale:
    """From pale at 0 to dark at the highest values: in shades of `colour`, or else of heat.

    On a map where the lowest band lies `beside_blanks`, it starts one shade darker, so that the two differ.
    """
    levels, stops = contour_levels(values), HEAT if colour is None else shades(colour)
    return ColourScale(levels, blend(stops[1:] if beside_blanks else stops, len(levels)), label)


def pictured_units(rates: ArrayLike, days: float = 1) -> tuple[float, str]:
    """A factor and a label that turn incidents per km² in `days` days into a number that a person can picture.

    That is incidents in a cell in the shortest period in which the busiest places have a few. Where even those
    have less than one a year, it is incidents in a square kilometre.
    """
    peak_per_day = contour_levels(rates)[-1] / days
    choices = [(CELL_KM2, period, "in a 125 m cell") for period in PERIOD_DAYS] + [(1.0, "year", "per km²")]
    size, period, place = next(
        (choice for choice in choices if peak_per_day * choice[0] * PERIOD_DAYS[choice[1]] >= FEW), choices[-1]
    )
    return size * PERIOD_DAYS[period] / days, f"incidents a {period} {place}"


def diverging_scale(limit: float, label: str) -> ColourScale:
    """Seven bands from blue to red that reach about ±`limit`, with a neutral one around 0."""
    step = round_step(limit / 7) if limit > 0 else 1.0
    return ColourScale(step * np.arange(-7, 7, 2), blend(BLUE_TO_RED, 7), label)


def shades(colour: str) -> tuple[str, ...]:
    """Stops from almost white, through `colour`, to a darker shade of it."""
    tints = blend(("#ffffff", colour), 21)
    return tints[1], tints[6], tints[13], colour, blend((colour, "#000000"), 6)[2]


def blend(stops: Sequence[str], n: int) -> tuple[str, ...]:
    """`n` colours evenly spaced along the stops."""
    along = np.linspace(0, len(stops) - 1, n)
    channels = np.array([hex_to_rgb(stop) for stop in stops]).T
    mixed = np.column_stack([np.interp(along, range(len(stops)), channel) for channel in channels])
    return tuple(f"#{bytes(rgb).hex()}" for rgb in mixed.round().astype(np.uint8))
