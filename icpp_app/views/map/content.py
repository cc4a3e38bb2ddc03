"""The selection on a map, beside whichever place is open, above that place's records."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from dash import dcc, html

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Line, OnPage, PointLevel, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.figures.maps import MapFigure
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.job_status import job_progress
from icpp_app.ui.navigation import href, menu_link
from icpp_app.ui.uploads import upload_button
from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.drawing import LISTED, PICKS, area_counts, has_detail, selection_map, shows_areas
from icpp_app.views.map.panel import spot_card
from icpp_app.views.map.records import record_pieces, records_card
from icpp_app.views.map.spots import Spot, hot_spot_name, hot_spot_query, hot_spots_of, spot_of
from icpp_app.views.map.statuses import status_line
from icpp_app.web.context import jobs
from icpp_app.web.point_level import may_see_points
from icpp_app.writers.spreadsheets import write_csv_pieces, write_xlsx
from icpp_core.analysis.places import HotSpot, area_title
from icpp_core.errors import InputError
from icpp_core.words import date_words

FIGURE_ID, PANEL_ID, BELOW_ID, OPEN_STORE = "map-figure", "map-panel", "map-records", "map-open"
HEIGHT = "max(400px, 100vh - 238px)"
MAX_MORE_RISING = 4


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
        OnPage(lambda: _reading_again(dataset)),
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
    return [Columns([PointLevel(lambda: [_hottest(dataset)], list, "map"), _busiest_areas(dataset)], widths=(7, 4))]


def glance(dataset: DatasetContext) -> Blocks:
    """The map, and a link to its hottest spot."""

    def hottest() -> Blocks:
        spots = hot_spots_of(dataset).spots[:1]
        return [
            Text([f"Hottest: {spot.count:,} incidents around ", _hot_spot_link(dataset, spot), "."], "note")
            for spot in spots
        ]

    return [Chart(selection_map(dataset), height=360, caption=""), PointLevel(hottest, list, "map")]


def products(dataset: DatasetContext) -> list[Product]:
    """The records of the place that the address names, with all of the source's columns."""

    def rows() -> np.ndarray:
        return np.flatnonzero(spot.rows)

    def as_csv(path: Path) -> None:
        write_csv_pieces(record_pieces(dataset.records, rows()), path)

    def as_workbook(path: Path) -> None:
        write_xlsx({"Records": pd.concat(record_pieces(dataset.records, rows()))}, path)

    description = "The records of a place, with all of the source's columns."
    writers = {"records.csv": as_csv, "records.xlsx": as_workbook}
    spot = spot_of(dataset, dataset.query)
    label = f"{date.today()} {spot.title}" if spot.shape is not None else ""
    return [Product(name, "incidents", description, write, True, label=label) for name, write in writers.items()]


def _reading_again(dataset: DatasetContext) -> ui.Content:
    """The progress of the import that uploaded outlines start, or why it failed."""
    job = jobs().latest(dataset.id)
    if job is None or job.kind != "import" or not dataset.can_edit:
        return None
    if job.active:
        return job_progress(job, "Reading the dataset again", "The map below changes when this is done.")
    if job.state != "failed":
        return None
    link = dcc.Link("See the import", href=href(f"/datasets/{dataset.id}"))
    return ui.notice("The latest change to how this dataset is read did not work. ", link, kind="warning")


def _map_card(dataset: DatasetContext, drawn: MapFigure, chart: Chart) -> ui.Content:
    by_area = shows_areas(dataset)
    ways = [
        menu_link("Hot spots", dataset.href("map"), current=not by_area),
        menu_link(f"By {dataset.area_word}", dataset.href("map", show="areas"), current=by_area),
    ]
    return ui.card(
        [drawn.title, html.Span(_left_out(dataset), className="map-unplaced")],
        *draw([chart], dataset.id, in_card=True),
        html.P(drawn.how_to_read, className="muted small"),
        dcc.Store(id=PICKS),
        dcc.Store(id=OPEN_STORE),
        actions=html.Nav(ways, className="map-ways", **ui.attributes(aria_label="Kind of map"))
        if drawn.areas and has_detail(dataset)
        else None,
    )


