"""The components: their maps or curves at full size, how large each is, and their parameters."""

from dataclasses import replace

from icpp_app.content.blocks import Blocks, Card, Chart, Details, Grid, Line, OnPage, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, words_for
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.components.figures import component_curves, component_maps, map_guide
from icpp_app.views.components.page import rename_form
from icpp_app.views.components.tables import component_table, density_table
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_tools
from icpp_app.views.tables import table_product
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, used_components
from icpp_core.analysis.uncertainty import Uncertainty

CLEAR_ONLY = "clear"
"""The parameter of the address that hides whatever may be zero."""


def blocks(fit: FitContext) -> Blocks:
    """A report has the maps in its summary already, so it gets the tables alone."""
    return [
        OnPage(lambda: draw(_figures(fit), fit.id)),
        _sizes(fit.result),
        Details([_parameters(fit.result)]),
        OnPage(lambda: [rename_form(fit), ui.row(map_tools(fit))]),
    ]


def products(fit: FitContext) -> list[Product]:
    """The table of components and, for a fit that is not on the globe, their values on a grid."""
    result = fit.result
    rate = words_for(result.model.training_.replicates).count_rate
    files = [table_product(result, "components", f"Names, α, β and expected {rate}.", component_table)]
    if getattr(result.model.window_, "projection", None) is None:
        grid = table_product(result, "densities", "The components on a grid.", density_table)
        files.append(replace(grid, point_level=result.holds_points))
    return files


def _figures(fit: FitContext) -> Blocks:
    result = fit.result
    ndim = result.model.window_.ndim
    if ndim > 2:
        return [Text("Components in three dimensions are not drawn here.", "note")]
    uncertainty = result.analysis(Uncertainty)
    shown = uncertainty.filtered(result.model) if uncertainty and fit.query.get(CLEAR_ONLY) else None
    if ndim == 1:
        return [Chart(component_curves(result, shown), page_height=420), _filter_link(fit, uncertainty)]

    names, maps = component_names(result), component_maps(fit, shown)
    height = "clamp(340px, 100vh - 330px, 640px)"
    cards = [
        Card(names[k], [Chart(maps[k], page_height=height)], colour=component_colour(k))
        for k in used_components(result.model)
    ]
    guide = map_guide(words_for(result.model.training_.replicates)) + " They zoom together."
    return [
        Grid(cards, 520 if len(cards) == 4 else 380, linked=True),
        Text(guide, "note"),
        _filter_link(fit, uncertainty),
    ]


def _filter_link(fit: FitContext, uncertainty: Uncertainty | None) -> Text:
    label = "Show only what is clearly above zero"
    if uncertainty is None:
        link = Span("estimate the uncertainty", href=fit.href("uncertainty"))
        return Text(["To show only what is clearly above zero, first ", link, "."], "note")
    if not fit.query.get(CLEAR_ONLY):
        return Text(Span(label, href=fit.href("components", **{CLEAR_ONLY: "yes"})), "note")
    note = f"Only what is above zero with {uncertainty.level:.0%} confidence is drawn. "
    return Text([note, Span("Show everything", href=fit.href("components"))], "note")


def _sizes(result: FitResult) -> Table:
    model = result.model
    words = words_for(model.training_.replicates)
    names, expected = component_names(result), model.expected_counts_
    rows: list[list[Line]] = []
    for k in used_components(model):
        count = _with_interval(result, "expected", k, expected[k])
        # A gamma variable's standard deviation is its mean over the root of its shape.
        swing = f"±{model.alpha_[k] ** -0.5:.0%}"
        rows.append([Span(names[k], colour=component_colour(k)), count, f"{expected[k] / expected.sum():.0%}", swing])
    rows.append([Span("All", strong=True), Span(format_number(expected.sum()), strong=True), "100%", ""])

    headers = ["Component", words.count_rate.capitalize(), "Share", "Usual swing"]
    guide = f"The swing is how much a component's strength varies from {words.one} to {words.one}, beyond plain chance."
    if uncertainty := result.analysis(Uncertainty):
        guide += f" In brackets: {uncertainty.level:.0%} ranges."
    return Table("How large and how steady each component is", headers, rows, numeric=(1, 2, 3), guide=guide)


def _parameters(result: FitResult) -> Table:
    model = result.model
    beta = _with_interval(result, "beta", None, model.beta_)
    rows = [
        [Span(name, colour=component_colour(k)), _with_interval(result, "alpha", k, model.alpha_[k]), beta]
        for k, name in enumerate(component_names(result))
    ]
    guide = "Each score is gamma distributed. All share one β, and α × β is the expected count."
    if model.calendar_ is not None:
        one = words_for(model.training_.replicates).one
        guide = f"This fit's α and β follow the calendar, so these stand for an average {one}."
    return Table("Parameters", ["Component", "Shape α", "Scale β"], rows, numeric=(1, 2), guide=guide)


def _with_interval(result: FitResult, name: str, k: int | None, value: float) -> Line:
    uncertainty = result.analysis(Uncertainty)
    for estimate in uncertainty.parameters if uncertainty else []:
        if (estimate.name, estimate.component) == (name, k):
            interval = f" ({format_number(estimate.low)} to {format_number(estimate.high)})"
            return [format_number(value), Span(interval, tone="muted")]
    return format_number(value)
