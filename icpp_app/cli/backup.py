"""`icpp backup`: the whole workspace in one file."""

import argparse
from pathlib import Path
from typing import Any

from icpp_app.cli.deployment import add_workspace_argument, open_existing_workspace


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "backup",
        help="write the workspace to one file",
        description="Write datasets, fits, accounts and the audit log to one file, even while ICPP runs.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the backup to write, such as icpp-backup.zip")
    add_workspace_argument(parser)


def run(args: argparse.Namespace) -> int:
    from icpp_app.workspace.backup import back_up

    contents = back_up(open_existing_workspace(args), args.file)
    print(f"Backed up {contents} to {args.file}. It holds incidents and password hashes, so keep it safe.")
    return 0
