"""`icpp inspect`: how a file would be read, and what becomes of each row."""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import (
    add_output_arguments,
    print_json,
    print_table,
    print_warnings,
    progress_printer,
)
from icpp_app.cli.destination import check_destination
from icpp_app.cli.reading import add_file_argument, add_reading_arguments, read_file
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core.io import ImportReport, Incidents


def add_parser(subparsers: Any) -> None:
    """Declare the command and its flags."""
    parser = subparsers.add_parser(
        "inspect",
        help="show how a file is read",
        description="Read a file of incidents and print the import report.",
    )
    add_file_argument(parser)
    parser.add_argument("--dropped", type=Path, metavar="CSV", help="write the dropped rows, with reasons, here")
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read the files and print their report. Returns the exit status."""
    if args.dropped and args.dataset:
        raise InputError("--dropped needs the file itself. Give FILE in place of --dataset.")
    if args.dropped:
        check_destination(args.dropped, args.file, "--dropped")
    incidents = read_file(args, progress_printer(args.quiet))
    if args.dropped:
        from icpp_app.writers.spreadsheets import write_csv_pieces
        from icpp_core.io import dropped_rows
        from icpp_core.storage.atomic import atomic_write

        with atomic_write(args.dropped) as file:
            write_csv_pieces(dropped_rows(args.file, incidents), file)
    report = _report_of_dataset(incidents) if args.dataset else incidents.report
    print_warnings(report.warnings)
    if args.json:
        print_json(report.to_dict())
    else:
        _print_report(report)
    return 0


def _report_of_dataset(incidents: "Incidents") -> "ImportReport":
    """The stored report is of the first file. Its counts become those of the rows that the dataset holds today."""
    from icpp_core.io.steps.counting import counting_facts
    from icpp_core.io.steps.dated_records import calendar_facts

    records = incidents.records
    if records is None:
        return incidents.report
    n_used = int(records.usable.sum())
    return dataclasses.replace(
        incidents.report,
        rows_read=len(records),
        rows_used=n_used,
        dropped={"no usable place or day": len(records) - n_used} if n_used < len(records) else {},
        n_replicates=len(incidents.patterns),
        files=[],
        **counting_facts(records),
        **calendar_facts(incidents.patterns, records, records.usable),
    )


def _print_report(report: "ImportReport") -> None:
    rows = [("Rows read", f"{report.rows_read:,}")]
    if report.rows_superseded:
        rows.append(("  in another file too", f"{report.rows_superseded:,}"))
    if report.selection:
        rows.append(("  selected", f"{report.rows_selected:,}: {report.selection}"))
    rows.append(("  used", f"{report.rows_used:,}"))
    rows += [(f"  dropped: {reason}", f"{count:,}") for reason, count in report.faults.items()]
    if report.n_records not in (None, report.rows_used):
        rows.append(("Records", f"{report.n_records:,} have a date, and count in totals by type and area"))
    if report.n_incidents not in (None, report.n_records):
        rows += [(f"  not counted: {reason}", f"{count:,}") for reason, count in report.uncounted.items()]
        rows.append(("Incidents", f"{report.n_incidents:,}, counting {report.count_word}"))

    span = f", {report.first} to {report.last}" if report.first else ""
    rows.append((f"{report.period or 'replicate'}s".capitalize(), f"{report.n_replicates:,}{span}"))
    if report.median_lon is not None:
        rows.append(("Middle", f"longitude {report.median_lon:.3f}, latitude {report.median_lat:.3f}"))
    if counts := report.hour_counts:
        rows.append(("Busiest hour", f"{counts.index(max(counts)):02d}:00, with {max(counts):,}"))
    print_table(rows)
    print("", *report.choices, sep="\n")
