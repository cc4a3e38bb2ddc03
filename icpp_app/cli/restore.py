"""`icpp restore`: a workspace from a backup."""

import argparse
import shutil
import sys
from pathlib import Path
from typing import Any

from icpp_app.cli.deployment import STREAM, add_workspace_argument, load_settings
from icpp_core.errors import InputError


def add_parser(subparsers: Any) -> None:
    """Add `icpp restore` and its arguments."""
    parser = subparsers.add_parser(
        "restore",
        help="fill a new workspace from a backup",
        description="Fill a new workspace, on SQLite or PostgreSQL, from a backup of either. It may be running.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="written by `icpp backup`, or - for standard input")
    add_workspace_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Restore the backup, and return the exit status."""
    from icpp_app.workspace import Workspace
    from icpp_app.workspace.backup import restore

    if args.file == STREAM and sys.stdin.isatty():
        raise InputError("Send the backup to standard input with < FILE, and in Docker leave out -t.")
    workspace = Workspace.open(load_settings(args))
    with workspace.store.staging() as folder:
        path = args.file
        if args.file == STREAM:
            # A zip is read from its end, so it has to lie in a file.
            path = folder / "The backup"
            with path.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
            if not path.stat().st_size:
                raise InputError("Nothing arrived on standard input. Add < FILE, and give `docker exec` the flag -i.")
        contents = restore(workspace, path)
    print(f"Restored {contents} to {workspace.settings.workspace}.")
    return 0
