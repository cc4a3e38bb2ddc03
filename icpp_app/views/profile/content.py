"""One place at a glance: its map, history, hours, types, what sets it apart, its components and its records."""

from dataclasses import replace
from pathlib import Path

from dash import html

from icpp_app.content.blocks import Blocks, Document, OnPage, PointLevel, Section, Text
from icpp_app.content.products import Product
from icpp_app.content.resolve import for_report
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.cautions import cautions_on
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.content import BELOW_ID
from icpp_app.views.map.records import records_card
from icpp_app.views.profile import sections
from icpp_app.views.profile.place import Place, names_place, place_of
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf import write_pdf

PDF, HTML = "profile.pdf", "profile.html"
MAX_RECORDS = {PDF: 30, HTML: 1000}


def unavailable(dataset: DatasetContext) -> str | None:
    """A profile is of one place."""
    if names_place(dataset):
        return None
    return "Open a hot spot or an address on the Map and press Profile, or choose a zone in the bar above."


def blocks(dataset: DatasetContext) -> Blocks:
    """The profile of the place that the address names, or else of the selection's zone."""
    place = place_of(dataset)

    def records() -> ui.Content:
        # The Map's own callback sorts and pages this table.
        spot = replace(place.spot, query=place.spot.query or {"everywhere": "yes"})
        return html.Div(records_card(dataset, spot), id=BELOW_ID)

    return [
        OnPage(lambda: _opening(dataset, place)),
        *sections.overview(dataset, place),
        *sections.makeup(dataset, place),
        PointLevel(lambda: [OnPage(records)], what="records"),
    ]


def products(dataset: DatasetContext) -> list[Product]:
    """The profile on two pages, and as one HTML file with more of the records."""

    def write(path: Path) -> None:
        place = place_of(dataset)
        records = PointLevel(lambda: [sections.latest_records(place, MAX_RECORDS[path.name])], what="records")
        cautions = [Text(caution.text, "note") for caution in cautions_on(dataset)]
        pages: dict[str, Blocks] = {
            "Where, when and what": [*sections.summary(dataset, place), *cautions, *sections.overview(dataset, place)],
            "In detail": [*sections.makeup(dataset, place), records],
        }
        document = Document(
            title=place.spot.title,
            sections=[Section(title, for_report(page, dataset.id)) for title, page in pages.items()],
            subtitle=f"{dataset.title} · {dataset.name}",
            kicker="Profile of a place",
            simulated=dataset.simulated,
            credit=dataset.credit,
        )
        if path.name == PDF:
            write_pdf(document, path, page_a_section=True)
        else:
            write_html(document, path)

    return [Product(name, "report", "The profile of a place.", write) for name in (PDF, HTML)]


def _opening(dataset: DatasetContext, place: Place) -> ui.Content:
    actions = [
        ui.link_button("PDF", dataset.download_href("profile", PDF, **place.spot.query), download=True),
        ui.link_button("HTML", dataset.download_href("profile", HTML, **place.spot.query), download=True),
        ui.link_button("Show on the map", dataset.href("map", **place.spot.query), "quiet"),
    ]
    if dataset.can_edit and place.spot.query and place.spot.shape is not None:
        actions.append(ui.link_button("Save as a zone", dataset.href("zones", **place.spot.query), "quiet"))
    elif dataset.can_edit and not place.spot.query:
        actions.append(ui.link_button("Did it work?", dataset.href("operation"), "quiet"))
    return ui.card(place.spot.title, *draw(sections.summary(dataset, place), dataset.id, in_card=True), actions=actions)
