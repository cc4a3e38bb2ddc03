"""How much busier each component is by the weekday, the season, the year and the user's own columns."""

from icpp_app.content.blocks import Blocks, Bullets, Card, Chart, Details, Line, OnPage, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import words_for
from icpp_app.ui import widgets as ui
from icpp_app.views.analysis_panel import analysis_panel
from icpp_app.views.context import FitContext
from icpp_app.views.effects.figures import effect_groups, effects_figure
from icpp_app.views.tables import table_product
from icpp_app.views.uncertainty.content import CAVEATS_TITLE
from icpp_core import FitResult
from icpp_core.analysis.describe import Effect, component_names, rate_ratios, used_components
from icpp_core.analysis.uncertainty import Uncertainty


def unavailable(fit: FitContext) -> str | None:
    """Why this fit has no calendar effects, or None."""
    if fit.result.model.calendar_ is not None:
        return None
    if fit.result.model.training_.replicates.dates is None:
        return "Calendar effects need dates, and this data has none."
    return "This fit leaves the calendar out. Change its settings to add the weekday, the season or your own columns."


def blocks(fit: FitContext) -> Blocks:
    """A chart for each covariate with its numbers folded away, and ranges once they have been estimated."""
    result = fit.result
    uncertainty = result.analysis(Uncertainty)
    effects = uncertainty.effects if uncertainty else rate_ratios(result.model)
    shown = {None, *used_components(result.model)}
    effects = [effect for effect in effects if effect.component in shown]
    cards = [_card(result, effects, group) for group in effect_groups(effects)]
    if uncertainty is None:
        return [*cards, OnPage(lambda: _panel(fit))]
    return [
        *cards,
        Text(f"The bars are {uncertainty.level:.0%} ranges.", "note"),
        Details([Text(uncertainty.description), Bullets(uncertainty.caveats, CAVEATS_TITLE)]),
    ]


def products(fit: FitContext) -> list[Product]:
    """The effects as a table, once they have intervals."""
    uncertainty = fit.result.analysis(Uncertainty)
    if uncertainty is None:
        return []
    return [table_product(fit.result, "effects", "Rate ratios, with intervals.", lambda _: uncertainty.effects_table())]


def _panel(fit: FitContext) -> ui.Content:
    return analysis_panel(
        fit,
        "uncertainty",
        title="Which of these effects could be chance?",
        text="The figures above have no ranges yet. Fitting the model again to other mixes of the data gives them.",
        button="Add intervals",
    )


def _card(result: FitResult, effects: list[Effect], group: str) -> Card:
    chart = Chart(effects_figure(result, effects, group), page_height=320)
    numbers = Details([_numbers_table(result, effects, group)], "Show the numbers")
    return Card(chart.title, [chart, numbers], guide=chart.guide)


def _numbers_table(result: FitResult, effects: list[Effect], group: str) -> Table:
    rows: dict[str, list[Line]] = {}
    for effect in effects:
        if effect.group == group:
            rows.setdefault(effect.label, [effect.label]).append(Span(effect.as_text(), strong=effect.is_clear))

    names = component_names(result)
    everything = f"All {words_for(result.model.training_.replicates).events}"
    headers: list[Line] = [group.capitalize()]
    for k in dict.fromkeys(effect.component for effect in effects):
        headers.append(everything if k is None else Span(names[k], colour=component_colour(k)))
    guide = "" if effects[0].low is None else "In bold: more than chance would give."
    return Table(f"Rate ratios: {group}", headers, list(rows.values()), range(1, len(headers)), guide)
