"""When each component is active: by hour, and by weekday and hour."""

import pandas as pd

from icpp_app.content.blocks import Blocks, Card, Chart, Gallery, Heading, Text
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import LEGEND_ROW, words_for
from icpp_app.views.context import FitContext
from icpp_app.views.tables import by_component, table_product
from icpp_app.views.time_of_day.figures import clock_figure, ranges_figure, week_figure, week_guide
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, has_clock, hour_densities, timed_count, used_components


def unavailable(fit: FitContext) -> str | None:
    """Why this fit has no hours to show, or None."""
    model = fit.result.model
    if has_clock(model):
        return None
    if model.training_.replicates.dates is None:
        return "These replicates have no dates or clock times. Their pattern is shown under Components."
    return (
        "The data has dates but no usable clock times, so there is nothing to say about hours: counting "
        "them all at midnight would only invent a peak. If the file has a time column, choose it and fit again."
    )


def blocks(fit: FitContext) -> Blocks:
    """The components' clocks, and then each one's week."""
    result = fit.result
    height = 240 + LEGEND_ROW * len(used_components(result.model))
    clocks = Chart(clock_figure(result), height, page_height=f"max({height + 40}px, 100vh - 440px)")
    has_ranges = result.model.training_.aoristic_shares is not None and result.model.clock_coef_ is not None
    return [
        Card(clocks.title, [clocks], subtitle=_source_of_times(result), guide=clocks.guide),
        *_weeks(result),
        Chart(ranges_figure(result)) if has_ranges else None,
    ]


def products(fit: FitContext) -> list[Product]:
    """The clocks as a table."""
    return [table_product(fit.result, "time_of_day", "Each component's density per hour.", _clock_table)]


def _clock_table(result: FitResult) -> pd.DataFrame:
    hours, densities = hour_densities(result.model)
    return pd.DataFrame({"hour": hours, **by_component(densities)})


def _source_of_times(result: FitResult) -> str:
    """Which points the curves rest on, and whether their times also shaped the components."""
    model = result.model
    events = words_for(model.training_.replicates).events
    n_timed, n_points = timed_count(model), model.training_.counts.sum()
    text = f"From all {n_points:,} {events}."
    if n_timed < n_points:
        text = f"From {n_timed:,} {events}; {n_points - n_timed:,} with no time or a placeholder are left out."
    if model.clock_coef_ is None:
        return f"{text} The components were fitted without these times."
    return f"{text} The times helped to find the components."


def _weeks(result: FitResult) -> Blocks:
    replicates = result.model.training_.replicates
    if replicates.period != "day":
        many = words_for(replicates).many
        return [Text(f"This fit is by {many}, so it has no weekdays. Fit by day for a chart of the week.", "note")]
    names = component_names(result)
    cards = [
        Card(names[k], [Chart(week_figure(result, k), height=165, page_height=200)], colour=component_colour(k))
        for k in used_components(result.model)
    ]
    return [
        Heading("Each component's week, hour by hour"),
        Gallery(cards, min_width=440),
        Text(week_guide(result), "note"),
    ]
