"""`icpp forecast`: the expected incidents of each type in each cell, for the days after a file."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.console import add_output_arguments, print_json, print_table, print_warnings, progress_printer
from icpp_app.cli.destination import check_destination
from icpp_app.cli.reading import add_file_argument, add_reading_arguments
from icpp_app.cli.source import CommandSource, open_source
from icpp_core.errors import InputError
from icpp_core.progress import subtask
from icpp_core.words import range_words

if TYPE_CHECKING:
    import numpy as np

    from icpp_core.analysis.forecast import Expectation, Forecast, IncidentHistory
    from icpp_core.geometry.grid import Grid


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
    import numpy as np

    from icpp_core.analysis.forecast import MAX_DAYS, LayeredForecaster, Scope, chosen_rows

    if not 1 <= args.days <= MAX_DAYS:
        raise InputError(f"Cannot forecast {args.days} days. Give --days from 1 to {MAX_DAYS}.")
    check_destination(args.out, args.file)
    progress = progress_printer(args.quiet)
    source = open_source(args, subtask(progress, 0, 0.2))
    dataset, history = source.dataset, _history(source, args.police_activity)
    codes = (
        history.chosen_types(dataset.records, dataset.selection)
        if args.types is None
        else _types_named(args.types, history)
    )
    forecaster = LayeredForecaster(hours_by_place=False)
    forecaster.fit(history, [(code,) for code in codes], subtask(progress, 0.2, 0.85))
    subtask(progress)(0.85, "Forecasting the coming days")
    forecasts = forecaster.forecast(args.days)

    cells, expected = np.arange(history.grid.n_cells), [forecast.expect() for forecast in forecasts]
    if not dataset.ground.is_whole:
        chosen = chosen_rows(dataset.records, dataset.selection)
        for number, forecast in enumerate(forecasts):
            scope = Scope.in_history(history, (codes[number],), chosen, dataset.ground.window, history.areas)
            cells, expected[number] = scope.cells, scope.expect(forecast, forecast.parts_of_days())
    names = [history.type_names[code] for code in codes]
    _write(
        {name: each.by_cell[cells] for name, each in zip(names, expected, strict=True)}, history.grid, cells, args.out
    )

    feedback = "mostly shows where the police were. Its forecast sends them back to the same places."
    warnings = [*source.warnings, *(f"{name} {feedback}" for name in names if name in history.police_activity)]
    print_warnings(warnings)
    summary = {
        "first_day": str(history.end),
        "last_day": str(history.end + args.days - 1),
        "cell_m": 1000 * history.grid.step,
        "n_cells": len(cells),
        "police_activity": list(history.police_activity),
        "types": [_about(*pair) for pair in zip(forecasts, expected, strict=True)],
        "warnings": warnings,
    }
    if args.json:
        print_json(summary)
    else:
        _print(summary, args.out)
    return 0


def _history(source: CommandSource, police_activity: str | None) -> "IncidentHistory":
    """With the types that the flag names marked, or else those of the stored dataset, or the obvious ones."""
    from icpp_app.workspace.police_activity import marked_types
    from icpp_core.analysis.forecast import IncidentHistory

    stored = marked_types(source.workspace, source.dataset_id) if source.workspace else None
    history = IncidentHistory.behind(source.dataset.records, source.dataset.selection, stored)
    if not history.placed.any():
        raise InputError("A forecast needs incidents with places. Name their columns with --x and --y.")
    if police_activity is None:
        return history
    marked = () if police_activity.casefold() == "none" else _types_named(police_activity, history)
    return history.marking(history.type_names[code] for code in marked)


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


def _write(expected: dict[str, "np.ndarray"], grid: "Grid", cells: "np.ndarray", out: Path) -> None:
    import pandas as pd

    from icpp_app.writers.spreadsheets import write_long_csv
    from icpp_core.storage.atomic import atomic_write

    projection = grid.window.projection
    centres = grid.centres[cells] if projection is None else projection.inverse(grid.centres[cells])
    places = pd.DataFrame(centres.round(6), columns=["x", "y"] if projection is None else ["lon", "lat"])
    counts = {name: by_cell.astype("float32") for name, by_cell in expected.items()}
    with atomic_write(out) as file:
        write_long_csv(counts, places, ("type", "expected"), file)


def _about(forecast: "Forecast", expected: "Expectation") -> dict[str, Any]:
    by_cell, total, low, high = expected
    counts = {"expected": total, "low": low, "high": high, "mapped": float(by_cell.sum())}
    return {"type": forecast.types[0], **counts, "notes": list(forecast.notes)}


def _print(summary: dict[str, Any], out: Path) -> None:
    types = summary["types"]
    rows = [
        (each["type"], f"{each['expected']:,.1f}", range_words(each["low"], each["high"]), f"{each['mapped']:,.1f}")
        for each in types
    ]
    print_table([("type", "expected", "90% range", "with a place"), *rows])
    print(f"\n{summary['first_day']} to {summary['last_day']}, in {summary['n_cells']:,} cells. Wrote {out}.")
    if summary["police_activity"]:
        print(f"Not learnt from, as police activity: {', '.join(summary['police_activity'])}.")
    for note in dict.fromkeys(note for each in types for note in each["notes"]):
        names = [each["type"] for each in types if note in each["notes"]]
        print(note if len(names) == len(types) else f"{', '.join(names)}: {note}")
