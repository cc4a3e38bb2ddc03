"""`icpp restore`: a workspace from a backup."""

import argparse
from pathlib import Path
from typing import Any

from icpp_app.cli.deployment import add_workspace_argument, load_settings


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "restore",
        help="fill an empty workspace from a backup",
        description="Fill an empty workspace, on SQLite or PostgreSQL, from a backup of either.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a file written by `icpp backup`")
    add_workspace_argument(parser)


def run(args: argparse.Namespace) -> int:
    from icpp_app.workspace import Workspace
    from icpp_app.workspace.backup import restore

    workspace = Workspace.open(load_settings(args))
    print(f"Restored {restore(workspace, args.file)} to {workspace.settings.workspace}.")
    return 0
