"""Series on the street map, and one series' cases in time."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.maps import MapFigure, NumberedMarker
from icpp_app.figures.theme import ACCENT, INK, new_figure, translucent
from icpp_core.analysis.series import FlareUp
from icpp_core.records import Records
from icpp_core.records.periods import weekdays
from icpp_core.words import WEEKDAYS, date_words, type_words

NOTABLE, ORDINARY = "#a32c26", "#8a5a10"
MAX_NUMBERED = 40


def add_flare_ups(drawn: MapFigure, flare_ups: Sequence[FlareUp], links: Sequence[str | None]) -> None:
    """Numbered circles, the strongest first."""
    for number, (found, link) in enumerate(zip(flare_ups, links, strict=True), start=1):
        colour, name = NOTABLE if found.notable else ORDINARY, type_words(found.type)
        drawn.add_circle(found.x, found.y, found.radius_m / 1000, "", colour)
        drawn.add_number(
            NumberedMarker(number, found.x, found.y, colour, name, f"{found.observed} {found.place}", link)
        )


def add_pins(drawn: MapFigure, cases: Records, notes: Sequence[str]) -> None:
    """A pin for each of the `cases`, numbered in their order unless they are many."""
    placed = np.flatnonzero(cases.placed).tolist()
    if len(placed) > MAX_NUMBERED:
        drawn.add_points(cases.points[placed], "Cases", INK, 7, [notes[row] for row in placed])
        return
    for row in placed:
        x, y = cases.points[row]
        drawn.add_number(NumberedMarker(row + 1, x, y, INK, notes[row]))


def timeline(cases: Records) -> go.Figure:
    """Each of the `cases` by its date and hour. The dots have no numbers, which would hide each other."""
    figure = new_figure("When they happened", "Each dot is a case, by date and time of day.")
    has_hours = bool(np.isfinite(cases.hours).any())
    figure.add_scatter(
        x=cases.dates.astype(str),
        y=np.nan_to_num(cases.hours, nan=-3.0),
        mode="markers",
        marker={"color": translucent(INK, 0.6), "size": 10, "line": {"color": "white", "width": 1}},
        hovertext=[f"No. {n}, {date_words(day, short=True, weekday=True)}" for n, day in enumerate(cases.dates, 1)],
        hoverinfo="text",
    )
    ticks = {-3: "No time"} if np.isnan(cases.hours).any() else {}
    ticks |= {hour: f"{hour:02}:00" for hour in range(0, 25, 6) if has_hours}
    figure.update_yaxes(
        tickvals=list(ticks), ticktext=list(ticks.values()), range=[min(ticks) - 2, max(ticks) + 2], zeroline=False
    )
    figure.update_xaxes(
        type="date", tickformat="%-d %b", range=[str(cases.dates.min() - 2), str(cases.dates.max() + 2)]
    )
    return figure


def by_weekday(cases: Records) -> go.Figure:
    """The number of `cases` on each day of the week."""
    figure = new_figure("Days of the week", "")
    counts = np.bincount(weekdays(cases.dates), minlength=7)
    figure.add_bar(x=[day[:3] for day in WEEKDAYS], y=counts, marker_color=ACCENT, hovertemplate="%{y}<extra></extra>")
    figure.update_yaxes(tickvals=list(range(0, counts.max() + 1, counts.max() // 5 + 1)))
    return figure
