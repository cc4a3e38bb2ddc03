"""`icpp datasets`: the dashboard's datasets, for a script. It works whether or not the dashboard is running."""

import argparse
from pathlib import Path
from typing import Any

from icpp_app.cli.console import add_output_arguments
from icpp_app.cli.deployment import add_workspace_argument
from icpp_app.cli.reading import add_file_argument, add_reading_arguments

_SUMMARIES = {
    "add": "make a dataset from files or from a feed",
    "append": "add the rows of further files, as a new version",
    "refresh": "fetch what has changed in feeds",
    "list": "list the datasets",
    "undo": "go back to the version before the newest",
}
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
    for name in ("append", "undo"):
        parsers[name].add_argument("dataset", metavar="DATASET", help=_DATASET_HELP)
    for name in ("add", "refresh"):
        parsers[name].add_argument("--data-dir", type=Path, metavar="DIR", help="the folder that file patterns are in")
    add_file_argument(parsers["append"])
    parsers["refresh"].add_argument("dataset", nargs="*", metavar="DATASET", help=f"{_DATASET_HELP} (default: all)")

    add = parsers["add"]
    add.add_argument("file", type=Path, nargs="*", metavar="FILE", help="the incidents; several are merged by ID")
    add.add_argument("--name", help="default: that of the file or the feed")
    add.add_argument("--streets", type=Path, metavar="FILE", help="street centre lines")
    feed = add.add_argument_group("a feed, in place of files or to follow them")
    feed.add_argument("--feed", metavar="SOURCE", help="a file pattern in the data folder, or an allowed address")
    feed.add_argument("--condition", default="", metavar="TEXT", help="limits a service's rows, like 'year >= 2024'")
    feed.add_argument("--every", type=float, metavar="HOURS", help="let the dashboard refresh it on a schedule")
    feed.add_argument("--briefing", action="store_true", help="issue a briefing when a refresh brings changes")
    add_reading_arguments(add)


def run(args: argparse.Namespace) -> int:
    """Carry out one action on the datasets, and return the exit status."""
    from icpp_app.cli import dataset_actions  # slow to import, and `icpp --help` loads this module

    dataset_actions.ACTIONS[args.action](args)
    return 0
