"""`icpp briefing`: what changed in the last 7 and 28 days, as a PDF, an HTML page and a workbook."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import icpp_core
from icpp_app.cli.console import add_output_arguments, print_json, print_warnings, progress_printer
from icpp_app.cli.reading import add_file_argument, add_reading_arguments
from icpp_app.cli.source import open_source
from icpp_core.errors import InputError
from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    import pandas as pd

    from icpp_app.views.briefing.sheet import BriefingSheet
    from icpp_core.analysis.changes import Briefing


def add_parser(subparsers: Any) -> None:
    """Add the command and its flags."""
    parser = subparsers.add_parser(
        "briefing",
        help="say what changed in the last 7 and 28 days",
        description="Count 7 days, 28 days and the year by type and area, mark what is beyond chance, and find series.",
    )
    add_file_argument(parser)
    parser.add_argument("--as-of", metavar="DATE", help="the last day to count (default: the last complete one)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a PDF, an HTML page and a workbook there")
    parser.add_argument("--each", choices=["area"], help="one briefing for each area of the largest level, in folders")
    parser.add_argument("--fit", type=Path, metavar="FIT", help="also judge this fit's components, and the days")
    parser.add_argument("--comment", metavar="TEXT", help="your own words, to print under the sentences")
    parser.add_argument("--with-domestic", action="store_true", help="let domestic cases be part of a series")
    parser.add_argument("--miles", action="store_true", help="give distances in miles and feet")
    parser.add_argument("--totals-only", action="store_true", help="keep streets and records out of the files")
    parser.add_argument("--simulated", action="store_true", help="label the data as simulated in the files")
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read, make the briefing or each area's, and write the files."""
    from dataclasses import replace

    from icpp_app.views.briefing.packet import area_sheets, file_stems
    from icpp_app.views.briefing.settings import AnalystComment
    from icpp_app.views.briefing.sheet import BriefingSheet
    from icpp_core import RecordSelection
    from icpp_core.analysis.changes import make_briefing

    as_of = RecordSelection(end=args.as_of).end
    if args.out and args.out.exists() and not args.out.is_dir():
        raise InputError(f"{args.out} is a file. Give --out the name of a folder.")
    comment = AnalystComment(args.comment, is_for_all=True) if args.comment else None
    fit = icpp_core.load_result(args.fit) if args.fit else None
    progress = subtask(progress_printer(args.quiet))
    dataset, warnings, workspace, dataset_id = open_source(args, subtask(progress, 0, 0.3))

    judging = subtask(progress, 0.3, 0.7)
    options: dict[str, Any] = {"fit": fit, "with_domestic": args.with_domestic}
    if args.each:
        if not dataset.records.area_levels:
            raise InputError("--each area needs a column of areas. Name it with --area-column.")
        sheets = dict(area_sheets(replace(dataset, id=dataset_id), as_of, workspace, judging, **options))
    else:
        briefing = make_briefing(
            dataset.records, dataset.selection, as_of=as_of, areas=dataset.areas, progress=judging, **options
        )
        sheets = {"": BriefingSheet.of(dataset, briefing, workspace, dataset_id)}
    for area, sheet in sheets.items():
        briefing = replace(sheet.briefing, imperial=sheet.briefing.imperial or args.miles)
        sheets[area] = replace(sheet, briefing=briefing, comment=comment or sheet.comment)

    folders = dict(zip(sheets, file_stems(sheets) if args.each else [""], strict=True))
    paths = _write(sheets, folders, args, subtask(progress, 0.7)) if args.out else {area: [] for area in sheets}
    print_warnings(warnings)
    if args.json:
        found = {area: _as_json(sheet.briefing) | {"files": paths[area]} for area, sheet in sheets.items()}
        every_file = [path for own in paths.values() for path in own]
        whole = {"as_of": str(briefing.as_of), "areas": found, "files": every_file} if args.each else found[""]
        print_json(whole | {"warnings": warnings})
    else:
        print("\n\n".join(_as_text(sheet, paths[area], bool(args.each)) for area, sheet in sheets.items()))
    return 0


def _write(
    sheets: dict[str, "BriefingSheet"], folders: dict[str, str], args: argparse.Namespace, progress: Progress
) -> dict[str, list[str]]:
    """Write every sheet's files into its folder, all or none, and give their paths."""
    from contextlib import nullcontext

    from icpp_app.views.briefing.files import WRITERS
    from icpp_app.web.point_level import totals_only
    from icpp_core.storage.atomic import atomic_folder

    with atomic_folder(args.out) as scratch, totals_only() if args.totals_only else nullcontext():
        for done, (area, sheet) in enumerate(sheets.items()):
            progress(done / len(sheets), "Writing the files")
            (scratch / folders[area]).mkdir(exist_ok=True)
            for file_name, write in WRITERS.items():
                write(sheet, scratch / folders[area] / file_name)
    return {area: [str(args.out / folders[area] / file_name) for file_name in WRITERS] for area in sheets}


def _as_text(sheet: "BriefingSheet", paths: list[str], with_subject: bool) -> str:
    briefing = sheet.briefing
    lines = [f"{sheet.subject}, as of {briefing.as_of}:" if with_subject else f"As of {briefing.as_of}:"]
    lines.append(briefing.summary())
    # The first caution is already among the sentences, and adds only its explanation.
    notes = [f"{note.title if position else ''} {note.text}".strip() for position, note in enumerate(briefing.notes)]
    lines += [f"Note: {note}" for note in notes if note]
    return "\n".join([*lines, f"Wrote {', '.join(paths)}."] if paths else lines)


def _as_json(briefing: "Briefing") -> dict[str, Any]:
    """`changes` holds the finest counts, which do not overlap within a period. `totals` holds their sums."""
    table, larger = briefing.table, briefing.larger_table
    counts = table.to_frame()
    is_finest = (counts["type"].notna() == bool(table.types)) & (counts["area"].notna() == bool(table.areas))
    is_year = counts.pop("period") == "Year to date"
    return {
        "as_of": str(briefing.as_of),
        "counts": briefing.count_note,
        "sentences": briefing.summary().splitlines(),
        "notes": [note.to_dict() for note in briefing.notes],
        "changes": _rows(counts[is_finest & ~is_year]),
        "totals": _rows(counts[~is_finest & ~is_year]),
        "year_to_date": _rows(counts[is_year].drop(columns="period_before")),
        "subtotals": _rows(table.to_frame(subtotals=True)),
        "larger_areas": _rows(larger.to_frame().dropna(subset="area")) if larger else [],
        "flare_ups": [flare_up.summary() for flare_up in briefing.flare_ups],
        "components": [reading.to_dict() for reading in briefing.components],
        "unusual_days": [reading.to_dict() for reading in briefing.unusual_days],
    }


def _rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """With null for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
