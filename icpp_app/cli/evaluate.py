"""`icpp evaluate`: did an operation in some zones work?"""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import add_output_arguments, print_json, print_table, print_warnings, progress_printer
from icpp_app.cli.reading import add_file_argument, add_reading_arguments
from icpp_app.cli.source import CommandSource, open_source
from icpp_core.errors import InputError
from icpp_core.words import WEEKDAYS, counted, per_cent

if TYPE_CHECKING:
    from icpp_core.analysis.evaluation import Evaluation, Operation
    from icpp_core.geometry.zones import Zone
    from icpp_core.records import Records


def add_parser(subparsers: Any) -> None:
    """Add the command and its flags."""
    parser = subparsers.add_parser(
        "evaluate",
        help="say whether an operation in some zones worked",
        description="Compare the zones' count with what places with the same past went on to have. "
        "Choose the incidents that the operation was aimed at with --select.",
    )
    add_file_argument(parser)
    add = parser.add_argument
    zone_help = "a file of points, lines or polygons, or the name of a zone of --dataset; repeatable"
    add("--zone", action="append", required=True, metavar="SHAPES", help=zone_help)
    add("--buffer", type=float, default=0, metavar="M", help="take in all within this many metres of each shape")
    add("--began", required=True, metavar="DATE", help="its first day; a future one gives what could be seen")
    add("--ended", metavar="DATE", help="its last day, past or planned; without it a stricter bound applies")
    add("--hours", metavar="FROM-UNTIL", help="the clock hours in which it ran, like 22-4")
    add("--weekdays", metavar="DAYS", help="the days on which it ran, like mon-fri or fri,sat")
    add("--name", default="The operation", help="its title in the files")
    add("--out", type=Path, metavar="DIR", help="write operation.pdf and operation.html to this folder")
    add("--simulated", action="store_true", help="label the data as simulated in the files")
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read, evaluate, and print or write the outcome."""
    from icpp_app.views.operation import report
    from icpp_core.analysis.evaluation import Operation
    from icpp_core.storage.atomic import atomic_folder

    when = _when(args)
    source = open_source(args, progress_printer(args.quiet))
    dataset, warnings = source.dataset, source.warnings
    operation = Operation(tuple(_zones(args, dataset.records)), selection=dataset.selection, name=args.name, **when)
    if operation.selection != dataset.selection:
        warnings.append("The places and dates of --select are not used: --zone, --began and --ended take their place.")
    evaluation = _evaluated(source, operation)

    dataset = dataset.selecting(operation.selection)
    file_names = [report.PDF, report.HTML] if args.out else []
    if args.out:
        with atomic_folder(args.out) as folder:
            for file_name in file_names:
                report.write_report(dataset, evaluation, folder / file_name)

    print_warnings(warnings)
    paths = [str(args.out / file_name) for file_name in file_names]
    cautions = report.caution_texts(dataset, evaluation)
    if args.json:
        print_json(_as_json(evaluation) | {"cautions": cautions, "files": paths, "warnings": warnings})
    else:
        _print(evaluation, cautions, paths)
    return 0


def _evaluated(source: CommandSource, operation: "Operation") -> "Evaluation":
    """A stored dataset brings its own operations, which are no placebos, and its types of police activity."""
    from icpp_app.workspace.operations import evaluation_of
    from icpp_core.analysis.evaluation import evaluate_operation

    if source.workspace is None:
        return evaluate_operation(source.dataset.records, operation)
    return evaluation_of(source.workspace, source.dataset_id, source.dataset.records, operation)


@contextmanager
def _blaming(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _when(args: argparse.Namespace) -> dict[str, Any]:
    """The operation's dates, hours and weekdays. Every flag that can be is checked before the long read."""
    from icpp_core.analysis.evaluation import as_date, as_hours
    from icpp_core.geometry.zones import check_buffer

    if args.out and args.out.exists() and not args.out.is_dir():
        raise InputError(f"{args.out} is a file. Give --out the name of a folder.")
    with _blaming("--buffer"):
        check_buffer(args.buffer)
    with _blaming("--began"):
        when: dict[str, Any] = {"began": as_date(args.began)}
    with _blaming("--ended"):
        when["ended"] = None if args.ended is None else as_date(args.ended)
        if when["ended"] and when["ended"] < when["began"]:
            raise InputError(f"{when['ended']} is before --began {when['began']}. Swap the dates.")
    if args.hours is not None:
        first, _, last = (part.strip().removesuffix(":00") for part in args.hours.partition("-"))
        with _blaming("--hours"):
            when["hours"] = as_hours(*(int(part[:3]) if part.isdecimal() else -1 for part in (first, last)))
    if args.weekdays is not None:
        when["weekdays"] = _weekdays(args.weekdays)
    return when


