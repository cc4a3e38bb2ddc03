"""The files that a fit can be exported as. The page and the command both work from this list."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from icpp_app.content.products import Product
from icpp_app.exports import layers, rasters, tables
from icpp_app.exports.command import GROUPS_FILE, group_rows
from icpp_app.exports.days import choose_days, describe_days
from icpp_app.exports.report import fit_report
from icpp_app.figures.wording import words_for
from icpp_app.views.context import FitContext
from icpp_app.views.registry import FIT_VIEWS
from icpp_app.views.tables import lazy_table, table_product
from icpp_app.web.point_level import is_sharp
from icpp_app.writers import gis
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf import write_pdf
from icpp_app.writers.spreadsheets import write_csv, write_xlsx
from icpp_core import FitResult

Table = Callable[[], Any]
Write = Callable[[Path], None]


def list_products(result: FitResult, days: Sequence[int] | None = None) -> list[Product]:
    """What this fit can give. Nothing is computed until a product is written, and then only once.

    `days` are the positions of the replicates for the daily maps, by default the latest.
    """
    products = [*_reports(result), _fit_file(result), *_tables(result)]
    if tables.projection_of(result):
        chosen = list(days or choose_days(result.model.training_.replicates))
        products += _maps(result, chosen)
    if result.patterns is not None:
        products += _incidents(result)
    return products


def _reports(result: FitResult) -> list[Product]:
    description = "Findings, figures, checks and settings in one document that opens offline and prints."
    document = cache(partial(fit_report, result))
    return [
        Product("report.html", "report", description, lambda path: write_html(document(), path)),
        Product("report.pdf", "report", description, lambda path: write_pdf(document(), path)),
    ]


def _fit_file(result: FitResult) -> Product:
    description = "The model without its incidents, to upload again or open in Python."
    if is_sharp(result):
        description += " Its street-level map can give away single addresses."
    return Product("fit.icpp", "fit", description, result.save, point_level=is_sharp(result))


def _tables(result: FitResult) -> list[Product]:
    """The views' own files, and one workbook of all their tables."""
    fit = FitContext.of(result)
    products = [product for view in FIT_VIEWS.values() for product in view.products(fit)]
    if result.model.window_.ndim == 2:
        products.append(table_product(result, "area_totals", "Totals by area and component.", tables.area_table))

    if rows := group_rows(result):
        groups = pd.DataFrame(rows, columns=["match", "group", "parent"])
        description = "The groups of types, for the command that makes the fit again."
        products.append(Product(GROUPS_FILE, "tables", description, partial(write_csv, groups)))

    def write_workbook(path: Path) -> None:
        sheets = {}
        about = [
            ("dataset", result.source.get("dataset")),
            ("fit", result.title),
            ("selection", fit.title),
            ("source", result.source.get("credit")),
        ]
        for product in products:
            if product.table is not None and not product.point_level:
                name = Path(product.file_name).stem
                sheets[name] = product.table()
                about.append((name, product.description))
        sheets["about"] = pd.DataFrame(about, columns=["item", "description"]).dropna()
        write_xlsx(sheets, path)

    return [Product("tables.xlsx", "tables", "All the tables, one to a sheet.", write_workbook), *products]


def _maps(result: FitResult, days: list[int]) -> list[Product]:
    replicates = result.model.training_.replicates
    one = words_for(replicates).one
    span = describe_days(replicates, days)
    components = lazy_table(result, layers.component_layer)
    areas = lazy_table(result, layers.area_layer)
    daily = lazy_table(result, partial(layers.daily_layer, days=days))
    overview = {"components": components, "areas": areas, "boundary": lazy_table(result, layers.boundary_layer)}
    average_raster = partial(rasters.write_average_raster, result)
    daily_raster = partial(rasters.write_daily_raster, result, days)

    # A street-level map shows a lone incident as a spot of its own.
    surface = partial(Product, point_level=is_sharp(result))
    in_squares = (
        "Component maps in 500 m squares, for anyone. The street-level contours can give away single addresses, so the "
        "zip leaves them out: download components.gpkg by itself."
    )
    squares = Product("components_500m.geojson", "maps", in_squares, _geojson(lazy_table(result, layers.square_layer)))
    return [
        surface("components.gpkg", "maps", "Component contours, area totals and the boundary.", _package(overview)),
        surface("components.geojson", "maps", "Component contours.", _geojson(components)),
        *([squares] if is_sharp(result) else []),
        surface("daily.gpkg", "daily", f"Contours for {span}.", _package({"daily": daily})),
        surface("daily.geojson", "daily", f"Contours for {span}.", _geojson(daily)),
        Product("areas.geojson", "maps", "Areas with their totals.", _geojson(areas)),
        surface("intensity.tif", "maps", f"Intensity in an average {one}, then a band a component.", average_raster),
        surface("daily.tif", "daily", f"Intensity, a band a {one}, for {span}.", daily_raster),
    ]


def _incidents(result: FitResult) -> list[Product]:
    event = words_for(result.model.training_.replicates).event
    table = lazy_table(result, tables.incident_table)
    writers: dict[str, Write] = {
        "incidents.csv": lambda path: write_csv(table(), path),
        "incidents.xlsx": lambda path: write_xlsx({"incidents": table()}, path),
    }
    if tables.projection_of(result):
        points = lazy_table(result, layers.incident_layer)
        writers["incidents.gpkg"] = _package({"incidents": points})
        writers["incidents.geojson"] = _geojson(points)
    listed = f"Every {event}, with its own columns, its likeliest component and the probability of each."
    products = [Product(name, "incidents", listed, write, point_level=True) for name, write in writers.items()]

    whole = f"The model with its {event}s, so that every view works when it is uploaded."
    save_whole = partial(result.save, include_points=True)
    return [*products, Product("fit_with_incidents.icpp", "incidents", whole, save_whole, point_level=True)]


def _geojson(layer: Table) -> Write:
    return lambda path: gis.write_geojson(layer(), path)


def _package(named: dict[str, Table]) -> Write:
    return lambda path: gis.write_geopackage({name: layer() for name, layer in named.items()}, path)
