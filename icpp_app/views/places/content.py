"""The addresses or blocks with the most incidents, and how each is changing."""

from pathlib import Path
from typing import Literal

import numpy as np
from dash import html

from icpp_app.content.blocks import Blocks, Chart, Columns, OnPage, PointLevel, Span, Text
from icpp_app.content.products import Product
from icpp_app.figures.map_geometry import view_around
from icpp_app.figures.maps import NumberedMarker
from icpp_app.figures.wording import date_span
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw_line
from icpp_app.ui.navigation import menu_link
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.statuses import CHANGES, COLOUR_GUIDE, STATUS_COLOURS, status_line
from icpp_app.views.map_tools import map_of
from icpp_app.views.places.wording import concentration, place_words
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.analysis.places import RankedPlaces, rank_places
from icpp_core.words import counted

LISTED, LISTED_IN_ALL = 20, 200
HEIGHT = "max(360px, 100vh - 360px)"


def unavailable(dataset: DatasetContext) -> str | None:
    """Why there is no such view, or None."""
    return None if dataset.records.placed.any() else "None of these incidents has a place."


def blocks(dataset: DatasetContext) -> Blocks:
    """How concentrated the incidents are and, for those who may see incidents, the ranking and its map."""
    places = _ranked(dataset)
    if len(places) == 0:
        return [Text("No incident of this selection has a place.", "lead")]
    return [
        Text(concentration(places, place_words(dataset.records, _by(dataset))[1], dataset.ground.is_whole), "lead"),
        PointLevel(lambda: _ranking(dataset, places), what="places"),
    ]


def products(dataset: DatasetContext) -> list[Product]:
    """The whole ranking."""

    def write(path: Path) -> None:
        table = _ranked(dataset).to_frame()
        write_csv(table.assign(data="simulated") if dataset.simulated else table, path)

    return [Product("places.csv", "incidents", "Every place, the busiest first.", write, point_level=True)]


def _by(dataset: DatasetContext) -> Literal["address", "block"]:
    return "block" if dataset.query.get("by") == "block" else "address"


def _ranked(dataset: DatasetContext) -> RankedPlaces:
    return rank_places(dataset.records, dataset.selection, _by(dataset))


def _ranking(dataset: DatasetContext, places: RankedPlaces) -> Blocks:
    only_changes = dataset.query.get("only") == "changes"
    rows = np.flatnonzero(np.isin(places.statuses, list(CHANGES))) if only_changes else np.arange(len(places))
    controls = OnPage(lambda: _controls(dataset, places, only_changes))
    if len(rows) == 0:
        return [controls, Text("No place has changed by more than chance would explain.")]
    table = OnPage(lambda: _table(dataset, places, rows, only_changes))
    mapped = rows[:LISTED][~np.isnan(places.points[rows[:LISTED], 0])]
    return [controls, Columns([table, _map(dataset, places, mapped) if len(mapped) else None], widths=(2, 1))]


def _controls(dataset: DatasetContext, places: RankedPlaces, only_changes: bool) -> ui.Content:
    by, only = dataset.query.get("by"), "changes" if only_changes else None
    n_changed = int(np.isin(places.statuses, list(CHANGES)).sum())
    which = [
        menu_link("Busiest", dataset.href("places", by=by), current=not only_changes),
        menu_link(f"Changing ({n_changed:,})", dataset.href("places", by=by, only="changes"), current=only_changes),
    ]
    units = [
        menu_link("By address", dataset.href("places", only=only), current=by != "block"),
        menu_link("By block", dataset.href("places", by="block", only=only), current=by == "block"),
    ]
    has_both = place_words(dataset.records, "address") != place_words(dataset.records, "block")
    return ui.row(
        html.Nav(which, className="map-ways", **ui.attributes(aria_label="Which places")),
        html.Nav(units, className="map-ways", **ui.attributes(aria_label="Size of a place")) if has_both else None,
        ui.link_button("Download all as CSV", dataset.download_href("places", "places.csv", by=by), "quiet", True),
    )


def _link(dataset: DatasetContext, places: RankedPlaces, row: int, view: str = "map") -> str | None:
    x, y = places.points[row]
    return dataset.href(view, **{_by(dataset): places.names[row]}, at=None if np.isnan(x) else f"{x:.4f},{y:.4f}")


def _table(dataset: DatasetContext, places: RankedPlaces, rows: np.ndarray, only_changes: bool) -> ui.Content:
    one, many = place_words(dataset.records, _by(dataset))
    shares = places.cumulative_shares
    n_shown = LISTED_IN_ALL if dataset.query.get("more") else LISTED
    longer = dataset.href("places", by=dataset.query.get("by"), only=dataset.query.get("only"), more="yes")
    more = (
        ui.link_button(f"Show {min(len(rows), LISTED_IN_ALL)}", longer, "quiet")
        if len(rows) > n_shown == LISTED
        else None
    )

    cells = [
        [
            f"{row + 1:,}",
            draw_line(Span(places.names[row], href=_link(dataset, places, row))),
            f"{places.counts[row]:,}",
            f"{shares[row]:.1%}",
            ui.sparkline((places.history[row] / places.period_sizes).tolist(), _history_in_words(places, row)),
            draw_line(status_line(str(places.statuses[row]), places.recent[row], places.expected[row])),
            draw_line(Span("Profile", href=_link(dataset, places, row, "profile"))),
        ]
        for row in rows[:n_shown]
    ]
    guide = f"The running total adds up this {one} and all busier ones. Click a name for its records."
    if places.recent_from is not None:
        dates = dataset.selected.covered_dates
        guide += f" “Lately” is {date_span(dates[dates >= places.recent_from], dataset.records.by_month)}."
    if places.n_unplaced:
        guide += f" Left out: {places.n_unplaced:,} with neither a position nor an address."
    title = f"{many.capitalize()} that are new, rising or fading" if only_changes else f"The busiest {many}"
    headers = ["Rank", one.capitalize(), "Incidents", "Running total", "Over time", "Status", "Profile"]
    return ui.card(
        title, ui.table(headers, cells, label=title, numeric=(0, 2, 3)), more, how_to_read=guide, id="ranking"
    )


def _history_in_words(places: RankedPlaces, row: int) -> str:
    return "Incidents in each period: " + ", ".join(map(str, places.history[row]))


def _map(dataset: DatasetContext, places: RankedPlaces, rows: np.ndarray) -> Chart:
    points = places.points[rows]
    view = view_around(points) if dataset.ground.is_whole else None
    many = place_words(dataset.records, _by(dataset))[1]
    drawn = map_of(
        dataset, f"The first {len(rows)} {many} of the list", f"Numbers are ranks. {COLOUR_GUIDE}", view=view
    )
    for row, (x, y) in zip(rows.tolist(), points, strict=True):
        colour, note = STATUS_COLOURS[places.statuses[row]], counted(places.counts[row], "incident")
        drawn.add_number(NumberedMarker(row + 1, x, y, colour, places.names[row], note, _link(dataset, places, row)))
    return Chart(drawn, page_height=HEIGHT, id="ranking-map")
