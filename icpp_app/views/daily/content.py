"""One replicate at a time: its rate, its incidents and its scores."""

from functools import lru_cache

import numpy as np
from dash import dcc, html

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Facts, OnPage, Shares, Text
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.theme import NEUTRAL, component_colour
from icpp_app.figures.wording import format_number, hour_label, replicate_name, words_for
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.navigation import href, selection_query
from icpp_app.views.context import FitContext
from icpp_app.views.daily.controls import find_replicate, hour_control, replicate_controls
from icpp_app.views.daily.figures import Replicate, add_replicate, daily_curves, map_guide
from icpp_app.views.map_tools import map_of
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core import ICPP
from icpp_core.analysis.describe import PartialModel, component_names
from icpp_core.analysis.uncertainty import score_intervals
from icpp_core.errors import InputError

FIGURE_ID, VIEW_STORE, RECORD_ID = "daily-figure", "daily-view", "daily-record"
LEVEL = 0.95
MAX_VALUE_LENGTH = 300


def unavailable(fit: FitContext) -> str | None:
    """Why there is no such view, or None."""
    return "Intensities in three dimensions are not drawn." if fit.result.model.window_.ndim > 2 else None


def blocks(fit: FitContext) -> Blocks:
    """The replicate that the address names, or else the last, with the controls that move to others."""
    replicates = fit.result.model.training_.replicates
    words, asked = words_for(replicates), fit.query.get("day")
    found = find_replicate(replicates, asked) if asked else None
    replicate = Replicate(fit.result, len(replicates) - 1 if found is None else found)
    missing = f"This fit has no {words.one} “{asked}”, so it opened at its last one."
    is_map = fit.result.model.window_.ndim == 2
    figure = daily_map(fit, replicate) if is_map else daily_curves(replicate, shows_points(fit))
    chart = Chart(figure, height=420, page_height="max(380px, 100vh - 345px)", id=FIGURE_ID)
    return [
        OnPage(lambda: ui.notice(missing, kind="warning")) if asked and found is None else None,
        OnPage(lambda: replicate_controls(replicates, replicate.index)),
        Columns([OnPage(lambda: _main(fit, replicate, chart), [chart]), OnPage(lambda: _side(replicate))], (5, 3)),
    ]


def shows_points(fit: FitContext) -> bool:
    """Whether the current user gets the fit's incidents. If so, the look is audited."""
    if fit.result.patterns is None or not may_see_points():
        return False
    look_at_points(fit.id)
    return True


def daily_map(fit: FitContext, replicate: Replicate, viewport: Viewport | None = None) -> MapFigure:
    """The replicate's map. If it has too many incidents to draw, those in `viewport` are sampled."""
    with_points = shows_points(fit)
    subtitle = f"Hours: {replicate.shift}" if replicate.shift else ""
    guide = map_guide(fit.result, with_points)
    drawn = map_of(fit, replicate.title, guide, subtitle=subtitle, rescale=False, reports=VIEW_STORE)
    add_replicate(drawn, replicate, with_points, viewport)
    return drawn


def record_card(fit: FitContext, number: int) -> Card:
    """All that is known of the fit's point with this number: its source's columns, and its likely components."""
    look_at_points(fit.id, "records")
    result, patterns = fit.result, fit.result.patterns
    if patterns is None or not 0 <= number < len(patterns.points):
        raise InputError("This fit has no such incident. Click a dot on the map.")
    index = int(patterns.replicate_index[number])
    chances = result.model.predict_proba(patterns.take([index]))[number - patterns.offsets[index]]
    likely = [(name, float(chance)) for name, chance in zip(component_names(result), chances, strict=True)]
    hour = np.nan if patterns.hours is None else patterns.hours[number]
    when = replicate_name(patterns, index) + ("" if np.isnan(hour) else f", {hour_label(hour)}")

    record: Facts | Text = Text("This fit was saved without its source's columns.", "note")
    if result.records is not None and patterns.record_index is not None:
        cells = result.records.take([patterns.record_index[number]]).to_frame().iloc[0].dropna()
        record = Facts([(str(name), value[:MAX_VALUE_LENGTH]) for name, value in cells.items() if value])
    x, y = patterns.points[number]
    to_block = href(f"/datasets/{fit.dataset_id}/map", **selection_query(fit.selection), at=f"{x:.4f},{y:.4f}")
    link = OnPage(lambda: dcc.Link("Open this place on the Map", href=to_block)) if fit.dataset_id else None
    shares = Shares([pair for pair in likely if pair[1] >= 0.01], NEUTRAL, "How likely it is to belong to")
    return Card("The record", [record, link, shares], subtitle=when)


def _main(fit: FitContext, replicate: Replicate, chart: Chart) -> ui.Content:
    return ui.card(
        html.Span(replicate.title, id="daily-title"),
        *draw([chart], fit.id, in_card=True),
        dcc.Store(id=VIEW_STORE),
        subtitle=html.Span(replicate.caption(may_see_points()), id="daily-caption"),
        how_to_read=chart.guide,
    )


def _side(replicate: Replicate) -> ui.Content:
    model = replicate.result.model
    words = words_for(model.training_.replicates)
    guide = (
        f"The dot is the level behind the {words.one}'s {words.events}, and the bar its likely range ({LEVEL:.0%}). "
        "Scores leave out plain chance, so they need not add up to the count."
    )
    if isinstance(model, PartialModel):
        guide = f"The dot is the component's share of the {words.one}'s selected {words.events}."
    scores = ui.card(
        f"Each component's score, in {words.events}",
        html.Div(score_rows(replicate), id="daily-scores", className="scores"),
        hour_control(model),
        how_to_read=f"{guide} The upright line is an average {words.one}.",
    )
    return ui.stack(html.Div(id=RECORD_ID, **ui.attributes(aria_live="polite")), scores)


@lru_cache(maxsize=8)
def _intervals(model: ICPP) -> tuple[np.ndarray, np.ndarray]:
    """A part's scores are its own incidents shared out, so they have no range."""
    scores = model.training_.scores
    return (scores, scores) if isinstance(model, PartialModel) else score_intervals(model, level=LEVEL)


def score_rows(replicate: Replicate) -> list[html.Div]:
    """Each component's score and interval. Bars drawn by assets/views.css are far quicker than a second figure."""
    model, shares = replicate.result.model, replicate.shares
    lows, highs = (ends * shares for ends in _intervals(model))
    usual = model.sizes_ * shares
    # One scale for all replicates, unless this one is off its end.
    widest = max(np.quantile(highs.max(axis=1), 0.99), highs[replicate.index].max())
    rows = []
    for k, name in enumerate(component_names(replicate.result)):
        score, low, high = replicate.scores[k], lows[replicate.index, k], highs[replicate.index, k]
        marks = {"score": score, "low": low, "high": high, "usual": usual[k]}
        style = {f"--{mark}": f"{value / widest:.1%}" for mark, value in marks.items()}
        parts = [
            html.Span(name),
            html.Strong(_score_text(score)),
            html.Div(className="score-bar"),
            html.Small(f"{_score_text(low)} to {_score_text(high)}" if low < high else ""),
        ]
        rows.append(html.Div(parts, className="score", style=style | {"--colour": component_colour(k)}))
    return rows


def _score_text(score: float) -> str:
    """One decimal, as "7.45 incidents" claims more than is known. Very small and large scores get what they need."""
    return f"{score:.1f}" if 1 <= score < 100 else format_number(round(score, 2))
