"""`icpp places`: the addresses that repeat, and the streets that a file's addresses draw."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import add_output_arguments, print_json, print_table, print_warnings, progress_printer
from icpp_app.cli.destination import check_destination
from icpp_app.cli.reading import add_file_argument, add_reading_arguments, read_file
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core.records import Records

_PRINTED = 20


def add_parser(subparsers: Any) -> None:
    """Add the command and its flags."""
    parser = subparsers.add_parser(
        "places",
        help="rank the addresses that repeat",
        description="List the busiest addresses or blocks, and say which are new, rising, persistent or fading.",
    )
    add_file_argument(parser)
    parser.add_argument("--by", choices=("address", "block"), default="address", help="what a place is")
    parser.add_argument(
        "--top", type=int, metavar="N", help=f"how many to list (default: {_PRINTED}; all in a file or JSON)"
    )
    parser.add_argument("--out", type=Path, metavar="CSV", help="write the ranking")
    parser.add_argument(
        "--streets-out", type=Path, metavar="GEOJSON", help="write the streets drawn from the addresses"
    )
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read the files, rank their places, and print or write them."""
    import numpy as np

    from icpp_app.views.places.wording import concentration, place_words
    from icpp_app.writers.spreadsheets import write_csv
    from icpp_core.analysis.places import rank_places
    from icpp_core.storage.atomic import atomic_write

    if args.top is not None and args.top < 1:
        raise InputError(f"--top {args.top} would list nothing. Give 1 or more.")
    if args.out:
        check_destination(args.out, args.file)
    if args.streets_out:
        check_destination(args.streets_out, args.file, "--streets-out")
    incidents = read_file(args, progress_printer(args.quiet), to_fit=False)
    records, warnings = incidents.records, list(incidents.report.warnings)
    if records is None:
        raise InputError("Places need incidents with dates and map positions, and this file lacks one or the other.")
    if records.addresses is None:
        warnings.append("No address column was found, so places are cells of 125 m. Name one with --address-column.")

    places = rank_places(records, by=args.by)
    table = places.to_frame().iloc[: args.top]
    if args.out:
        with atomic_write(args.out) as file:
            write_csv(table, file)
    if args.streets_out and _write_streets(records, args.streets_out) == 0:
        warnings.append(f"There are too few addresses to draw streets from, so {args.streets_out.name} holds none.")
    print_warnings(warnings)

    one, many = place_words(records, args.by)
    summary = concentration(places, many)
    if args.json:
        listed = [row | {"status": row["status"] or None} for row in table.replace({np.nan: None}).to_dict("records")]
        recent_from = None if places.recent_from is None else str(places.recent_from)
        about = {"summary": summary, "by": one, "recent_from": recent_from, "rows_without_place": places.n_unplaced}
        print_json(about | {"warnings": warnings, "places": listed})
        return 0
    print(summary, end="\n\n")
    rows = [
        (row["name"], f"{row['count']:,}", f"{row['cumulative_share']:.1%}", row["status"])
        for row in table.head(args.top or _PRINTED).to_dict("records")
    ]
    print_table([(one, "incidents", "running total", "status"), *rows])
    return 0


def _write_streets(records: "Records", path: Path) -> int:
    """Write one line feature for each street, and return their number."""
    import pandas as pd

    from icpp_app.writers.gis import line_layer, write_geojson
    from icpp_core.analysis.places import draw_streets

    projection = records.window.projection
    if projection is None:
        raise InputError("GeoJSON needs longitude and latitude. Give the coordinates' system with --crs.")
    streets = draw_streets(records)
    write_geojson(line_layer(pd.DataFrame({"name": streets.names}), streets.lines, projection), path)
    return len(streets)
