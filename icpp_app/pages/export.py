"""Downloads: the report, maps for GIS, tables, the fit file and, on request, the incidents."""

from collections.abc import Sequence
from pathlib import PurePath

from dash import Dash, Input, Output, dcc, html

from icpp_app.content.products import Group, Product
from icpp_app.exports.command import fit_command
from icpp_app.exports.days import choose_days
from icpp_app.exports.products import list_products
from icpp_app.exports.routes import BUNDLE_NAME, choose_download_days
from icpp_app.figures.wording import words_for
from icpp_app.ui import widgets as ui
from icpp_app.views.context import FIT_ID, FitContext, open_fit
from icpp_app.web.point_level import is_sharp, may_see_points
from icpp_core.errors import InputError

FORMATS = {
    ".csv": "CSV",
    ".geojson": "GeoJSON",
    ".gpkg": "GeoPackage",
    ".icpp": "Fit file",
    ".tif": "GeoTIFF",
    ".xlsx": "Excel",
}
_FIRST, _LAST, _DAILY = "export-first", "export-last", "export-daily"


def layout(fit: FitContext) -> list[ui.Content]:
    """A card for each group of files."""
    products = list_products(fit.result)

    def files(group: Group) -> ui.Content:
        return _files(fit, [product for product in products if product.group == group])

    tables = ui.card("Tables", files("tables"), subtitle="For Excel and other spreadsheets.")
    model = ui.card("The fit", files("fit"), _command(fit))
    if files("maps") is None:
        cards = ui.columns(tables, ui.stack(model, _incidents(files("incidents"))))
    else:
        maps = ui.card("Maps", files("maps"), subtitle="For ArcGIS, QGIS and web maps.")
        cards = ui.columns(ui.stack(maps, _daily(fit), _incidents(files("incidents"))), ui.stack(tables, model))
    return [_report(fit), cards]


def _report(fit: FitContext) -> ui.Content:
    buttons = [
        ui.link_button("Download the report", fit.download_href("report.html"), "primary", download=True),
        ui.link_button("As a PDF", fit.download_href("report.pdf"), download=True),
        ui.link_button("With maps and tables (zip)", fit.download_href(BUNDLE_NAME), download=True),
    ]
    text = "Findings, figures, checks and settings in one page that opens offline and prints."
    more = "None of these holds point-level data"
    if is_sharp(fit.result) and fit.result.model.window_.ndim == 2:
        more += ", so their maps are in 500 m squares. The street-level ones are under Maps, below"
    return ui.card("Report", html.P(f"{more}.", className="muted"), subtitle=text, actions=buttons)


def _daily(fit: FitContext) -> ui.Content:
    replicates = fit.result.model.training_.replicates
    words, days = words_for(replicates), choose_days(replicates)
    ends = [
        ui.field(label, dcc.Input(id=name, value=replicates.labels[day], debounce=0.4))
        for label, name, day in (("From", _FIRST, days[0]), ("To", _LAST, days[-1]))
    ]
    return ui.card(
        f"Maps, {words.one} by {words.one}",
        ui.toolbar(*ends),
        html.Div(_daily_files(fit, None), id=_DAILY, **ui.attributes(aria_live="polite")),
        subtitle=f"This fit runs from {replicates.labels[0]} to {replicates.labels[-1]}.",
    )


def _daily_files(fit: FitContext, choice: str | None) -> ui.Content:
    try:
        days = choose_download_days(fit.result, choice)
    except InputError as error:
        return ui.notice(str(error), kind="warning")
    return _files(fit, [product for product in list_products(fit.result, days) if product.group == "daily"], choice)


def _incidents(files: ui.Content) -> ui.Content:
    if files is None:
        return ui.card("Individual records", html.P("This fit was saved without its points.", className="muted"))
    warning = ui.notice("Handle these as you would the original records. Each download is logged.", kind="warning")
    return ui.card("Individual records", ui.details("Show the point-level files", warning, files))


def _command(fit: FitContext) -> ui.Content:
    command = fit_command(fit.result)
    return command and ui.details("The command that makes it again", html.Code(command, className="code"))


def _files(fit: FitContext, products: Sequence[Product], days: str | None = None) -> ui.Content:
    """A line for each kind of content, with a button for each of its formats."""
    lines = []
    for description in dict.fromkeys(product.description for product in products):
        formats = [product for product in products if product.description == description]
        text = [description, ui.badge("Point-level data", "warning") if formats[0].point_level else None]
        if formats[0].point_level and not may_see_points():
            buttons: list[ui.Content] = [html.Span("Not for your account", className="muted")]
        else:
            buttons = [_button(fit, product, days) for product in formats]
        lines.append(html.Li([html.Div(text), ui.row(*buttons)]))
    return html.Ul(lines, className="export-files") if lines else None


def _button(fit: FitContext, product: Product, days: str | None) -> html.A:
    name = FORMATS[PurePath(product.file_name).suffix]
    link = ui.link_button(name, fit.download_href(product.file_name, days=days), download=True)
    setattr(link, "aria-label", f"{name}: {product.description}")
    return link


def register(app: Dash) -> None:
    """Add the callback of the daily maps' dates."""

    @app.callback(
        Output(_DAILY, "children"),
        Input(_FIRST, "value"),
        Input(_LAST, "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def choose(first: str | None, last: str | None, fit_id: str) -> ui.Content:
        return _daily_files(open_fit(fit_id), f"{(first or '').strip()}..{(last or '').strip()}")
