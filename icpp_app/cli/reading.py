"""The flags of every command that reads a file of incidents. Each is named after its reading option."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_core.errors import InputError
from icpp_core.io.options import CHOICES, ReadOptions
from icpp_core.progress import Progress

if TYPE_CHECKING:
    from icpp_core import FitResult, Incidents

# By group: the option, what its value is called (None for a switch), and its help.
_FLAGS: dict[str, list[tuple[str, str | None, str]]] = {
    "columns (guessed unless given)": [
        ("x", "COLUMN", "longitude or easting, or one column of points"),
        ("y", "COLUMN", "latitude or northing"),
        ("crs", "CRS", "the coordinate system if not degrees, like EPSG:26910; or `plane` for none"),
        ("date", "COLUMN", "the date; or YEAR,MONTH,DAY"),
        ("time", "COLUMN", "the clock or event time; or HOUR,MINUTE; or `none`"),
        ("id", "COLUMN", "the incident's ID; or `none`"),
        ("replicate", "COLUMN", "make each of its values a replicate, in place of days"),
        ("window", "LOW,HIGH", "the span in which event times could be observed"),
    ],
    "which rows, and how they are grouped": [
        ("start", "DATE", "the first day to keep, like 2024-01-01"),
        ("end", "DATE", "the last day to keep"),
        ("period", "", "what a replicate is (default: day)"),
        ("day_start", "HOUR", "the hour at which a day begins (default: 0)"),
        ("date_order", "", "for dates like 03/04/2024"),
        ("timezone", "ZONE", "like America/Chicago (default: from the location)"),
        ("clock", "", "what the file's times are in (default: local, unless they say otherwise)"),
    ],
    "repairs": [
        ("misplaced", "", "what to do with swapped or sign-less coordinates (default: repair)"),
        ("negate", "", "reverse the sign of these coordinates"),
        ("placeholder_times", "", "heaps at 00:00 or 12:00 (default: ignore large ones)"),
        ("drop_duplicates", None, "keep one row for each ID"),
        ("drop_default_locations", None, "drop rows on a geocoder's default"),
        ("keep_incomplete", None, "count gaps, partial periods and stray dates as real"),
        ("snap_distance", "METRES", "keep points this far outside the boundary"),
    ],
    "file format (detected unless given)": [
        ("sheet", "NAME", "the sheet or layer; or * for all"),
        ("encoding", "NAME", "like cp1252"),
        ("separator", "MARK", "one character, or tab"),
        ("decimal", "MARK", "a point or a comma"),
        ("area_name", "COLUMN", "the column that names the areas"),
    ],
}


def add_reading_arguments(parser: argparse.ArgumentParser, with_window: bool = True) -> None:
    """Without `with_window`, the data is read into a fit's own window."""
    group = parser.add_argument_group("other files, and the filter")
    if with_window:
        group.add_argument("--boundary", type=Path, metavar="FILE", help="default: an outline around the points")
        group.add_argument("--areas", type=Path, metavar="FILE", help="named areas, such as beats")
    else:
        for flag in ("--boundary", "--areas"):
            group.add_argument(flag, type=Path, metavar="FILE", help="not needed: the fit has its own")
    group.add_argument("--covariate-file", type=Path, metavar="FILE", help="a table of columns by date")
    group.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep these rows; repeat for more values or columns",
    )
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, value, text in flags:
            kind: dict[str, Any] = {"metavar": value} if value else {"choices": CHOICES.get(name)}
            if value is None:
                kind = {"action": "store_const", "const": True}
            group.add_argument(f"--{name.replace('_', '-')}", help=text, **kind)


def read_file(args: argparse.Namespace, progress: Progress | None, into: "FitResult | None" = None) -> "Incidents":
    """`args.file`, with any columns by date. With `into`, in that fit's window and periods."""
    from icpp_core.io import read_covariates, read_incidents

    options = _options(args)
    if into is None:
        incidents = read_incidents(args.file, options, boundary=args.boundary, areas=args.areas, progress=progress)
    else:
        fitted = into.model.training_.replicates
        if options.period not in (None, fitted.period):
            raise InputError(f"The fit was not made by {options.period}. Leave --period out.")
        options = options.replace(period=fitted.period, day_start=fitted.day_start)
        incidents = read_incidents(args.file, options, window=into.model.window_, progress=progress)
        if (used := into.source.get("options", {}).get("where")) and not options.where:
            incidents.report.warnings.append(f"The fit was filtered by {', '.join(used)}, and this file is not.")
    if args.covariate_file:
        incidents.patterns = incidents.patterns.with_covariates(read_covariates(args.covariate_file))
    return incidents


def _options(args: argparse.Namespace) -> ReadOptions:
    given = {name: getattr(args, name) for flags in _FLAGS.values() for name, _, _ in flags}
    if (given["day_start"] or "").isdecimal():
        given["day_start"] = int(given["day_start"])
    where: dict[str, list[str]] = {}
    for condition in args.where or ():
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"The filter {condition!r} has no value. Write --where COLUMN=VALUE.")
        where.setdefault(column, []).append(value)
    return ReadOptions.from_dict(given | {"where": where})
