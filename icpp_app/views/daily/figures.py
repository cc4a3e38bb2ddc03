"""One replicate: its estimated intensity, with its points coloured by component."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.scales import ColourScale, blend
from icpp_app.figures.theme import component_colour, escape, new_figure, translucent
from icpp_app.figures.thinning import in_view, thinned
from icpp_app.figures.wording import hour_label, replicate_name, words_for
from icpp_core import ICPP, FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.maps import contour_levels
from icpp_core.analysis.predictive import shift_shares
from icpp_core.stats.clock import Shift

MAX_MARKERS = 800
BUSY_QUANTILE = 0.9
# Greys, so that the components' colours belong to the points alone.
GREYS = ("#f7f8fa", "#dde2e8", "#b3bdc9", "#7f8c9c", "#465363")


@dataclass(frozen=True, eq=False)
class Replicate:
    """Replicate number `index` of a fit, or only its hours within `shift`."""

    result: FitResult
    index: int
    shift: Shift | None = None

    @cached_property
    def shares(self) -> np.ndarray:
        """(p,) the share of each component that falls in the shift."""
        return _shares(self.result.model, self.shift)

    @property
    def scores(self) -> np.ndarray:
        """(p,) the points that each component is estimated to bring in the shift."""
        return self.result.model.training_.scores[self.index] * self.shares

    @property
    def title(self) -> str:
        """The replicate's name, and the shift."""
        name = replicate_name(self.result.model.training_.replicates, self.index)
        return f"{name}, {self.shift}" if self.shift else name

    @cached_property
    def marks(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The points, their clock hours, responsibilities and numbers in the fit: none if it holds no points."""
        model, patterns = self.result.model, self.result.patterns
        if patterns is None:
            return np.empty((0, model.window_.ndim)), np.empty(0), np.empty((0, len(model.coef_))), np.empty(0, int)
        one = patterns.take([self.index])
        hours = np.full(len(one.points), np.nan) if one.hours is None else one.hours
        kept = self.shift.holds(hours) if self.shift else slice(None)
        numbers = patterns.offsets[self.index] + np.arange(len(one.points))
        return one.points[kept], hours[kept], model.predict_proba(one)[kept], numbers[kept]

    def caption(self, with_points: bool) -> str:
        """How many points there are, and which of them are not drawn."""
        training, patterns = self.result.model.training_, self.result.patterns
        words, total = words_for(training.replicates), int(training.counts[self.index])
        counted = f"{total:,} {words.event if total == 1 else words.events}"
        if patterns is None:
            return f"{counted} in the whole {words.one}. The fit was saved without its points."
        n = len(self.marks[0])
        text = f"{n:,} of the {words.one}'s {counted}." if self.shift else f"{counted}."
        if self.shift and patterns.hours is not None:
            start = patterns.offsets[self.index]
            untimed = int(np.isnan(patterns.hours[start : start + total]).sum())
            text += f" Left out: {untimed:,} with no known time." if untimed else ""
        if with_points and n > MAX_MARKERS:
            text += f" A random {MAX_MARKERS} of those in view are drawn."
        return text + (" This day's records may be incomplete." if self._lacks_rows else "")

    @property
    def _lacks_rows(self) -> bool:
        records, replicates = self.result.records, self.result.model.training_.replicates
        if records is None or replicates.dates is None or replicates.period != "day":
            return False
        day = replicates.dates[self.index]
        return any(caution.effect == "missing" and caution.covers(day) for caution in records.cautions)


def add_replicate(drawn: MapFigure, replicate: Replicate, with_points: bool, viewport: Viewport | None = None) -> None:
    """Put the replicate's rate on a map and, `with_points`, its incidents. A click gives a point's number."""
    result, model = replicate.result, replicate.result.model
    grid, densities = component_surfaces(model)
    drawn.add_surface(grid, densities @ replicate.scores.astype(np.float32), _scale(model, replicate.shift))
    if not with_points:
        return
    points, hours, responsibilities, numbers = replicate.marks
    rows = thinned(np.flatnonzero(in_view(points, viewport)), MAX_MARKERS)
    for k, name in enumerate(component_names(result)):
        own = rows[responsibilities[rows].argmax(axis=1) == k]
        notes = [_note(hours[row], responsibilities[row, k]) for row in own]
        size = 10 if len(rows) < 150 else 7
        drawn.add_points(points[own], name, component_colour(k), size, notes, links=numbers[own].tolist())


def map_guide(result: FitResult, with_points: bool) -> str:
    """How to read one replicate's map."""
    words = words_for(result.model.training_.replicates)
    guide = f"Shading is the {words.one}'s estimated rate, on one scale for all {words.many}."
    if with_points and result.patterns is not None:
        guide += f" Dots are its {words.events}, in the colour of their likeliest component. Click one for its record."
    return guide


def daily_curves(replicate: Replicate, with_points: bool) -> go.Figure:
    """One replicate of event times: each component's rate as a layer and, `with_points`, a tick for each event."""
    result, model = replicate.result, replicate.result.model
    words = words_for(model.training_.replicates)
    guide = f"The layers add up to the {words.one}'s estimated rate, on one scale for all {words.many}."
    if with_points and result.patterns is not None:
        guide += f" Ticks are its {words.events}, each in the colour of its most likely component."
    y_title = f"{words.events.capitalize()} {words.per_size}"
    figure = new_figure(replicate.title, guide, x_title=words.axis, y_title=y_title)
    grid, densities = component_surfaces(model)
    top = 1.03 * _highest_rate(model, replicate.shift)
    for k, name in enumerate(component_names(result)):
        colour = component_colour(k)
        figure.add_scatter(
            x=grid.axes[0],
            y=(densities[:, k] * replicate.scores[k]).astype(np.float32),
            name=escape(name),
            stackgroup="rate",
            line={"color": colour, "width": 1},
            fillcolor=translucent(colour, 0.5),
            yhoverformat=".3~r",
        )
        if with_points:
            points, _, responsibilities, _ = replicate.marks
            rows = thinned(np.arange(len(points)), MAX_MARKERS)
            times = points[rows[responsibilities[rows].argmax(axis=1) == k], 0]
            tick = {"symbol": "line-ns", "size": 12, "line": {"color": colour, "width": 1.4}}
            heights = np.full(len(times), -0.04 * top)
            figure.add_scatter(x=times, y=heights, mode="markers", marker=tick, hoverinfo="skip")
    return figure.update_layout(
        showlegend=False,
        xaxis_range=model.window_.bounds[:, 0].tolist(),
        yaxis_range=[-0.08 * top, top],
        uirevision="curves",
    )


def _note(hour: float, responsibility: float) -> str:
    chance = f"{responsibility:.0%} likely to belong here"
    return chance if np.isnan(hour) else f"At {hour_label(hour)}; {chance}"


def _shares(model: ICPP, shift: Shift | None) -> np.ndarray:
    return np.ones(len(model.coef_)) if shift is None else shift_shares(model, shift)


@lru_cache(maxsize=64)
def _scale(model: ICPP, shift: Shift | None) -> ColourScale:
    """One scale for all replicates. A busy one sets it, so that a single outlier cannot wash out the rest."""
    grid, densities = component_surfaces(model)
    busy = densities[grid.inside] @ (np.quantile(model.training_.scores, BUSY_QUANTILE, axis=0) * _shares(model, shift))
    levels = contour_levels(busy)
    return ColourScale(levels, blend(GREYS, len(levels)), words_for(model.training_.replicates).rate)


@lru_cache(maxsize=64)
def _highest_rate(model: ICPP, shift: Shift | None) -> float:
    scores = model.training_.scores * _shares(model, shift)
    return float(max((scores @ densities).max() for densities in component_surfaces(model)[1]))