def _left_out(dataset: DatasetContext) -> str:
    """Which of the selection's incidents the map lacks."""
    cases = dataset.cases
    sentences = []
    if missing := int(np.sum(~cases.placed)):
        has_column = dataset.records.areas is not None and shows_areas(dataset)
        fate = f"counted by {dataset.area_word} all the same" if has_column else "not on the map"
        lack = "has no place, and is" if missing == 1 else "have no place, and are"
        sentences.append(f"{missing:,} of {len(cases):,} {lack} {fate}.")
    if not shows_areas(dataset):
        if outside_dates := int(np.sum(cases.placed & ~cases.usable)):
            sentences.append(f"The colours leave out {outside_dates:,} from partly recorded days.")
        if may_see_points() and (strays := int(np.sum(cases.placed & ~dataset.ground.contains(cases.points)))):
            sentences.append(f"{strays:,} {'is' if strays == 1 else 'are'} mapped outside the outline.")
    return " ".join(sentences) or "Every incident has a place."


def _hot_spot_link(dataset: DatasetContext, spot: HotSpot) -> Span:
    return Span(hot_spot_name(dataset, spot), href=dataset.href("map", **hot_spot_query(spot.peak)))


def _hottest(dataset: DatasetContext) -> Table | Card:
    """The busiest, and after them a few more that are new or rising."""
    found = hot_spots_of(dataset)
    ranked = list(enumerate(found.spots, start=1))
    if not ranked:
        return Card("The hottest spots", [Text("No place stands out in this selection.", "note")])
    rising = [(rank, spot) for rank, spot in ranked[LISTED:] if spot.status in ("new", "rising")]
    rows: list[list[Line]] = [
        [
            str(rank),
            _hot_spot_link(dataset, spot),
            f"{spot.count:,}",
            status_line(spot.status, spot.recent, spot.expected),
        ]
        for rank, spot in [*ranked[:LISTED], *rising[:MAX_MORE_RISING]]
    ]
    guide = f"A hot spot ends where the rate has halved, or {round(1000 * found.reach, -1):,.0f} m from its peak."
    if found.recent_from is not None:
        guide += (
            f" Persistent ones are hot in both halves of the dates. New, rising and fading ones have changed by more "
            f"than chance lately, since {date_words(found.recent_from)}. The others have too few incidents to tell."
        )
    return Table("The hottest spots", ["No.", "Centred on", "Incidents", "Status"], rows, numeric=(0, 2), guide=guide)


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
    if len(rows) < 2:
        return None
    return Table(f"The busiest {word}s", [word.capitalize(), "Incidents"], rows, numeric=(1,))


def _own_files(dataset: DatasetContext) -> ui.Content:
    """Says where the streets and outlines came from, and offers to replace them."""
    basemap, word = basemap_of(dataset), dataset.area_word
    if not basemap.streets:
        how_many = "no" if dataset.records.addresses is None else "too few"
        streets = f"The file has {how_many} addresses to draw streets from." if may_see_points() else ""
    elif basemap.streets.from_addresses:
        streets = "Streets are drawn through the addresses in your file, so they are approximate."
    else:
        streets = "Streets are your own centre lines."
    outlines = ""
    if basemap.areas and basemap.areas.approximate:
        unmatched = f"Your polygons are not the file's {word}s. " if dataset.areas else ""
        outlines = f" {unmatched}Outlines are estimated from the incidents; counts come from the {word} column."
    buttons = ui.row(
        upload_button("Use your street centre lines", "streets", dataset=dataset.id),
        upload_button(f"Use your {word} outlines", "areas", dataset=dataset.id),
    )
    return html.Div([html.Span(streets + outlines, className="muted small"), buttons], className="remedy")
