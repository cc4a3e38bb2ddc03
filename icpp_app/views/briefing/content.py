"""The briefing of a dataset: sentences first, then flare-ups, then the tables."""

import shutil
from functools import partial
from pathlib import Path

from icpp_app.content.blocks import Blocks, Card, OnPage, Text
from icpp_app.content.products import Product
from icpp_app.views.awaiting import awaited
from icpp_app.views.briefing import controls, files, tables
from icpp_app.views.briefing.flare_ups import flare_up_blocks
from icpp_app.views.briefing.opening import note_blocks, period_words, sentence_list
from icpp_app.views.briefing.request import NAME, briefing_params, kept_briefing
from icpp_app.views.context import DatasetContext
from icpp_app.web.context import workspace
from icpp_app.workspace.errors import NotFound
from icpp_core.analysis.changes import why_no_briefing

SENTENCES_AT_A_GLANCE = 3
MOST_FLAGGED_SHOWN = 100
DESCRIPTIONS = {
    files.PDF: "The briefing on two pages.",
    files.HTML: "The whole briefing, in one file that opens with no network.",
    files.WORKBOOK: "Every count beside what was expected, and the flare-ups' records.",
}


def unavailable(dataset: DatasetContext) -> str | None:
    """The reason that these records can have no briefing, or None."""
    return why_no_briefing(dataset.records)


def blocks(dataset: DatasetContext) -> Blocks:
    """The page. While the briefing is worked out, it shows the progress."""
    briefing = kept_briefing(dataset)
    toolbar = OnPage(lambda: controls.toolbar(dataset, briefing))
    past = OnPage(lambda: controls.past_briefings(dataset))
    if briefing is None:
        return [toolbar, _awaited(dataset), past]
    return [
        OnPage(
            lambda: controls.opening(dataset, briefing),
            [Card(period_words(briefing), [sentence_list(dataset, briefing)])],
        ),
        *note_blocks(dataset, briefing),
        flare_up_blocks(dataset, briefing),
        tables.flagged_table(dataset, briefing, MOST_FLAGGED_SHOWN),
        *files.against_fit(dataset, briefing),
        tables.type_table(dataset, briefing),
        OnPage(lambda: controls.area_card(dataset, briefing)),
        past,
    ]


def glance(dataset: DatasetContext) -> Blocks:
    """The first sentences."""
    briefing = kept_briefing(dataset)
    if briefing is None:
        return [_awaited(dataset)]
    return [sentence_list(dataset, briefing, SENTENCES_AT_A_GLANCE), Text(period_words(briefing), "note")]


def products(dataset: DatasetContext) -> list[Product]:
    """The briefing's files, each with only what the user may see. With `issued` in the address, a past one's."""
    if "issued" in dataset.query:
        return _issued_files(dataset, dataset.query["issued"])
    briefing = kept_briefing(dataset)
    if briefing is None:
        return []
    return [
        Product(name, "report", DESCRIPTIONS[name], partial(write, dataset, briefing))
        for name, write in files.WRITERS.items()
    ]


def _awaited(dataset: DatasetContext) -> OnPage:
    return awaited(dataset, NAME, "Working out what changed", **briefing_params(dataset))


def _issued_files(dataset: DatasetContext, briefing_id: str) -> list[Product]:
    briefings = workspace().briefings
    issued = briefings.get(briefing_id)
    if issued.dataset_id != dataset.id or not controls.may_be_listed(dataset, issued):
        raise NotFound("This dataset has no such briefing.")

    def copy(name: str, path: Path) -> None:
        shutil.copyfile(briefings.file(briefing_id, name), path)

    return [
        Product(name, "report", issued.title, partial(copy, name), point_level=name != files.PDF_WITHOUT_PLACES)
        for name in issued.file_names
    ]
