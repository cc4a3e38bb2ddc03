"""The outlook: a map and a list of the places to patrol, the beats, and what to keep in mind."""

from dash import html

from icpp_app.content.blocks import Blocks, Bullets, Columns, Line, OnPage, PointLevel, Span, Stack, Text
from icpp_app.content.products import Product
from icpp_app.ui.drawing import draw
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook import controls, files, kept, sections
from icpp_app.views.outlook.plan import Plan
from icpp_core.analysis.forecast import count_in_words
from icpp_core.analysis.places import area_title

HEADLINE, LIST, BELOW = "outlook-headline", "outlook-list", "outlook-below"
GLANCED_AREAS = 4


def unavailable(dataset: DatasetContext) -> str | None:
    """Why this dataset cannot be forecast, or None."""
    return kept.unavailable(dataset)


def blocks(dataset: DatasetContext) -> Blocks:
    """The whole view, for the dates, shift and cover in the address."""
    marking = OnPage(lambda: controls.police_activity_form(dataset))
    plan = Plan.of(dataset)
    if plan is None:
        return [kept.awaited_outlook(dataset), marking]
    parts = {name: _replaceable(name, content, dataset) for name, content in changing_parts(plan).items()}
    beside_the_map = Stack([OnPage(lambda: controls.toolbar(plan)), parts[HEADLINE], parts[LIST]])
    return [
        Columns([beside_the_map, sections.map_card(plan)]),
        parts[BELOW],
        *(Text(note, "note") for note in sections.notes(plan)),
        marking,
    ]


def changing_parts(plan: Plan) -> dict[str, Blocks]:
    """By the id of its place on the page, all that follows the controls, apart from the map."""
    downloads = OnPage(lambda: controls.download_links(plan, [each.file_name for each in files.products(plan)]))
    # Someone who may not see cells has the areas beside the map already.
    areas = PointLevel(lambda: [sections.area_list(plan)], instead=list, what=sections.LOOK)
    return {
        HEADLINE: sections.headline(plan),
        LIST: [sections.patrol_list(plan)],
        BELOW: [downloads, sections.track_record_line(plan), areas],
    }


def glance(dataset: DatasetContext) -> Blocks:
    """The coming week's total, and the first few patrol areas."""
    plan = Plan.of(dataset, {})
    if plan is None:
        return [kept.awaited_outlook(dataset)]

    def first_places() -> Blocks:
        rows = plan.patrol_areas[:GLANCED_AREAS].itertuples()
        return [Bullets([_with_count(f"Around {row.place}", row.expected) for row in rows])]

    def first_areas() -> Blocks:
        areas, word = plan.cover.area_table(), dataset.area_word
        rows = () if areas is None or len(areas) < 2 else areas[:GLANCED_AREAS].itertuples()
        return [Bullets([_with_count(area_title(row.area, word), row.expected) for row in rows])]

    below = PointLevel(first_places, first_areas, sections.LOOK)
    return [Text(sections.total_sentence(plan), "lead"), below]


def products(dataset: DatasetContext) -> list[Product]:
    """The one-page print, the tables and the GIS layers, once the outlook has been worked out."""
    plan = Plan.of(dataset)
    return [] if plan is None else files.products(plan)


def _with_count(place: str, expected: float) -> Line:
    return [place, Span(f": {count_in_words(expected)}", tone="muted")]


def _replaceable(name: str, content: Blocks, dataset: DatasetContext) -> OnPage:
    return OnPage(lambda: html.Div(draw(content, dataset.id), id=name, className="stack"), in_report=content)
