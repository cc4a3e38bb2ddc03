"""The selection on a map, beside whichever place is open, above that place's records."""

from pathlib import Path

import numpy as np
import pandas as pd
from dash import dcc, html

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Line, OnPage, PointLevel, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.figures.maps import MapFigure
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.navigation import menu_link
from icpp_app.ui.uploads import upload_button
from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.drawing import PICKS, area_counts, selection_map, shows_areas
from icpp_app.views.map.panel import spot_card
from icpp_app.views.map.records import record_pieces, records_card
from icpp_app.views.map.spots import DECIMALS, Spot, area_title, hot_spot_query, is_inside, spot_of
from icpp_app.web.point_level import may_see_points
from icpp_app.writers.spreadsheets import write_csv_pieces, write_xlsx
from icpp_core.analysis.places import hot_spots, name_points
from icpp_core.errors import InputError

FIGURE_ID, PANEL_ID, BELOW_ID, OPEN_STORE = "map-figure", "map-panel", "map-records", "map-open"
HEIGHT = "max(360px, 100vh - 335px)"
LISTED = 8


def blocks(dataset: DatasetContext) -> Blocks:
    """The map, the place that the address names, and its records."""
    try:
        spot, refusal = spot_of(dataset, dataset.query), None
    except InputError as error:
        spot, refusal = spot_of(dataset, {}), str(error)
    drawn = selection_map(dataset, spot)
    chart = Chart(drawn, page_height=HEIGHT, id=FIGURE_ID)
    beside, below = [spot_card(dataset, spot)], blocks_below(dataset, spot)
    return [
        OnPage(lambda: ui.notice(refusal, kind="warning")) if refusal else None,
        Columns(
            [
                OnPage(lambda: _map_card(dataset, drawn, chart)),
                OnPage(lambda: html.Div(draw(beside, dataset.id), id=PANEL_ID)),
            ],
            widths=(7, 4),
        ),
        OnPage(lambda: html.Div(draw(below, dataset.id), id=BELOW_ID, className="stack")),
        OnPage(lambda: _own_files(dataset)),
    ]


def blocks_below(dataset: DatasetContext, spot: Spot) -> Blocks:
    """The records of the open place or, while none is open, the places most worth opening."""
    if spot.query:
        return [PointLevel(lambda: [OnPage(lambda: records_card(dataset, spot))], what="records")]
    return [Columns([PointLevel(lambda: [_hottest(dataset)], list, "map"), _busiest_areas(dataset)])]


def glance(dataset: DatasetContext) -> Blocks:
    """The map, and a link to its hottest spot."""

    def hottest() -> Blocks:
        rows = _hot_spot_rows(dataset, 1)
        return [Text(["Hottest: ", link, f", with {count:,} incidents."], "note") for link, count in rows]

    return [Chart(selection_map(dataset), height=360, caption=""), PointLevel(hottest, list, "map")]


def products(dataset: DatasetContext) -> list[Product]:
    """The records of the place that the address names, with all of the source's columns."""

    def rows() -> np.ndarray:
        return np.flatnonzero(spot_of(dataset, dataset.query).rows)

    def as_csv(path: Path) -> None:
        write_csv_pieces(record_pieces(dataset.records, rows()), path)

    def as_workbook(path: Path) -> None:
        write_xlsx({"Records": pd.concat(record_pieces(dataset.records, rows()))}, path)

    description = "The records of a place, with all of the source's columns."
    writers = {"records.csv": as_csv, "records.xlsx": as_workbook}
    return [Product(name, "incidents", description, write, point_level=True) for name, write in writers.items()]


def _map_card(dataset: DatasetContext, drawn: MapFigure, chart: Chart) -> ui.Content:
    by_area = shows_areas(dataset)
    ways = [
        menu_link("Hot spots", dataset.href("map"), current=not by_area),
        menu_link(f"By {dataset.area_word}", dataset.href("map", show="areas"), current=by_area),
    ]
    return ui.card(
        [drawn.title, html.Span(_unplaced(dataset), className="map-unplaced")],
        *draw([chart], dataset.id, in_card=True),
        html.P(drawn.how_to_read, className="muted small"),
        dcc.Store(id=PICKS),
        dcc.Store(id=OPEN_STORE),
        actions=html.Nav(ways, className="map-ways", **ui.attributes(aria_label="Kind of map"))
        if drawn.areas
        else None,
    )


def _unplaced(dataset: DatasetContext) -> str:
    missing, total = int(np.sum(~dataset.selected.placed)), len(dataset.selected)
    if missing == 0:
        return "Every incident has a place."
    has_column = dataset.records.areas is not None and shows_areas(dataset)
    fate = f"counted by {dataset.area_word} all the same" if has_column else "not on the map"
    lack = "has no place, and is" if missing == 1 else "have no place, and are"
    return f"{missing:,} of {total:,} {lack} {fate}."


def _hot_spot_rows(dataset: DatasetContext, most: int) -> list[tuple[Span, int]]:
    """A link to each of the highest hot spots, and its count."""
    spots, basemap = hot_spots(dataset.selected), basemap_of(dataset)
    # As rounded in the link, so that the place that it opens has this count.
    peaks = spots.peaks(most).round(DECIMALS)
    names = name_points(dataset.records, peaks, basemap.streets, basemap.areas)
    rows = []
    for peak, name in zip(peaks, names, strict=True):
        link = Span(name, href=dataset.href("map", **hot_spot_query(peak)))
        rows.append((link, int(is_inside(spots.outline(peak), dataset.selected.points).sum())))
    return rows


def _hottest(dataset: DatasetContext) -> Table | Card:
    rows = _hot_spot_rows(dataset, LISTED)
    if not rows:
        return Card("The hottest spots", [Text("No place stands out in this selection.", "note")])
    rows.sort(key=lambda row: -row[1])
    guide = "These have the highest peaks. A hot spot ends where the rate falls to half of its peak."
    cells: list[list[Line]] = [[link, f"{count:,}"] for link, count in rows]
    return Table("The hottest spots", ["Centred on", "Incidents"], cells, numeric=(1,), guide=guide)


def _busiest_areas(dataset: DatasetContext) -> Table | None:
    areas, word = basemap_of(dataset).areas, dataset.area_word
    if areas is None:
        return None
    counts = sorted(area_counts(dataset, areas).items(), key=lambda pair: -pair[1])
    rows: list[list[Line]] = [
        [Span(area_title(name, word), href=dataset.href("map", in_area=name, show="areas")), f"{count:,}"]
        for name, count in counts[:LISTED]
        if count
    ]
    return Table(f"The busiest {word}s", [word.capitalize(), "Incidents"], rows, numeric=(1,))


def _own_files(dataset: DatasetContext) -> ui.Content:
    """Says where the streets and outlines came from, and offers to replace them."""
    basemap, word = basemap_of(dataset), dataset.area_word
    if not basemap.streets:
        streets = "The file has too few addresses to draw streets from." if may_see_points() else ""
    elif basemap.streets.from_addresses:
        streets = "Streets are drawn through the addresses in your file, so they are approximate."
    else:
        streets = "Streets are your own centre lines."
    outlines = ""
    if basemap.areas and basemap.areas.approximate:
        unmatched = f"Your polygons are not the file's {word}s. " if dataset.areas else ""
        outlines = f" {unmatched}Outlines are estimated from the incidents; counts come from the {word} column."
    return ui.row(
        html.Span(streets + outlines, className="muted small"),
        upload_button("Use your street centre lines", "streets", look="quiet", dataset=dataset.id),
        upload_button(f"Use your {word} outlines", "areas", look="quiet", dataset=dataset.id),
    )
