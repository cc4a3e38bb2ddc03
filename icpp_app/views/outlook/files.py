"""The outlook as files: one printed page, tables, and GIS layers."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from icpp_app.content.blocks import Document, Section, Span, Text
from icpp_app.content.products import Product
from icpp_app.content.resolve import for_report
from icpp_app.views.cautions import cautions_on
from icpp_app.views.outlook import sections
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.point_level import may_see_points
from icpp_app.writers import gis
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.analysis.forecast import count_in_words
from icpp_core.stats.history import YEAR

if TYPE_CHECKING:
    import geopandas

PRINTED_AREAS = 5
DECIMALS = {"expected": 4, "share_of_marked_cells": 4, "share_of_incidents": 4, "x": 4, "y": 4, "lon": 6, "lat": 6}
"""A fifth decimal of a count would be written as 2e-05."""


def products(plan: Plan) -> list[Product]:
    """Every file that this plan can give."""
    page = "The map and the lists on one page."
    cells = "Every marked cell, with its expected count, why it is there, and its patrol area."
    label = "_".join(filter(None, [str(plan.choice.first), f"{plan.choice.n_days}d", plan.choice.query()["shift"]]))
    found = [
        Product("outlook.pdf", "report", page, lambda path: _write_page(plan, path), may_see_points()),
        Product("cells.csv", "tables", cells, lambda path: write_csv(_described(plan.cells(), plan), path), True),
    ]
    if (table := plan.cover.area_table()) is not None:
        areas = "Each area's expected count, and its shares of the incidents and of the marked cells."
        found.append(Product("areas.csv", "tables", areas, lambda path: write_csv(_described(table, plan), path)))
    if _projection(plan) is not None:
        both = "The marked cells and the patrol areas, as two layers."
        found += [
            Product("cells.geojson", "maps", cells, lambda path: gis.write_geojson(_layers(plan)["cells"], path), True),
            Product("cells.gpkg", "maps", both, lambda path: gis.write_geopackage(_layers(plan), path), True),
        ]
    return [replace(product, label=label) for product in found]


def _write_page(plan: Plan, path: Path) -> None:
    from icpp_app.writers.pdf import write_pdf

    dataset = plan.learnt_from
    blocks = [
        *sections.headline(plan),
        *(Text(Span(caution.text, tone="caution")) for caution in cautions_on(plan.dataset, YEAR)),
        sections.printed_maps(plan),
        sections.patrol_list(plan, 2 * PRINTED_AREAS),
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


def _layers(plan: Plan) -> "dict[str, geopandas.GeoDataFrame]":
    cells, patrol_areas = plan.cover.squares(plan.cover.marked), plan.patrol_areas
    tables = {
        "cells": (plan.cells(), cells),
        "patrol_areas": (patrol_areas.drop(columns="outline"), patrol_areas["outline"]),
    }
    return {
        name: gis.polygon_layer(_described(table, plan), list(shapes), _projection(plan))
        for name, (table, shapes) in tables.items()
    }


def _projection(plan: Plan) -> Any:
    """The records' `LocalProjection`, or None if they are not on the globe."""
    return plan.dataset.records.window.projection


def _described(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Each row says what it is about, so that it still makes sense once it has been pasted elsewhere."""
    table, choice = table.copy(), plan.choice
    table.insert(table.columns.get_loc("expected") + 1, "in_words", table["expected"].map(count_in_words))
    if "x" in table and (projection := _projection(plan)) is not None:
        table[["x", "y"]] = projection.inverse(table[["x", "y"]].to_numpy())
        table = table.rename(columns={"x": "lon", "y": "lat"})
    about = {"selection": plan.learnt_from.title, "first_day": str(choice.first), "last_day": str(choice.last)}
    about["hours"] = str(choice.shift or "all day")
    if cautions := cautions_on(plan.dataset, YEAR):
        about["cautions"] = " ".join(caution.text for caution in cautions)
    return table.round(DECIMALS).assign(**about, **({"data": "simulated"} if plan.dataset.simulated else {}))
