"""`icpp fit`: from a file of incidents to a fit file."""

import argparse
import dataclasses
from collections.abc import Callable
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
from icpp_app.startup import lasting_objects
from icpp_core.errors import InputError
from icpp_core.progress import subtask

if TYPE_CHECKING:
    from icpp_core import FitResult, Incidents


def add_parser(subparsers: Any) -> None:
    """Add `icpp fit` and its arguments."""
    parser = subparsers.add_parser(
        "fit",
        help="fit the model to a file",
        description="Fit the model to a file of incidents, and save the fit.",
    )
    add_file_argument(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FIT", help="the fit file to write")
    parser.add_argument("--keep-points", action="store_true", help="store the incidents in the fit file")
    parser.add_argument("--title", help="the fit's name in reports (default: the file's)")
    parser.add_argument("--simulated", action="store_true", help="label the data as simulated wherever it shows")
    add_output_arguments(parser)
    add = parser.add_argument_group("the model").add_argument
    add(
        "--preset",
        choices=("where-and-when", "smooth", "paper"),
        help="settings to start from (default: smooth)",
    )
    add(
        "-p",
        "--components",
        dest="n_components",
        type=_or_words(int, "auto"),
        metavar="N|auto",
        help="the number of components; auto cross-validates 1 to 6 (default: 4 for maps, 2 for curves)",
    )
    add(
        "--zeta",
        type=_or_words(float, "auto"),
        metavar="Z|auto",
        help="smoothing; auto cross-validates it (default: a quick choice from the pooled data)",
    )
    add("--basis", choices=("radial", "spline", "local"), help="default: spline")
    add("--basis-size", type=int, metavar="N", help="knots or centres along the longer side")
    add(
        "--separation",
        type=_or_words(float, "auto", "cv"),
        metavar="T|auto|cv",
        help="the penalty on overlap; 0 is the paper's objective (default: auto)",
    )
    add("--time-of-day", action="store_const", const=True, help="give each component a daily clock")
    add("--by-type", action="store_const", const=True, help="give each component its own mix of the incidents' types")
    add(
        "--marks",
        type=_names,
        metavar="A,B|auto",
        help="further columns to model as types are, such as the premises; auto takes those that describe the event",
    )
    add(
        "--kappa",
        type=_or_words(float, "auto", "none"),
        metavar="K|auto|none",
        help="own streets for each component of a local basis; none shares one map (default: auto in where-and-when)",
    )
    add(
        "--covariates",
        type=_names,
        metavar="NAMES",
        help="any of weekday,season,trend and --covariate-file's columns",
    )
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--folds", type=_or_words(int, "loo"), metavar="N|loo", help="for cross-validation (default: 5)")
    add("--blocks", action="store_const", const=True, help="hold out unbroken runs of replicates")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read the files, fit, save the fit, and return the exit status."""
    check_destination(args.out, args.file)
    progress = progress_printer(args.quiet)
    with lasting_objects():
        incidents = read_file(args, subtask(progress, 0, 0.15))
        print_warnings(incidents.report.warnings)

        from icpp_core import run_fit
        from icpp_core.analysis.places import area_outlines
        from icpp_core.workflow.presets import preset_settings

    settings = preset_settings((args.preset or "smooth").replace("-", "_"), incidents.patterns)
    given = {name: value for name in vars(settings) if (value := getattr(args, name)) is not None}
    if args.kappa == "none":
        given["kappa"] = None
    if args.marks:
        given["marks"] = _mark_columns(args.marks, incidents)
    result = run_fit(incidents, dataclasses.replace(settings, **given), subtask(progress, 0.15))
    if result.areas is None and incidents.records is not None:
        # The fit file keeps no records, so it takes the outlines of their areas with it.
        result.areas = area_outlines(incidents.records)
    result.title = args.title or ""
    result.simulated = args.simulated
    if args.covariate_file:
        result.source["covariate_file"] = args.covariate_file.name
    result.save(args.out, include_points=args.keep_points)
    print_warnings(result.warnings)
    summary = _summary(result)
    if args.json:
        print_json(summary | {"warnings": incidents.report.warnings + result.warnings})
    else:
        _print_summary(summary, incidents.patterns.period or "replicate")
        print(f"Saved {args.out}." + " It is point-level data." * (args.keep_points or result.holds_points))
    return 0


def _or_words(number: Callable[[str], Any], *words: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            return text if text in words else number(text)
        except ValueError:
            kind = "a whole number" if number is int else "a number"
            raise argparse.ArgumentTypeError(f"give {kind} or {' or '.join(words)}, not {text!r}") from None

    return convert


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _mark_columns(names: tuple[str, ...], incidents: "Incidents") -> tuple[str, ...]:
    """The columns that `--marks` names, as the file spells them."""
    from icpp_core.model.checks import check_marks
    from icpp_core.records.columns import find_name
    from icpp_core.workflow.marks import propose_marks

    records = incidents.records
    if records is None:
        raise InputError("--marks needs incidents with dates and places, whose other columns are kept.")
    if names == ("auto",):
        return propose_marks(records)
    columns = tuple(dict.fromkeys(find_name(records.column_names, name) or name for name in names))
    try:
        check_marks(incidents.patterns, columns)
    except InputError as error:
        raise InputError(f"--marks: {error}") from None
    return columns


def _summary(result: "FitResult") -> dict[str, Any]:
    from icpp_core.analysis.describe import component_names

    model = result.model
    assert result.patterns is not None
    summary = {
        "n_components": len(model.coef_),
        "expected_counts": model.expected_counts_.tolist(),
        "sizes": model.sizes_.tolist(),
        "log_likelihood": model.score(result.patterns),
        "converged": bool(model.converged_),
        "fit_seconds": result.fit_seconds,
        "names": component_names(result),
        "alpha": model.alpha_.tolist(),
        "beta": model.beta_,
        "zeta": model.zeta_,
        "separation": model.separation_,
        "kappa": None if model.streets_ is None else model.kappa_,
        "n_replicates": len(result.patterns),
        "n_points": len(result.patterns.points),
        "simulated": result.simulated,
    }
    if model.clock_coef_ is not None:
        summary["clocks"] = model.hourly_shares().tolist()
    if model.type_shares_ is not None:
        summary["type_shares"] = dict(zip(model.type_names_, model.type_shares_.T.tolist(), strict=True))
    if model.mark_shares_:
        summary["mark_shares"] = {
            column: dict(zip(values, model.mark_shares_[column].T.tolist(), strict=True))
            for column, values in model.mark_values_.items()
        }
    if chosen := result.cross_validation:
        columns = ("n_components", "zeta", "mean_score", "paired_se")
        summary["selection"] = {name: getattr(chosen, name).tolist() for name in columns}
        summary["smallest_within_one_se"] = int(chosen.n_components[chosen.one_se])
    return summary


def _print_summary(summary: dict[str, Any], period: str) -> None:
    rows = [
        (str(k + 1), f"{summary['sizes'][k]:.2f}", f"{summary['alpha'][k]:.2f}", name)
        for k, name in enumerate(summary["names"])
    ]
    print_table([("component", f"a {period}", "α", "description"), *rows])
    print(
        "\n{n_points:,} {label}points in {n_replicates:,} {period}s. β = {beta:.3g}, ζ = {zeta:.2g}, separation "
        "{separation:g}.\nLog-likelihood {log_likelihood:.3f} a {period}; {state} in {fit_seconds:.1f} s.".format(
            **summary,
            period=period,
            label="simulated " * summary["simulated"],
            state="converged" if summary["converged"] else "not converged",
        )
    )
    if summary["kappa"] is not None:
        print(f"Each component has its own streets, with κ = {summary['kappa']:g}.")
    if summary.get("smallest_within_one_se", summary["n_components"]) < summary["n_components"]:
        print(f"p = {summary['smallest_within_one_se']} came within one standard error on held-out data.")
