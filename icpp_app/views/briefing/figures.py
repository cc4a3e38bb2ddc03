"""The flare-ups on the street map."""

from collections.abc import Sequence

import numpy as np

from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.theme import INK
from icpp_core.analysis.series import FlareUp
from icpp_core.words import type_words

NOTABLE, ORDINARY = "#a32c26", "#b7791f"
LEAST_REACH_KM = 0.42


def close_view(flare_up: FlareUp, tallness: float) -> Viewport:
    """The circle and a few streets round it, for a frame whose height is `tallness` times its width."""
    reach = max(1.25 * flare_up.radius_m / 1000, LEAST_REACH_KM)
    east, north = reach * max(1 / tallness, 1), reach * max(tallness, 1)
    return flare_up.x - east, flare_up.y - north, flare_up.x + east, flare_up.y + north


def add_flare_ups(drawn: MapFigure, flare_ups: Sequence[FlareUp], links: Sequence[str | None]) -> None:
    """Numbered circles. The strongest is drawn last, so that nothing hides it."""
    for number, (flare_up, link) in reversed(list(enumerate(zip(flare_ups, links, strict=True), start=1))):
        note = f"{flare_up.observed} {flare_up.place}: {flare_up.rarity()}"
        drawn.add_circles(
            [flare_up.x, flare_up.y],
            [flare_up.radius_m / 1000],
            type_words(flare_up.type),
            NOTABLE if flare_up.notable else ORDINARY,
            notes=[note],
            labels=[str(number)],
            links=[link],
        )


def add_close_up(drawn: MapFigure, flare_up: FlareUp, points: np.ndarray) -> None:
    """The circle and its (N, 2) incidents. Several at one spot make one marker with their number."""
    colour = NOTABLE if flare_up.notable else ORDINARY
    drawn.add_circles([flare_up.x, flare_up.y], [flare_up.radius_m / 1000], "Flare-up", colour)
    spots, counts = np.unique(points.round(2), axis=0, return_counts=True)
    labels = [str(count) if count > 1 else "" for count in counts]
    drawn.add_points(spots, type_words(flare_up.type), INK, np.where(counts > 1, 18, 8).tolist(), labels=labels)
