"""The briefing of a dataset: the news first, then the sheet, then the places."""

import shutil
from functools import partial
from pathlib import Path

from icpp_app.content.blocks import Blocks, Card, Columns, Details, OnPage, Text
from icpp_app.content.products import Product
from icpp_app.views.analysis_panel import awaited
from icpp_app.views.briefing import controls, files, tables
from icpp_app.views.briefing.request import NAME, briefing_params, kept_sheet
from icpp_app.views.context import DatasetContext
from icpp_app.views.series.listing import flare_up_blocks
from icpp_app.web.context import workspace
from icpp_app.web.point_level import may_see_points
from icpp_app.workspace.errors import NotFound
from icpp_core.analysis.changes import why_no_briefing

SENTENCES_AT_A_GLANCE = 3
MAX_FLAGGED_SHOWN = 40
MAX_OUTLOOK_ROWS = 14
DESCRIPTIONS = {
    files.PDF: "The briefing on a page or two.",
    files.HTML: "The whole briefing, in one file that opens with no network.",
    files.WORKBOOK: "Every count beside what was expected, and the records of each series.",
}


def unavailable(dataset: DatasetContext) -> str | None:
    """The reason that these records can have no briefing, or None."""
    return why_no_briefing(dataset.records)


def blocks(dataset: DatasetContext) -> Blocks:
    """The page. While the briefing is worked out, it shows the progress."""
    sheet = kept_sheet(dataset)
    past = OnPage(lambda: controls.past_briefings(dataset))
    if sheet is None:
        return [OnPage(lambda: controls.toolbar(dataset, None)), _awaited(dataset), past]
    briefing = sheet.briefing
    expected = Details([tables.expected_table(briefing)], "What was expected")
    return [
        OnPage(lambda: controls.opening(sheet), [Card(sheet.period, [*sheet.opening(), *sheet.cautions()])]),
        Card("By type", [tables.type_table(dataset, briefing), expected]),
        tables.flagged_table(dataset, briefing, MAX_FLAGGED_SHOWN),
        Columns([sheet.pins, sheet.outlook_table(MAX_OUTLOOK_ROWS)], (3, 2)),
        flare_up_blocks(dataset, briefing),
        *sheet.zones(),
        tables.component_table(dataset, briefing),
        OnPage(lambda: controls.area_card(dataset, briefing)),
        past,
    ]


def glance(dataset: DatasetContext) -> Blocks:
    """The first sentences."""
    sheet = kept_sheet(dataset)
    if sheet is None:
        return [_awaited(dataset)]
    return [sheet.sentence_list(SENTENCES_AT_A_GLANCE), Text(sheet.period, "note")]


def products(dataset: DatasetContext) -> list[Product]:
    """The briefing's files, each with only what the user may see. With `issued` in the address, a past one's."""
    if "issued" in dataset.query:
        return _past_files(dataset, dataset.query["issued"])
    sheet = kept_sheet(dataset)
    if sheet is None:
        return []
    label = f"to_{sheet.briefing.as_of}"
    return [
        Product(name, "report", DESCRIPTIONS[name], partial(write, sheet), may_see_points(), label=label)
        for name, write in files.WRITERS.items()
    ]


def _awaited(dataset: DatasetContext) -> OnPage:
    return awaited(dataset, NAME, "Working out what changed", **briefing_params(dataset))


def _past_files(dataset: DatasetContext, briefing_id: str) -> list[Product]:
    briefings = workspace().briefings
    issued = briefings.get(briefing_id)
    if issued.dataset_id != dataset.id or not controls.may_be_listed(dataset, issued):
        raise NotFound("This dataset has no such briefing.")

    def copy(name: str, path: Path) -> None:
        shutil.copyfile(briefings.file(briefing_id, name), path)

    label = f"kept_{issued.created_at:%Y-%m-%d_%H%M%S}"
    return [
        Product(name, "report", issued.title, partial(copy, name), name != files.PDF_WITHOUT_PLACES, label=label)
        for name in issued.file_names
    ]
