"""Ranges for a fit's counts, maps and curves, and what they leave out."""

from functools import partial

from icpp_app.content.blocks import (
    Blocks,
    Bullets,
    Card,
    Chart,
    Columns,
    Details,
    Gallery,
    Heading,
    Line,
    OnPage,
    Span,
    Table,
    Text,
)
from icpp_app.content.products import Product
from icpp_app.figures.maps import detail_for
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import LEGEND_ROW, format_number
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.analysis_panel import analysis_panel, parameter_id
from icpp_app.views.components.tables import sizes
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_of
from icpp_app.views.tables import table_product
from icpp_app.views.uncertainty.figures import band_figure, clock_band_figure, standard_error_maps
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, used_components
from icpp_core.analysis.uncertainty import Estimate, Uncertainty

CAVEATS_TITLE = "What the ranges leave out"
METHODS = {
    "bootstrap": "Fit again many times (recommended)",
    "closed": "By formula (quick)",
    "cone": "By formula, kept at zero or above",
}
LEVELS = {level: f"{level:.0%}" for level in (0.8, 0.9, 0.95, 0.99)}
SYMBOLS = {"alpha": "Steadiness α", "beta": "Scale β", "shape": "Steadiness of the total"}


def blocks(fit: FitContext) -> Blocks:
    """The ranges or, until they have been estimated, the offer to do so. A report then has nothing."""
    result = fit.result
    uncertainty = result.analysis(Uncertainty)
    panel = OnPage(lambda: _panel(fit, uncertainty))
    if uncertainty is None:
        return [panel]

    has_clocks = result.model.clock_coef_ is not None
    return [
        Columns([sizes(result), Bullets(uncertainty.caveats, CAVEATS_TITLE)], widths=(3, 2)),
        _types_table(result, uncertainty),
        _components(fit, uncertainty),
        Chart(clock_band_figure(result, uncertainty), 260 + LEGEND_ROW * len(result.model.coef_))
        if has_clocks
        else None,
        Details([Text(uncertainty.description), _parameters_table(result, uncertainty)]),
        panel,
    ]


def products(fit: FitContext) -> list[Product]:
    """The intervals as a table, once they have been estimated."""
    uncertainty = fit.result.analysis(Uncertainty)
    if uncertainty is None:
        return []
    description = "Intervals for α, β and expected counts."
    return [table_product(fit.result, "intervals", description, lambda _: uncertainty.table())]


def _panel(fit: FitContext, last: Uncertainty | None) -> ui.Content:
    method = last.method if last else "bootstrap"
    level = last.level if last and last.level in LEVELS else 0.95
    return analysis_panel(
        fit,
        "uncertainty",
        title="How sure are these figures?",
        text=(
            "Other data from the same source would give a slightly different fit. This measures by how much, "
            "and puts a range on every count, component and calendar effect."
        ),
        button="Estimate the uncertainty",
        controls=[
            ui.field("Method", ui.select(parameter_id("method"), METHODS, method, style={"width": "22rem"})),
            ui.field("Confidence", ui.select(parameter_id("level"), LEVELS, level)),
        ],
    )


def _types_table(result: FitResult, uncertainty: Uncertainty) -> Table | None:
    shares = result.model.type_shares_
    if shares is None or uncertainty.type_ranges is None:
        return None
    low, high = uncertainty.type_ranges
    names, used = component_names(result), used_components(result.model)

    def cell(k: int, t: int) -> Line:
        return [f"{shares[k, t]:.0%}", Span(f" ({low[k, t]:.0%} to {high[k, t]:.0%})", tone="muted")]

    rows = [[type_name, *(cell(k, t) for k in used)] for t, type_name in enumerate(result.model.type_names_)]
    headers: list[Line] = ["Type", *(Span(names[k], colour=component_colour(k)) for k in used)]
    title = f"Each component's mix of types, with {uncertainty.level:.0%} ranges"
    return Table(title, headers, rows, numeric=range(1, len(headers)))


def _parameters_table(result: FitResult, uncertainty: Uncertainty) -> Table:
    quantities = SYMBOLS | {"expected": "Mean, α × β"}
    rows = [
        [
            quantities[estimate.name],
            _owner(result, estimate),
            format_number(estimate.value),
            format_number(estimate.std_error),
            _range(estimate),
        ]
        for estimate in _shown_estimates(result, uncertainty)
    ]
    headers = ["Quantity", "Component", "Estimate", "Standard error", f"{uncertainty.level:.0%} interval"]
    return Table("Estimates and intervals", headers, rows, numeric=(2, 3, 4))


def _shown_estimates(result: FitResult, uncertainty: Uncertainty) -> list[Estimate]:
    shown = {None, *used_components(result.model)}
    return [estimate for estimate in uncertainty.parameters if estimate.component in shown]


def _owner(result: FitResult, estimate: Estimate) -> Line:
    k = estimate.component
    return "All" if k is None else Span(component_names(result)[k], colour=component_colour(k))


def _range(estimate: Estimate) -> str:
    return f"{format_number(estimate.low)} to {format_number(estimate.high)}"


def _components(fit: FitContext, uncertainty: Uncertainty) -> Chart | OnPage | None:
    """Bands round curves or, on a page, maps of the errors. Points in three dimensions have neither."""
    ndim = fit.result.model.window_.ndim
    if ndim == 1:
        return Chart(band_figure(fit.result, uncertainty), page_height=360)
    return OnPage(lambda: draw(error_maps(fit, uncertainty), fit.id)) if ndim == 2 else None


def error_maps(fit: FitContext, uncertainty: Uncertainty) -> Blocks:
    """A map for each component of its standard error."""
    names = component_names(fit.result)
    new_map = partial(map_of, fit, detail=detail_for(2 * len(names)), controls=False)
    charts = {k: Chart(drawn, 380) for k, drawn in standard_error_maps(fit.result, uncertainty, new_map).items()}
    cards = [Card(names[k], [chart], colour=component_colour(k)) for k, chart in charts.items()]
    guide = Text(charts[min(charts)].guide, "note")
    return [Heading("How sure each map is"), guide, Gallery(cards, min_width=260, linked=True)]
