"""`icpp score`: apply a saved fit to a file, without refitting."""

import argparse
from pathlib import Path
from typing import Any

from icpp_app.cli.console import (
    add_output_arguments,
    print_json,
    print_table,
    print_warnings,
    progress_printer,
)
from icpp_app.cli.reading import add_file_argument, add_reading_arguments, read_file
from icpp_core.progress import subtask

_FLAGS_SHOWN = 15


def add_parser(subparsers: Any) -> None:
    """Add `icpp score` and its arguments."""
    parser = subparsers.add_parser(
        "score",
        help="apply a fit to new data",
        description="Score a file under a saved fit, and list the counts that are out of their usual range.",
    )
    parser.add_argument("fit", type=Path, metavar="FIT")
    add_file_argument(parser)
    parser.add_argument("--follow-level", action="store_true", help="let the usual ranges follow recent counts")
    add_output_arguments(parser)
    add_reading_arguments(parser, with_window=False)


def run(args: argparse.Namespace) -> int:
    """Score the files under the fit, print what is unusual, and return the exit status."""
    from icpp_core import load_result
    from icpp_core.analysis.changes import apply_fit

    result, progress = load_result(args.fit), progress_printer(args.quiet)
    incidents = read_file(args, subtask(progress, 0, 0.6), into=result)
    model, patterns = result.model, incidents.patterns
    scores = {
        "n_replicates": len(patterns),
        "n_points": len(patterns.points),
        "log_likelihood": model.score(patterns),
        "log_density_per_point": float(model.score_samples(patterns, conditional=True).sum() / len(patterns.points)),
    }
    flags, findings = [], []
    if len(model.training_.counts) and patterns.period == model.training_.replicates.period:
        monitoring = apply_fit(result, subtask(progress, 0.6), patterns=patterns, follow_level=args.follow_level)
        flags, findings = monitoring.flags(), monitoring.findings()
    print_warnings(incidents.report.warnings)
    if args.json:
        report = {"dropped": incidents.report.dropped, "warnings": incidents.report.warnings}
        print_json(scores | report | {"findings": findings, "flags": flags})
        return 0
    period = patterns.period or "replicate"
    print(
        f"Log-likelihood {scores['log_likelihood']:.3f} a {period}; "
        f"log density {scores['log_density_per_point']:.4f} a point.",
        *(f"Dropped, {reason}: {count:,}." for reason, count in incidents.report.dropped.items()),
        *findings,
        sep="\n",
    )
    rows = [
        (
            flag["replicate"],
            flag["direction"],
            f"{flag['observed']:.1f}",
            f"{flag['low']:.1f} to {flag['high']:.1f}",
            flag["name"],
        )
        for flag in flags[:_FLAGS_SHOWN]
    ]
    if rows:
        print(f"\nThe {len(rows)} most extreme of {len(flags):,}:")
        print_table([(period, "side", "observed", "usual", "count"), *rows])
    return 0
