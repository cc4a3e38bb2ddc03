"""`icpp backup`: the whole workspace in one file."""

import argparse
import shutil
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icpp_app.cli.deployment import STREAM, add_workspace_argument, exit_on_termination, open_existing_workspace
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

_CAUTION = "It holds incidents and password hashes, so keep it safe."


def add_parser(subparsers: Any) -> None:
    """Add `icpp backup` and its arguments."""
    parser = subparsers.add_parser(
        "backup",
        help="write the workspace to one file",
        description="Write datasets, fits, accounts and the audit log to one file, even while ICPP runs.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="such as icpp-backup.zip, or - for standard output")
    add_workspace_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Write the backup, and return the exit status."""
    from icpp_app.workspace.backup import back_up

    exit_on_termination(128 + signal.SIGTERM)
    workspace = open_existing_workspace(args)
    if args.file == STREAM:
        print(f"Backed up {_to_standard_output(workspace)}. {_CAUTION}", file=sys.stderr)
    else:
        print(f"Backed up {back_up(workspace, args.file)} to {args.file}. {_CAUTION}")
    return 0


def _to_standard_output(workspace: "Workspace") -> str:
    from icpp_app.workspace.backup import back_up

    if sys.stdout.isatty():
        raise InputError("A terminal would spoil the backup. Redirect it to a file, and in Docker leave out -t.")
    # Through a file, since a backup starts again if the workspace changes under it.
    with workspace.store.staging() as folder:
        contents = back_up(workspace, folder / "backup.zip")
        try:
            with (folder / "backup.zip").open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise InputError("The backup was cut short, because its reader stopped. Make it again.") from None
    return contents
