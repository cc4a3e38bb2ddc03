"""`icpp check`: the trust panel, intervals and the backtest of a fit."""

import argparse
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from icpp_app.cli.console import add_output_arguments, clear_progress, print_json, progress_printer
from icpp_app.cli.destination import check_destination
from icpp_app.cli.reading import add_reading_arguments, read_file
from icpp_app.cli.stored import add_dataset_arguments
from icpp_app.startup import lasting_objects
from icpp_core.errors import InputError
from icpp_core.progress import Progress

if TYPE_CHECKING:
    from icpp_core import FitResult
    from icpp_core.workflow.result import FitAnalysis


class CheckOutput(NamedTuple):
    """What a check gives: the analysis to keep with the fit, its figures for `--json`, and its text."""

    analysis: "FitAnalysis"
    figures: dict[str, Any]
    text: str


def add_parser(subparsers: Any) -> None:
    """Add `icpp check` and its arguments."""
    parser = subparsers.add_parser(
        "check",
        help="test a fit, and give its intervals",
        description="Test a fit against its data. With none of the three checks named, --trust is run.",
    )
    add = parser.add_argument
    add("fit", type=Path, metavar="FIT")
    add(
        "file",
        type=Path,
        metavar="FILE",
        nargs="*",
        help="the fit's data, unless it was fitted with --keep-points",
    )
    add_dataset_arguments(parser)
    add("--trust", action="store_true", help="held-out gain, stability, counts, residuals and autocorrelation")
    add("--intervals", choices=("bootstrap", "closed", "cone"), help="intervals, by refitting or by Theorem 2")
    add("--backtest", action="store_true", help="fit to the past and forecast what follows")
    add("--test-from", metavar="DATE", help="where the backtest's test begins (default: the last quarter)")
    add("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    add(
        "--resamples",
        type=int,
        metavar="N",
        help="refits or draws (default: 4 to 20 for trust, 100 or 400 for intervals)",
    )
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add(
        "--out",
        type=Path,
        metavar="FIT",
        help="save the fit with these results, for its report; may be FIT itself",
    )
    add_output_arguments(parser)
    add_reading_arguments(parser, with_window=False)


def run(args: argparse.Namespace) -> int:
    """Run the checks that were asked for, print their findings, and return the exit status."""
    with lasting_objects():
        from icpp_core import load_result

    files = args.file
    if args.out:
        check_destination(args.out, files)
    result, progress = load_result(args.fit), progress_printer(args.quiet)
    held_points = result.patterns is not None
    if files or args.dataset:
        result.patterns = read_file(args, progress, into=result).patterns.with_marks(list(result.model.mark_shares_))
        if result.patterns.counts.tolist() != result.model.training_.counts.tolist():
            raise InputError(
                f"{args.dataset or files[0].name} is not read as this fit's data was. Give the same files and flags."
            )
    checks = {
        "trust": _trust if args.trust or not (args.intervals or args.backtest) else None,
        "uncertainty": _intervals if args.intervals else None,
        "backtest": _backtest if args.backtest else None,
    }
    outcomes = {name: check(result, args, progress) for name, check in checks.items() if check}
    if args.out:
        for outcome in outcomes.values():
            result.add_analysis(outcome.analysis)
        result.save(args.out, include_points=held_points)
    if args.json:
        print_json({name: outcome.figures for name, outcome in outcomes.items()})
    else:
        clear_progress()
        print(*(outcome.text for outcome in outcomes.values()), sep="\n\n")
    return 0


def _trust(result: "FitResult", args: argparse.Namespace, progress: Progress | None) -> CheckOutput:
    from icpp_core.analysis.trust import assess_trust, findings, surprise_rows, verdict

    trust = assess_trust(result, progress, "auto" if args.resamples is None else args.resamples, args.seed)
    found, surprises = [verdict(trust, result), *findings(trust, result)], surprise_rows(trust, result)
    figures = {
        "supported_components": trust.supported_components,
        "gain": trust.gain,
        "gain_se": trust.gain_se,
        "stability": trust.stability.agreement.tolist() if len(trust.stability.overlaps) else None,
        "findings": list(map(asdict, found)),
        "surprises": surprises,
    }
    lines = [f"  {row['label']}: {row['reason']} ({row['rarity']})" for row in surprises[:5]]
    return CheckOutput(trust, figures, "\n".join([*map(_paragraph, found), "Most surprising:", *lines]))


def _intervals(result: "FitResult", args: argparse.Namespace, progress: Progress | None) -> CheckOutput:
    from icpp_core.analysis.uncertainty import estimate_uncertainty

    found = estimate_uncertainty(result, progress, args.intervals, args.level, args.resamples, args.seed)
    tables = {"parameters": found.table(), "effects": found.effects_table()}
    records = {
        name: table.astype(object).where(table.notna(), None).to_dict("records") for name, table in tables.items()
    }
    texts = [
        table.astype({"component": object}).fillna("all").to_string(index=False, float_format="{:.3g}".format)
        for table in tables.values()
        if len(table)
    ]
    notes = textwrap.fill(" ".join([f"{found.level:.0%} intervals.", found.description, *found.caveats]), 100)
    figures = {"method": found.method, "level": found.level, "caveats": found.caveats} | records
    return CheckOutput(found, figures, "\n\n".join([*texts, notes]))


def _backtest(result: "FitResult", args: argparse.Namespace, progress: Progress | None) -> CheckOutput:
    from icpp_core.analysis.backtest import log_score_gain, run_backtest, track_findings, track_verdict

    record = run_backtest(result, progress, args.test_from)
    found, gain = [track_verdict(record), *track_findings(record)], log_score_gain(record)
    figures = {
        "gain": gain.mean,
        "gain_se": gain.error,
        "at_5_percent": dict(zip(record.names, record.hit_rates_at(0.05).tolist(), strict=True)),
        "findings": list(map(asdict, found)),
        "notes": list(record.notes),
    }
    return CheckOutput(record, figures, "\n".join([*map(_paragraph, found), *record.notes]))


def _paragraph(finding: Any) -> str:
    text = textwrap.fill(finding.text, 100, initial_indent="  ", subsequent_indent="  ")
    return f"[{finding.status}] {finding.title}\n{text}"
