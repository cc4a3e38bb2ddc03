"""`icpp inspect`: how a file would be read, and what becomes of each row."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import (
    add_output_arguments,
    print_json,
    print_table,
    print_warnings,
    progress_printer,
)
from icpp_app.cli.reading import add_reading_arguments, read_file
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core.io import ImportReport


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "inspect",
        help="show how a file is read",
        description="Read a file of incidents and print the import report.",
    )
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--dropped", type=Path, metavar="CSV", help="write the dropped rows, with reasons, here")
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    incidents = read_file(args, progress_printer(args.quiet))
    if args.dropped:
        from icpp_app.exports.spreadsheets import write_csv_pieces
        from icpp_core.io import dropped_rows
        from icpp_core.io.atomic import atomic_write

        if args.dropped.resolve() == args.file.resolve():
            raise InputError("That would overwrite the incidents. Give --dropped another name.")
        with atomic_write(args.dropped) as file:
            write_csv_pieces(dropped_rows(args.file, incidents), file)
    print_warnings(incidents.report.warnings)
    if args.json:
        print_json(incidents.report.to_dict())
    else:
        _print_report(incidents.report)
    return 0


def _print_report(report: "ImportReport") -> None:
    span = f", {report.first} to {report.last}" if report.first else ""
    rows = [
        ("Rows read", f"{report.rows_read:,}"),
        ("  used", f"{report.rows_used:,}"),
        *((f"  dropped: {reason}", f"{count:,}") for reason, count in report.dropped.items()),
        (f"{report.period or 'replicate'}s".capitalize(), f"{report.n_replicates:,}{span}"),
    ]
    if report.median_lon is not None:
        rows.append(("Middle", f"longitude {report.median_lon:.4f}, latitude {report.median_lat:.4f}"))
    if counts := report.hour_counts:
        rows.append(("Busiest hour", f"{counts.index(max(counts)):02d}:00, with {max(counts):,}"))
    print_table(rows)
    print("", *report.choices, sep="\n")
