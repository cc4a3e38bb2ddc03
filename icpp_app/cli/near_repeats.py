"""`icpp near-repeats`: how far and how long the risk is raised after an incident."""

import argparse
from collections.abc import Callable
from typing import Any

from icpp_app.cli.console import add_output_arguments, print_json, print_table, print_warnings, progress_printer
from icpp_app.cli.reading import add_file_argument, add_reading_arguments
from icpp_app.cli.source import open_source
from icpp_core.progress import subtask


def add_parser(subparsers: Any) -> None:
    """Add the command and its flags."""
    parser = subparsers.add_parser(
        "near-repeats",
        help="test whether one incident raises the risk nearby",
        description="Count pairs of cases by distance and days apart (Knox's table), against shuffled dates.",
    )
    add_file_argument(parser)
    parser.add_argument(
        "--metres", type=_numbers(float), metavar="A,B", help="ends of bands (default: 1,100,200,300,400)"
    )
    parser.add_argument("--days", type=_numbers(int), metavar="A,B", help="ends of bands (default: 7,14,21,28)")
    parser.add_argument("--manhattan", action="store_true", help="measure along the axes, as on a grid of streets")
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read the incidents, and print their table."""
    from icpp_core.analysis.near_repeats import DAYS, METRES, near_repeats
    from icpp_core.io.options import PLAIN_PLANE
    from icpp_core.io.places.crs import is_projected, parse_crs

    progress = progress_printer(args.quiet)
    source = open_source(args, subtask(progress, 0, 0.4))
    table = near_repeats(
        source.dataset.records,
        source.dataset.selection,
        metres=args.metres or METRES,
        days=args.days or DAYS,
        manhattan=args.manhattan,
        crs=parse_crs(args.crs) if args.crs != PLAIN_PLANE and is_projected(args.crs) else None,
        progress=subtask(progress, 0.4),
    )
    print_warnings(source.warnings)
    if args.json:
        cells = {name: getattr(table, name).tolist() for name in ("observed", "expected", "p_value")}
        print_json(table.to_dict() | cells | {"summary": table.sentence(), "warnings": source.warnings})
        return 0
    print(
        table.sentence(), f"Pairs of {table.n_cases:,} cases, with their ratio to chance and its p-value:", sep="\n\n"
    )
    rows = [
        (label, *(f"{n:,} ({ratio:.2f}, p {p:.3f})" if ratio >= 0 else "0" for n, ratio, p in zip(*cells, strict=True)))
        for label, *cells in zip(table.distance_labels(), table.observed, table.ratio, table.p_value, strict=True)
    ]
    print_table([("", *table.day_labels()), *rows])
    return 0


def _numbers(kind: Callable[[str], float]) -> Callable[[str], list[float]]:
    def parse(text: str) -> list[float]:
        try:
            return [kind(part) for part in text.split(",")]
        except ValueError:
            raise argparse.ArgumentTypeError(f"give {'whole ' if kind is int else ''}numbers, like 7,14") from None

    return parse
