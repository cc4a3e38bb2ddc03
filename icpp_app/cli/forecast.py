"""`icpp forecast`: the expected incidents of each type in each cell, for the days after a file."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import add_output_arguments, print_json, print_table, print_warnings, progress_printer
from icpp_app.cli.destination import check_destination
from icpp_app.cli.reading import add_file_argument, add_reading_arguments, read_file
from icpp_core.errors import InputError
from icpp_core.progress import subtask

if TYPE_CHECKING:
    from icpp_core.analysis.forecast import Forecast, IncidentHistory


def add_parser(subparsers: Any) -> None:
    """Add the command and its flags."""
    parser = subparsers.add_parser(
        "forecast",
        help="forecast the days after a file",
        description="Write the expected incidents of each type in every 125 m cell, for the days after the records.",
    )
    add_file_argument(parser)
    parser.add_argument("--days", type=int, default=7, metavar="N", help="how many days to forecast (default: 7)")
    parser.add_argument("--out", type=Path, required=True, metavar="CSV", help="the file to write")
    parser.add_argument("--types", metavar="A,B", help="forecast only these; the others are still learnt from")
    parser.add_argument(
        "--police-activity",
        metavar="A,B",
        help="types that mostly show where the police were, and so are left out; or `none` (default: the obvious ones)",
    )
    add_output_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read, learn, and write the forecast."""
    from icpp_core.analysis.forecast import MAX_DAYS, LayeredForecaster

    if not 1 <= args.days <= MAX_DAYS:
        raise InputError(f"Cannot forecast {args.days} days. Give --days from 1 to {MAX_DAYS}.")
    check_destination(args.out, args.file)
    progress = progress_printer(args.quiet)
    history, warnings = _read_history(args, subtask(progress, 0, 0.2))
    groups = None if args.types is None else [(code,) for code in _types_named(args.types, history)]
    forecaster = LayeredForecaster(hours_by_place=False).fit(history, groups, subtask(progress, 0.2, 0.85))
    subtask(progress)(0.85, "Forecasting the coming days")
    forecasts = forecaster.forecast(args.days)
    _write(forecasts, history, args.out)

    for name in (each.types[0] for each in forecasts if each.types[0] in history.police_activity):
        warnings.append(f"{name} mostly shows where the police were. Its forecast sends them back to the same places.")
    print_warnings(warnings)
    summary = {
        "first_day": str(history.end),
        "last_day": str(history.end + args.days - 1),
        "cell_m": 1000 * history.grid.size,
        "n_cells": len(history.grid),
        "police_activity": list(history.police_activity),
        "types": [_about(forecast) for forecast in forecasts],
        "warnings": warnings,
    }
    if args.json:
        print_json(summary)
    else:
        _print(summary, args.out)
    return 0


def _read_history(args: argparse.Namespace, progress: Any) -> tuple["IncidentHistory", list[str]]:
    """The history and the reader's warnings. The source's other columns are let go, as they take much memory."""
    from dataclasses import replace

    from icpp_core.analysis.forecast import IncidentHistory

    incidents = read_file(args, progress, to_fit=False)
    if incidents.records is None:
        raise InputError("A forecast needs incidents with dates and places. Name them with --date, --x and --y.")
    history = IncidentHistory.of(incidents.records)
    if args.police_activity is not None:
        marked = () if args.police_activity.casefold() == "none" else _types_named(args.police_activity, history)
        history = replace(history, police_activity=tuple(history.type_names[code] for code in marked))
    return history, list(incidents.report.warnings)


def _types_named(text: str, history: "IncidentHistory") -> tuple[int, ...]:
    """The types in a list with commas between them. A type's own name may hold commas too."""
    pieces, names = text.strip(", ").split(","), []
    known = {"".join(name.casefold().split()): name for name in history.type_names}
    while pieces:
        joined = ["".join(",".join(pieces[:n]).casefold().split()) for n in range(1, len(pieces) + 1)]
        n_pieces = max((n for n, key in enumerate(joined, 1) if key in known), default=1)
        names.append(known.get(joined[n_pieces - 1], pieces[0]))
        pieces = pieces[n_pieces:]
    return history.group(names)


def _write(forecasts: list["Forecast"], history: "IncidentHistory", out: Path) -> None:
    import pandas as pd

    from icpp_app.writers.spreadsheets import write_long_csv
    from icpp_core.storage.atomic import atomic_write

    projection = getattr(history.window, "projection", None)
    centres = history.grid.centres if projection is None else projection.inverse(history.grid.centres)
    places = pd.DataFrame(centres.round(6), columns=["x", "y"] if projection is None else ["lon", "lat"])
    expected = {each.types[0]: each.expect().by_cell.astype("float32") for each in forecasts}
    with atomic_write(out) as file:
        write_long_csv(expected, places, ("type", "expected"), file)


def _about(forecast: "Forecast") -> dict[str, Any]:
    _, total, low, high = forecast.expect()
    return {"type": forecast.types[0], "expected": total, "low": low, "high": high, "notes": list(forecast.notes)}


def _print(summary: dict[str, Any], out: Path) -> None:
    types = summary["types"]
    rows = [(each["type"], f"{each['expected']:,.1f}", f"{each['low']:,} to {each['high']:,}") for each in types]
    print_table([("type", "expected", "90% range"), *rows])
    print(f"\n{summary['first_day']} to {summary['last_day']}, in {summary['n_cells']:,} cells. Wrote {out}.")
    if summary["police_activity"]:
        print(f"Not learnt from, as police activity: {', '.join(summary['police_activity'])}.")
    for note in dict.fromkeys(note for each in types for note in each["notes"]):
        names = [each["type"] for each in types if note in each["notes"]]
        print(note if len(names) == len(types) else f"{', '.join(names)}: {note}")
