"""The outlook as files: one printed page, tables, and GIS layers."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from icpp_app.content.blocks import Document, Section
from icpp_app.content.products import Product
from icpp_app.content.resolve import for_report
from icpp_app.views.outlook import sections
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.point_level import may_see_points
from icpp_app.writers import gis
from icpp_app.writers.spreadsheets import write_csv

if TYPE_CHECKING:
    import geopandas

PRINTED_BLOCKS, PRINTED_AREAS = 10, 5


def products(plan: Plan) -> list[Product]:
    """Every file that this plan can give."""
    page = "The map and the lists on one page."
    blocks = "Every marked block, with its expected count and why it is there."
    found = [
        Product("outlook.pdf", "report", page, lambda path: _write_page(plan, path), may_see_points()),
        Product("blocks.csv", "tables", blocks, lambda path: write_csv(_block_table(plan), path), True),
    ]
    if plan.outlook.areas is not None:
        areas = "Each area's expected count, and its shares of the incidents and of the marked ground."
        found.append(
            Product("areas.csv", "tables", areas, lambda path: write_csv(_described(plan.areas(), plan), path))
        )
    if _projection(plan) is not None:
        found += [
            Product("blocks.geojson", "maps", blocks, lambda path: gis.write_geojson(_layer(plan), path), True),
            Product(
                "blocks.gpkg", "maps", blocks, lambda path: gis.write_geopackage({"blocks": _layer(plan)}, path), True
            ),
        ]
    return found


def _write_page(plan: Plan, path: Path) -> None:
    from icpp_app.writers.pdf import write_pdf

    dataset = plan.dataset
    blocks = [
        *sections.headline(plan),
        sections.printed_maps(plan),
        sections.block_list(plan, PRINTED_BLOCKS),
        sections.area_list(plan, PRINTED_AREAS) if may_see_points() else None,
        sections.verdict_line(plan),
    ]
    document = Document(
        title=dataset.title,
        sections=[Section("", for_report(blocks, dataset.id))],
        kicker="Outlook",
        simulated=dataset.simulated,
        credit=dataset.source,
        footnotes=sections.notes(plan),
    )
    write_pdf(document, path, page_a_section=True)


def _block_table(plan: Plan) -> pd.DataFrame:
    """With longitude and latitude in place of x and y, if the records are on the globe."""
    table = plan.blocks()
    table.insert(4, "chance_of_any", -np.expm1(-table["expected"]))
    projection = _projection(plan)
    if projection is not None:
        table[["x", "y"]] = projection.inverse(table[["x", "y"]].to_numpy())
        table = table.rename(columns={"x": "lon", "y": "lat"})
    return _described(table, plan)


def _layer(plan: Plan) -> "geopandas.GeoDataFrame":
    grid = plan.outlook.forecast.grid
    centres = grid.centres[plan.marked]
    squares = shapely.box(*(centres - grid.size / 2).T, *(centres + grid.size / 2).T)
    return gis.polygon_layer(_block_table(plan), list(squares), _projection(plan))


def _projection(plan: Plan) -> Any:
    """The records' `LocalProjection`, or None if they are not on the globe."""
    return getattr(plan.dataset.records.window, "projection", None)


def _described(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Each row says what it is about, so that it still makes sense once it has been pasted elsewhere."""
    choice = plan.choice
    about = {"selection": plan.dataset.title, "first_day": str(choice.first), "last_day": str(choice.last)}
    about["hours"] = str(choice.shift or "all day")
    return table.round(6).assign(**about, **({"data": "simulated"} if plan.dataset.simulated else {}))
