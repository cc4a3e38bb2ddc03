"""One briefing for each area."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from icpp_app.views.briefing.files import write_briefing_pdf
from icpp_app.views.briefing.sheet import BriefingSheet
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import totals_only
from icpp_app.workspace import Workspace
from icpp_app.workspace.files import safe_file_name
from icpp_core.analysis.changes import Briefer
from icpp_core.progress import Progress, subtask
from icpp_core.storage.atomic import atomic_folder
from icpp_core.words import area_words

MAX_NAME_LENGTH = 40


def write_area_pdfs(
    dataset: DatasetContext,
    folder: Path,
    *,
    with_points: bool,
    notice: str = "",
    progress: Progress | None = None,
    workspace: Workspace | None = None,
) -> dict[str, Path]:
    """Write each area's PDF into `folder`, all or none, and return them by area. The whole selection's key is "".

    Parameters
    ----------
    dataset : the records, and the selection to divide among the areas of the largest level.
    with_points : whether the files may hold point-level data.
    notice : a warning for the top of each, such as that the data are stale.
    progress : called with the share done and a message.
    workspace : where the dataset's comments, units and zones are kept.
    """
    sheets = dict(area_sheets(dataset, None, workspace, subtask(progress, 0, 0.4), with_whole=True))
    levels = dataset.records.area_levels
    names = [area and area_words(area, dataset.records.word_for_area(levels[0])).replace(" ", "-") for area in sheets]
    paths: dict[str, Path] = {}
    with atomic_folder(folder) as scratch, nullcontext() if with_points else totals_only():
        for (area, sheet), stem in zip(sheets.items(), file_stems(names), strict=True):
            subtask(progress, 0.4)(len(paths) / len(sheets), "Writing the briefings")
            paths[area] = folder / f"briefing_{stem}_{sheet.briefing.as_of}.pdf"
            write_briefing_pdf(replace(sheet, notice=notice), scratch / paths[area].name)
    return paths


def area_sheets(
    dataset: DatasetContext,
    as_of: str | None,
    workspace: Workspace | None,
    progress: Progress,
    with_whole: bool = False,
    **options: Any,
) -> Iterator[tuple[str, BriefingSheet]]:
    """Each area's name and sheet, as of one day. `options` are a `Briefer`'s.

    With no areas, or `with_whole`, the whole selection has a sheet too, named "".
    """
    briefer = Briefer(dataset.records, dataset.selection, as_of=as_of, areas=dataset.areas, **options)
    selections = briefer.area_selections()
    if with_whole or not selections:
        selections = {"": dataset.selection} | selections
    for done, (area, selection) in enumerate(selections.items()):
        progress(done / len(selections), "Working out what changed")
        # With no id a context makes no links, and needs no web request.
        own = replace(dataset, id="", selection=selection)
        yield area, BriefingSheet.of(own, briefer.brief(selection), workspace, dataset.id)


def file_stems(areas: Iterable[str]) -> list[str]:
    """A name for each of the `areas` that is safe on any system, and distinct where case does not count."""
    stems: dict[str, str] = {}
    for area in areas:
        stem = base = safe_file_name(area[:MAX_NAME_LENGTH].replace("/", "-").replace("\\", "-") or "all")
        number = 1
        while stem.casefold() in stems:
            number += 1
            stem = f"{base}_{number}"
        stems[stem.casefold()] = stem
    return list(stems.values())
