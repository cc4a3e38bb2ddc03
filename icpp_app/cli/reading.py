"""The flags of every command that reads a file of incidents. Each is named after its reading option."""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from icpp_app.cli.stored import add_dataset_arguments, read_stored
from icpp_core.errors import InputError
from icpp_core.io.options import CHOICES, ReadOptions
from icpp_core.progress import Progress

if TYPE_CHECKING:
    from icpp_core import FitResult, Incidents
    from icpp_core.io import ImportReport

_SELECTABLE = ("type", "area", "zone", "component", "start", "end")
_REPEATABLE = ("exclude", "join_types", "join_areas", "renamed")

# By group: the option, what its value is called (None for a switch, "" for a choice), and its help.
_FLAGS: dict[str, list[tuple[str, str | None, str]]] = {
    "columns (guessed unless given)": [
        ("x", "COLUMN", "longitude or easting, or one column of points"),
        ("y", "COLUMN", "latitude or northing"),
        ("crs", "CRS", "the coordinate system if not degrees, like EPSG:26910; or `plane` for none"),
        ("date", "COLUMN", "the date; or YEAR,MONTH,DAY"),
        ("time", "COLUMN", "the clock or event time; or HOUR,MINUTE; or `none`"),
        ("id", "COLUMN", "the incident's ID; or `none`"),
        ("type_column", "COLUMN", "the offence or other type; or `none`"),
        ("address_column", "COLUMN", "the address or block; or its parts, like NUMBER,STREET; or `none`"),
        ("area_column", "COLUMN", "the beat or other area; or levels, like DISTRICT,BEAT; or `none`"),
        ("to_date", "COLUMN", "the date on which a time range ends (never guessed)"),
        ("to_time", "COLUMN", "the clock time at which a time range ends"),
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
    "counting rules (proposed from the rows unless given)": [
        ("count", "", "what tables count (default: the count column, or else cases)"),
        ("count_column", "COLUMN", "tables sum this column, in which -1 cancels an earlier row; or `none`"),
        ("exclude", "COLUMN=VALUE", "rows that do not count; repeatable"),
        ("updated_column", "COLUMN", "when a row was edited: of two versions, the later counts; or `none`"),
        ("reported_column", "COLUMN", "when it was reported, to learn each type's delay; or `none`"),
        ("groups", "CSV", "groups of types, with the columns match, group and parent; or `proposed`"),
        ("join_types", "OLD=NEW", "count a renamed type under its new name; repeatable"),
        ("join_areas", "OLD=NEW", "the same for an area"),
        ("keep_unfounded", None, "count rows that are marked unfounded, cancelled or void"),
        ("keep_duplicates", None, "count each row, even if it repeats a case or a span of dates"),
        ("keep_default_locations", None, "leave rows on a geocoder's default point on the map"),
    ],
    "several files": [
        ("renamed", "NEW=OLD", "a later file's column NEW is the earlier column OLD, or `none`; repeatable"),
        ("doubtful", "", "what rows are that may be incidents of an earlier file"),
        ("missing", "", "what to do with rows that a later file lacks, on days that it covers"),
    ],
    "repairs": [
        ("misplaced", "", "what to do with swapped or sign-less coordinates (default: repair)"),
        ("negate", "", "reverse the sign of these coordinates"),
        ("placeholder_times", "", "heaps at 00:00 or 12:00 (default: ignore large ones)"),
        ("drop_duplicates", None, "keep as records one row for each case, and one of identical rows"),
        ("drop_default_locations", None, "take off the map also a real address that is far busier than any other"),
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


def add_file_argument(parser: argparse.ArgumentParser, or_dataset: bool = True) -> None:
    """Add the positional FILE, which can be repeated. `args.file` is then a list of paths.

    With `or_dataset`, a stored dataset may be named in its place.
    """
    text = "the incidents; several are merged, the later winning"
    parser.add_argument("file", type=Path, nargs="*" if or_dataset else "+", metavar="FILE", help=text)
    if or_dataset:
        add_dataset_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser, with_window: bool = True) -> None:
    """Add the reading flags. Without `with_window`, the data is read into a fit's own window."""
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
    group.add_argument(
        "--select",
        action="append",
        metavar="NAME=VALUE",
        help="select as the dashboard does, by type, area, start, end or where.COLUMN; in a dataset, zone or component",
    )
    group.add_argument(
        "--leave-out",
        action="append",
        metavar="COLUMN",
        help="keep this column out of every view and export; repeatable",
    )
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, value, text in flags:
            flag = f"--{name.replace('_', '-')}"
            if value is None:
                group.add_argument(flag, help=text, action="store_const", const=True)
            elif name in CHOICES and not value:
                group.add_argument(flag, help=text, choices=CHOICES[name])
            else:
                group.add_argument(flag, help=text, metavar=value, action="append" if name in _REPEATABLE else "store")


def read_file(
    args: argparse.Namespace, progress: Progress | None, into: "FitResult | None" = None, *, to_fit: bool = True
) -> "Incidents":
    """Read `args.file` as the flags say, with any columns by date. With `into`, in that fit's window and periods.

    Warnings of too little data for the model are left out with `into`, and if the rows are not `to_fit`.
    """
    from icpp_core.io import read_covariates, read_incidents
    from icpp_core.io.report import TOO_LITTLE_TO_FIT

    options = read_options(args)
    if getattr(args, "dataset", None):
        incidents = read_stored(args, options, into)
    elif not args.file:
        raise InputError("Give a FILE, or a stored dataset with --dataset.")
    elif into is None:
        incidents = read_incidents(args.file, options, boundary=args.boundary, areas=args.areas, progress=progress)
    else:
        fitted = into.model.training_.replicates
        if options.period not in (None, fitted.period):
            raise InputError(f"The fit was not made by {options.period}. Leave --period out.")
        options = options.replace(period=fitted.period, day_start=fitted.day_start)
        incidents = read_incidents(args.file, options, window=into.model.window_, progress=progress)
        _warn_of_other_selection(incidents, into)
    if into is not None or not to_fit:
        warnings = incidents.report.warnings
        warnings[:] = [text for text in warnings if incidents.report.kinds.get(text) != TOO_LITTLE_TO_FIT]
    if args.covariate_file:
        incidents.patterns = incidents.patterns.with_covariates(read_covariates(args.covariate_file))
    _spell_out_remedies(incidents.report)
    return incidents


def read_options(args: argparse.Namespace) -> ReadOptions:
    """The reading options that the flags give."""
    given = {name: getattr(args, name) for flags in _FLAGS.values() for name, _, _ in flags}
    if (given["day_start"] or "").isdecimal():
        given["day_start"] = int(given["day_start"])
    given["where"] = _values_by_name(args.where, "--where COLUMN=VALUE")
    given["leave_out"] = args.leave_out
    selection = _values_by_name(args.select, "--select NAME=VALUE")
    for name in selection:
        if name not in _SELECTABLE and not name.startswith("where."):
            raise InputError(f"There is no {name!r} to select by. Use {', '.join(_SELECTABLE)} or where.COLUMN.")
    given["selection"] = selection or None
    return ReadOptions().replace(**given)


def _values_by_name(conditions: list[str] | None, usage: str) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for condition in conditions or ():
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"The filter {condition!r} has no value. Write {usage}.")
        values.setdefault(name, []).append(value)
    return values


def _warn_of_other_selection(incidents: "Incidents", fit: "FitResult") -> None:
    """New data should be selected as the fitted data were, apart from the dates."""
    from icpp_core.io.incidents import narrowed, selection_of

    options = ReadOptions.from_dict(fit.source.get("options", {}))
    fitted = selection_of(options, fit.source.get("report", {}).get("columns", {}))
    if fit.record_selection:
        fitted = narrowed(fitted, fit.record_selection)
    undated = dataclasses.replace(fitted, start=None, end=None)
    given = incidents.selection
    if undated and not (given.types or given.areas or given.where):
        incidents.report.warnings.append(f"The fit was filtered ({undated.describe()}), and this file is not.")


def _spell_out_remedies(report: "ImportReport") -> None:
    """Where the dashboard shows a button beside a warning, add the flags that do the same."""
    from icpp_app.exports.shell_words import command_line, flag_arguments

    for position, text in enumerate(report.warnings):
        if remedy := report.remedies.pop(text, None):
            action = remedy["label"][0].lower() + remedy["label"][1:]
            report.warnings[position] = f"{text} To {action}, add {command_line(flag_arguments(remedy['options']))}."
            report.remedies[report.warnings[position]] = remedy
            if text in report.kinds:
                report.kinds[report.warnings[position]] = report.kinds.pop(text)
