"""`icpp briefing`: what changed in the last 7 and 28 days, as a PDF, an HTML page and a workbook."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import add_output_arguments, print_json, print_warnings, progress_printer
from icpp_app.cli.reading import add_file_argument, add_reading_arguments, read_file, read_options
from icpp_core.errors import InputError
from icpp_core.progress import subtask

if TYPE_CHECKING:
    import pandas as pd

    from icpp_core.analysis.changes import Briefing


def add_parser(subparsers: Any) -> None:
    """Add the command and its flags."""
    parser = subparsers.add_parser(
        "briefing",
        help="say what changed in the last 7 and 28 days",
        description="Count the last 7 and 28 days by type and area, flag what is beyond chance, and find flare-ups.",
    )
    add_file_argument(parser)
    parser.add_argument("--as-of", metavar="DATE", help="the last day to count (default: the last complete one)")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the three files")
    parser.add_argument("--fit", type=Path, metavar="FIT", help="also judge this fit's components, and the days")
    parser.add_argument("--totals-only", action="store_true", help="keep streets and records out of the files")
    parser.add_argument("--simulated", action="store_true", help="label the data as simulated in the files")
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read, make the briefing, and write its files."""
    from contextlib import nullcontext

    from icpp_app.views.briefing.files import WRITERS
    from icpp_app.views.context import DatasetContext
    from icpp_app.web.point_level import totals_only
    from icpp_core import RecordSelection, load_result
    from icpp_core.analysis.changes import make_briefing

    as_of = RecordSelection(end=args.as_of).end
    if args.out.exists() and not args.out.is_dir():
        raise InputError(f"{args.out} is a file. Give --out the name of a folder.")
    fit = load_result(args.fit) if args.fit else None
    progress = subtask(progress_printer(args.quiet))
    # What is not selected is read too: other types and areas say what to expect.
    selection = RecordSelection.from_query(read_options(args).selection)
    unselected = argparse.Namespace(**vars(args) | {"select": None})
    incidents = read_file(unselected, subtask(progress, 0, 0.3), to_fit=False)
    if incidents.records is None:
        raise InputError("A briefing needs incidents with dates and places. Name them with --date, --x and --y.")
    records, areas = incidents.records, incidents.areas
    briefing = make_briefing(
        records, selection, as_of=as_of, fit=fit, areas=areas, progress=subtask(progress, 0.3, 0.85)
    )

    progress(0.85, "Writing the files")
    name = args.file[-1].name + (f" and {len(args.file) - 1} more" if len(args.file) > 1 else "")
    if incidents.selection:
        name += f" ({incidents.selection.describe(records.area_word)})"
    dataset = DatasetContext("", name, records, selection, areas=areas, simulated=args.simulated)
    args.out.mkdir(parents=True, exist_ok=True)
    with totals_only() if args.totals_only else nullcontext():
        for file_name, write in WRITERS.items():
            write(dataset, briefing, args.out / file_name)

    print_warnings(incidents.report.warnings)
    paths = [str(args.out / file_name) for file_name in WRITERS]
    if args.json:
        print_json(_as_json(briefing) | {"files": paths, "warnings": incidents.report.warnings})
    else:
        print(f"As of {briefing.as_of}:", briefing.summary(), *_notes(briefing), f"Wrote {', '.join(paths)}.", sep="\n")
    return 0


def _notes(briefing: "Briefing") -> list[str]:
    """The cautions. One that is already among the sentences adds only its explanation."""
    told = {sentence.text for sentence in briefing.sentences}
    return [f"Note: {note.text if note.title in told else f'{note.title} {note.text}'}" for note in briefing.notes]


def _as_json(briefing: "Briefing") -> dict[str, Any]:
    """`changes` holds the finest counts, which do not overlap within a period. `totals` holds their sums."""
    table = briefing.table
    counts = table.to_frame()
    is_finest = (counts["type"].notna() == bool(table.types)) & (counts["area"].notna() == bool(table.areas))
    is_year = counts.pop("period") == "Year to date"
    return {
        "as_of": str(briefing.as_of),
        "sentences": briefing.summary().splitlines(),
        "notes": [note.to_dict() for note in briefing.notes],
        "changes": _rows(counts[is_finest & ~is_year]),
        "totals": _rows(counts[~is_finest & ~is_year]),
        "year_to_date": _rows(counts[is_year].drop(columns=["period_before", "p_value", "flagged", "direction"])),
        "flare_ups": [flare_up.summary() for flare_up in briefing.flare_ups],
        "components": [reading.to_dict() for reading in briefing.components],
        "unusual_days": [reading.to_dict() for reading in briefing.unusual_days],
    }


def _rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """With null for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