def _weekdays(text: str) -> tuple[int, ...]:
    """From such as "mon-thu,sat". A run may pass Sunday."""

    def number(name: str) -> int:
        found = [day for day, full in enumerate(WEEKDAYS) if full.lower().startswith(name.strip().lower())]
        if len(found) != 1:
            raise InputError(f"--weekdays: {name[:20]!r} is not a day of the week. Write it like mon-fri or fri,sat.")
        return found[0]

    days: list[int] = []
    for part in text.split(","):
        first, _, last = part.partition("-")
        days += [(number(first) + step) % 7 for step in range((number(last or first) - number(first)) % 7 + 1)]
    return tuple(days)


def _zones(args: argparse.Namespace, records: "Records") -> Iterator["Zone"]:
    from icpp_core.geometry.zones import Zone
    from icpp_core.io.zones import read_zones

    for given in args.zone:
        with _blaming("--zone" if args.buffer else "--zone, with no --buffer"):
            if given in records.zones:
                stored = records.zones[given]
                yield Zone.around(given, stored.shape, records.window, args.buffer) if args.buffer else stored
            elif Path(given).is_file():
                yield from read_zones(given, records.window, args.buffer)
            else:
                raise InputError(f"There is no file {given}, and no zone of that name.")


def _as_json(evaluation: "Evaluation") -> dict[str, Any]:
    from icpp_core.analysis.evaluation import headline

    operation, wdd, prevented = evaluation.operation, evaluation.wdd, evaluation.overall.prevented
    zones = zip(operation.zones, evaluation.zones, strict=True)
    return {
        "sentence": headline(evaluation),
        "began": str(operation.began),
        "ended": operation.ended and str(operation.ended),
        "counted_to": evaluation.dates and str(evaluation.dates[1]),
        "overall": evaluation.overall.summary(),
        "ring": evaluation.ring.summary(),
        "zones": [{"name": zone.name} | estimate.summary() for zone, estimate in zones],
        "prevented": prevented and dict(zip(("estimate", "low", "high"), prevented, strict=True)),
        "before": evaluation.before,
        "wdd": wdd and vars(wdd) | {"difference": wdd.difference, "z": wdd.z, "p_value": wdd.p_value},
        "checks": [
            {"began": str(first), "ended": str(last)} | check.summary()
            for (first, last), check in evaluation.checks.items()
        ],
        "plan": [{"weeks": weeks} | estimate.summary() for weeks, estimate in evaluation.plan.items()],
        "limits": [limit.to_dict() for limit in evaluation.limits],
    }


def _print(evaluation: "Evaluation", cautions: list[str], paths: list[str]) -> None:
    from icpp_core.analysis import evaluation as words

    lines = [words.headline(evaluation)]
    if evaluation.overall.expected is not None:
        parts = (words.ring_sentence, words.before_and_after_sentence, words.checks_sentence)
        lines += [*(sentence(evaluation) for sentence in parts), words.NOT_PROOF]
    for weeks, estimate in evaluation.plan.items():
        seen = f"a fall of {per_cent(estimate.detectable)}" if estimate.detectable else "no fall"
        lines.append(f"After {counted(weeks, 'week')}: {estimate.reason or f'{seen} could be seen.'}")
    lines += [f"Note: {limit.title}. {limit.text}" for limit in evaluation.limits]
    lines += [f"Caution: {text}" for text in cautions]
    print(*lines, sep="\n")
    if len(evaluation.zones) > 1 and evaluation.dates:
        pairs = zip(evaluation.operation.zones, evaluation.zones, strict=True)
        rows = [(zone.name, f"{each.observed:,}", words.expectation_words(each), each.verdict) for zone, each in pairs]
        print()
        print_table([("zone", "observed", "expected", "verdict"), *rows])
    if paths:
        print(f"Wrote {', '.join(paths)}.")
