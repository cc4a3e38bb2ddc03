"""The files that a fit can be exported as. The page and the command both work from this list."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from icpp_app.exports import layers, rasters, tables
from icpp_app.exports.days import choose_days, describe_days
from icpp_app.exports.report import write_report
from icpp_app.exports.spreadsheets import write_csv, write_xlsx
from icpp_app.figures.wording import words_for
from icpp_core import FitResult
from icpp_core.analysis.time_of_day import has_clock
from icpp_core.progress import Progress, subtask

Group = Literal["report", "fit", "maps", "daily", "tables", "incidents"]
Detail = Literal["summary", "street", "points"]
Table = Callable[[], Any]


@dataclass(frozen=True)
class Product:
    """`detail` is "points" for point-level data, and "street" for maps sharp enough to pick out a block."""

    file_name: str
    group: Group
    description: str
    write: Callable[[Path], None]
    detail: Detail = "summary"

    @property
    def point_level(self) -> bool:
        return self.detail == "points"


def list_products(
    result: FitResult, days: Sequence[int] | None = None, progress: Progress | None = None
) -> list[Product]:
    """What this fit can give. Nothing is computed until a product is written, and then only once."""
    sharp = result.model.basis_.holds_points
    fit_file = "The model without its incidents, to upload again or open in Python."
    if sharp:
        fit_file += " Its street-level map can give away single addresses."
    products = [
        Product(
            "report.html",
            "report",
            "Findings, figures, checks and settings in one page that opens offline and prints.",
            partial(write_report, result),
            "street" if sharp else "summary",
        ),
        Product("fit.icpp", "fit", fit_file, result.save, "points" if sharp else "summary"),
        *_table_products(result),
    ]
    if tables.projection_of(result):
        chosen = list(days or choose_days(result.model.training_.replicates))
        products += _map_products(result, chosen, subtask(progress))
    if result.patterns is not None:
        products += _incident_products(result)
    return products


def _table_products(result: FitResult) -> list[Product]:
    model, words = result.model, words_for(result.model.training_.replicates)
    has_intervals = "uncertainty" in result.analyses
    offered = [
        ("components", tables.component_table, True, f"Names, α, β and expected {words.count_rate}."),
        ("scores", tables.score_table, True, f"Each {words.one}'s count and scores, with 95% intervals."),
        ("area_totals", tables.area_table, model.window_.ndim == 2, "Totals by area and component."),
        ("time_of_day", tables.time_of_day_table, has_clock(model), "Each component's density per hour."),
        ("densities", tables.density_table, not tables.projection_of(result), "The components on a grid."),
        ("intervals", tables.interval_table, has_intervals, "Intervals for α, β and expected counts."),
        ("effects", tables.effect_table, has_intervals and model.calendar_, "Rate ratios, with intervals."),
    ]
    sheets = {name: (_table(result, make), text) for name, make, present, text in offered if present}

    def write_workbook(path: Path) -> None:
        about = [("fit", result.title), ("source", result.source.get("credit"))]
        about += [(name, text) for name, (_, text) in sheets.items()]
        contents = {name: table() for name, (table, _) in sheets.items()}
        write_xlsx(contents | {"about": pd.DataFrame(about, columns=["item", "description"]).dropna()}, path)

    return [
        Product("tables.xlsx", "tables", "All the tables, one to a sheet.", write_workbook),
        *(Product(f"{n}.csv", "tables", text, _writer(write_csv, t)) for n, (t, text) in sheets.items()),
    ]


def _map_products(result: FitResult, days: list[int], progress: Progress) -> list[Product]:
    replicates = result.model.training_.replicates
    one, span = words_for(replicates).one, describe_days(replicates, days)
    components = _table(result, layers.component_layer)
    areas = _table(result, layers.area_layer)
    daily = _table(result, partial(layers.daily_layer, days=days, progress=progress))
    overview = {"components": components, "areas": areas, "boundary": _table(result, layers.boundary_layer)}
    contours = [
        Product("components.gpkg", "maps", "Component contours, area totals and the boundary.", _package(overview)),
        Product("components.geojson", "maps", "Component contours.", _writer(layers.write_geojson, components)),
        Product("daily.gpkg", "daily", f"Contours for {span}.", _package({"daily": daily})),
        Product("daily.geojson", "daily", f"Contours for {span}.", _writer(layers.write_geojson, daily)),
    ]
    average, by_day = (
        partial(rasters.write_average_raster, result),
        partial(rasters.write_daily_raster, result, days),
    )
    surfaces = [
        Product("intensity.tif", "maps", f"Intensity in an average {one}, then a band a component.", average),
        Product("daily.tif", "daily", f"Intensity, a band a {one}, for {span}.", by_day),
    ]
    if result.model.basis_.holds_points:
        # A raster of the fine map tells as much as the fit file does. Bands of it tell less.
        contours = [dataclasses.replace(product, detail="street") for product in contours]
        surfaces = [dataclasses.replace(product, detail="points") for product in surfaces]
    totals = Product("areas.geojson", "maps", "Areas with their totals.", _writer(layers.write_geojson, areas))
    return [*contours, totals, *surfaces]


def _incident_products(result: FitResult) -> list[Product]:
    event = words_for(result.model.training_.replicates).event
    table = _table(result, tables.incident_table)
    writers = {"incidents.csv": _writer(write_csv, table)}
    writers["incidents.xlsx"] = lambda path: write_xlsx({"incidents": table()}, path)
    if tables.projection_of(result):
        points = _table(result, layers.incident_layer)
        writers["incidents.gpkg"] = _package({"incidents": points})
        writers["incidents.geojson"] = _writer(layers.write_geojson, points)
    listed = f"Every {event}, with its likeliest component and the probability of each."
    whole = f"The model with its {event}s, so that every view works when it is uploaded."
    return [
        *(Product(name, "incidents", listed, write, "points") for name, write in writers.items()),
        Product("fit_with_incidents.icpp", "incidents", whole, partial(result.save, include_points=True), "points"),
    ]


def _table(result: FitResult, make: Callable[[FitResult], Any]) -> Table:
    """Made on first use. Simulated rows say so, as a table may travel without its neighbours."""
    return cache(lambda: make(result).assign(data="simulated") if result.simulated else make(result))


def _writer(write: Callable[[Any, Path], None], table: Table) -> Callable[[Path], None]:
    return lambda path: write(table(), path)


def _package(named: dict[str, Table]) -> Callable[[Path], None]:
    return lambda path: layers.write_geopackage({name: layer() for name, layer in named.items()}, path)
