"""`icpp datasets`: the dashboard's datasets, for a script. It works whether or not the dashboard is running."""

import argparse
from pathlib import Path
from typing import Any

from icpp_app.cli.console import add_output_arguments
from icpp_app.cli.deployment import add_workspace_argument
from icpp_app.cli.reading import add_file_argument, add_reading_arguments
from icpp_core.io.options import CHOICES

_SUMMARIES = {
    "add": "make a dataset from files or from a feed",
    "append": "add the rows of further files, as a new version",
    "refresh": "fetch what has changed in feeds",
    "changes": "list the rows that a version added, revised and withdrew",
    "list": "list the datasets",
    "undo": "go back to the version before the newest",
}
_LATER_FILE_FLAGS = {
    "doubtful": "whether rows that only resemble earlier ones are the same incidents, or different ones",
    "missing": "what to do with earlier rows that the file lacks on days that it covers",
    "renamed": "the file's column NEW is the dataset's OLD, or OLD=none if that is gone; repeatable and remembered",
    "leave_out": "do not keep this new column; repeatable and remembered",
    "date_order": "for dates like 03/04/2024",
    "clock": "what the file's times are in",
    "crs": "its coordinate system",
    "sheet": "its sheet or layer",
    "encoding": "like cp1252",
    "separator": "one character, or tab",
}
"""The reading options in which a later file can differ from the first, each with its help."""
_DATASET_HELP = "its ID or its name"


def add_parser(subparsers: Any) -> None:
    """Add `icpp datasets` and its actions to the main parser's `subparsers`."""
    parser = subparsers.add_parser(
        "datasets", help="add to and refresh the dashboard's datasets", description="Manage the dashboard's datasets."
    )
    add_workspace_argument(parser)
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    parsers = {name: actions.add_parser(name, help=text, description=text) for name, text in _SUMMARIES.items()}
    for action in parsers.values():
        add_workspace_argument(action)
        add_output_arguments(action)
    for name in ("append", "changes", "undo"):
        parsers[name].add_argument("dataset", metavar="DATASET", help=_DATASET_HELP)
    for name in ("add", "refresh"):
        parsers[name].add_argument("--data-dir", type=Path, metavar="DIR", help="the folder that file patterns are in")
    add_file_argument(parsers["append"], or_dataset=False)
    parsers["refresh"].add_argument("dataset", nargs="*", metavar="DATASET", help=f"{_DATASET_HELP} (default: all)")

    for name in ("append", "refresh"):
        parsers[name].set_defaults(later_options=list(_LATER_FILE_FLAGS))
        group = parsers[name].add_argument_group("answers, and how the new rows differ from the first file's")
        for option, text in _LATER_FILE_FLAGS.items():
            metavar = {"renamed": "NEW=OLD", "leave_out": "COLUMN"}.get(option)
            action = "append" if metavar else "store"
            flag = f"--{option.replace('_', '-')}"
            group.add_argument(flag, action=action, choices=CHOICES.get(option), metavar=metavar, help=text)
    parsers["changes"].add_argument("--version", type=int, metavar="N", help="default: the newest")
    parsers["changes"].add_argument("--out", type=Path, metavar="FILE", help="write the whole list as CSV")

    add = parsers["add"]
    add.add_argument(
        "file", type=Path, nargs="*", metavar="FILE", help="the incidents; several are reconciled in order"
    )
    add.add_argument("--name", help="default: that of the file or the feed")
    add.add_argument("--streets", type=Path, metavar="FILE", help="street centre lines")
    feed = add.add_argument_group("a feed, in place of files or to follow them")
    feed.add_argument("--feed", metavar="SOURCE", help="a file pattern in the data folder, or an allowed address")
    feed.add_argument("--condition", default="", metavar="TEXT", help="limits a service's rows, like 'year >= 2024'")
    feed.add_argument("--every", type=float, metavar="HOURS", help="let the dashboard refresh it on a schedule")
    feed.add_argument("--briefing", action="store_true", help="keep a briefing when a refresh brings changes")
    add_reading_arguments(add)


def run(args: argparse.Namespace) -> int:
    """Carry out one action on the datasets, and return the exit status."""
    from icpp_app.cli import dataset_actions  # slow to import, and `icpp --help` loads this module

    dataset_actions.ACTIONS[args.action](args)
    return 0
