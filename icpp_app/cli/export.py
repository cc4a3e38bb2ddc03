"""`icpp export`: the report, maps and tables of a fit."""

import argparse
from pathlib import Path
from typing import Any

from icpp_app.cli.console import add_output_arguments, clear_progress, print_json, progress_printer
from icpp_core.errors import InputError


def add_parser(subparsers: Any) -> None:
    """Add `icpp export` and its arguments."""
    parser = subparsers.add_parser(
        "export",
        help="write a fit's report, maps and tables",
        description="Write a fit's report, maps and tables.",
    )
    parser.add_argument("fit", type=Path, metavar="FIT")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument(
        "--days",
        metavar="DAYS",
        help="for the daily maps: all, a label, or FIRST..LAST (default: the last 31)",
    )
    parser.add_argument("--areas", type=Path, metavar="FILE", help="named areas to total by, in place of the fit's")
    parser.add_argument(
        "--incidents",
        action="store_true",
        help="also each incident with its component; needs `fit --keep-points`",
    )
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Write the files, list them, and return the exit status."""
    from icpp_app.exports.days import choose_days
    from icpp_app.exports.folder import write_folder
    from icpp_app.exports.products import list_products
    from icpp_core import load_result
    from icpp_core.io import read_areas

    result = load_result(args.fit)
    if not len(result.model.training_.counts):
        raise InputError("This model was given its parameters, so it has no data to report on. Fit one to data.")
    if args.incidents and result.patterns is None:
        raise InputError(f"{args.fit.name} holds no incidents. Fit again with --keep-points.")
    if args.areas:
        result.areas = read_areas(args.areas, result.model.window_)
    products = [
        product
        for product in list_products(result, choose_days(result.model.training_.replicates, args.days))
        if (args.incidents or product.group != "incidents")
        # Its copy must not replace the fit itself, which may hold more.
        and (args.out / product.file_name).resolve() != args.fit.resolve()
    ]
    files = write_folder(result, products, args.out, progress_printer(args.quiet))
    point_level = [args.out / product.file_name for product in products if product.point_level]
    if args.json:
        print_json({"files": list(map(str, files)), "point_level": list(map(str, point_level))})
    else:
        clear_progress()
        print(*(f"{path}{'  (point-level data)' * (path in point_level)}" for path in files), sep="\n")
    return 0
