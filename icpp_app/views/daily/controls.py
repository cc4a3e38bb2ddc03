"""Choosing a replicate and its hours. assets/daily.js keeps these controls in step."""

from typing import Any

import numpy as np
from dash import dcc, html

from icpp_app.figures.wording import hour_label, replicate_name, words_for
from icpp_app.ui import widgets as ui
from icpp_core import ICPP
from icpp_core.analysis.describe import has_clock
from icpp_core.geometry import PointPatterns
from icpp_core.stats.clock import Shift

MAX_LISTED = 2000
PLAY_MILLISECONDS = 500


def find_replicate(replicates: PointPatterns, text: str) -> int | None:
    """The replicate with this label, or the one that holds this ISO date."""
    if text in replicates.labels:
        return replicates.labels.index(text)
    if replicates.dates is None or len(text) != len("2014-07-25"):
        return None
    try:
        day = np.datetime64(text, "D")
    except ValueError:
        return None
    if replicates.period == "month":
        holds = replicates.dates.astype("datetime64[M]") == day.astype("datetime64[M]")
    else:
        since = (day - replicates.dates).astype(int)
        holds = (since >= 0) & (since < (7 if replicates.period == "week" else 1))
    return int(holds.argmax()) if holds.any() else None


def shift_of(hours: list[float] | None) -> Shift | None:
    """The hour slider's range, or None for all 24 hours."""
    if not hours or (hours[1] - hours[0]) % 24 == 0:
        return None
    return Shift(hours[0] % 24, hours[1] % 24)


def replicate_controls(replicates: PointPatterns, index: int) -> html.Div:
    """Buttons, a calendar and a slider, all set to replicate number `index`."""
    words, n = words_for(replicates), len(replicates)
    slider = dcc.Slider(
        id="daily-slider",
        min=0,
        max=n - 1,
        step=1,
        value=index,
        marks=_marks(replicates),
        updatemode="drag",
        included=False,
        allow_direct_input=False,
    )
    buttons = [
        ui.button("‹", "daily-previous", **ui.attributes(aria_label=f"Previous {words.one}")),
        ui.button("Play", "daily-play", "primary"),
        ui.button("›", "daily-next", **ui.attributes(aria_label=f"Next {words.one}")),
    ]
    dates = None if replicates.dates is None else replicates.dates.astype(int).tolist()
    parts = [
        ui.row(*buttons),
        _picker(replicates, index),
        ui.field(f"Move through the {words.many}", slider),
        dcc.Store(id="daily-calendar", data={"count": n, "days": dates, "period": replicates.period}),
        dcc.Store(id="daily-request", data={"index": index}),
        dcc.Store(id="daily-shown", data=replicates.labels[index]),
        dcc.Interval(id="daily-clock", interval=PLAY_MILLISECONDS, disabled=True),
    ]
    return html.Div(parts, className="card daily-controls")


def hour_control(model: ICPP) -> ui.Content:
    """A slider for a range of hours, if the fit knows the time of day."""
    if not has_clock(model):
        return None
    start = int(model.training_.replicates.day_start)
    slider = dcc.RangeSlider(
        id="daily-hours",
        min=start,
        max=start + 24,
        step=1,
        value=[start, start + 24],
        marks={hour: hour_label(hour) for hour in range(start, start + 25, 6)},
        pushable=1,
        allow_direct_input=False,
    )
    return ui.field("Hours", slider, hint="Drag the ends to see one shift.")


def _picker(replicates: PointPatterns, index: int) -> ui.Content:
    """A calendar for days and weeks, else a list, unless it would be too long to send."""
    label = words_for(replicates).one.capitalize()
    if replicates.dates is not None and replicates.period != "month":
        # The browser's own box, unlike Dash's, never rolls 31 February over into March.
        picker = dcc.Input(id="daily-date", type="date", value=str(replicates.dates[index]))  # type: ignore[arg-type]
        return ui.field(label, picker)
    if len(replicates) > MAX_LISTED:
        return None
    names = {i: replicate_name(replicates, i) for i in range(len(replicates))}
    return ui.field(label, ui.select("daily-list", names, index))


def _marks(replicates: PointPatterns) -> dict[Any, Any]:
    """A few labels: at the starts of years or months where there are enough, else evenly spread."""
    n = len(replicates)
    spread = np.unique(np.linspace(0, n - 1, 6).round().astype(int)).tolist()
    if replicates.dates is None:
        return {i: replicates.labels[i][:12] for i in spread}
    for unit, form in (("Y", "%Y"), ("M", "%b %Y")):
        starts = np.unique(replicates.dates.astype(f"datetime64[{unit}]"), return_index=True)[1].tolist()
        if len(starts) >= 4:
            return {i: replicates.dates[i].item().strftime(form) for i in starts[:: -(-len(starts) // 6)]}
    return {i: replicates.dates[i].item().strftime("%d %b").lstrip("0") for i in spread}
