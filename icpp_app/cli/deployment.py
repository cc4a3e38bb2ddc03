"""What the commands that work on a workspace share."""

import argparse
import signal
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_app.settings import Settings
    from icpp_app.workspace import Workspace

STREAM = Path("-")
"""In place of a file, standard input or standard output."""


def add_workspace_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--workspace`."""
    parser.add_argument(
        "--workspace",
        type=Path,
        metavar="DIR",
        default=argparse.SUPPRESS,
        help="where datasets, fits and accounts are kept (default: ICPP_WORKSPACE, or ~/.icpp)",
    )


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that `serve` and `worker` share."""
    add_workspace_argument(parser)
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help="a folder of files to offer as datasets")
    parser.add_argument("--workers", type=int, metavar="N", help="jobs that can run at once (default: 2 to 4)")


def load_settings(args: argparse.Namespace) -> "Settings":
    """Flags named after a setting take the place of its environment variable."""
    from icpp_app.settings import Settings
    from icpp_app.workspace.disks import is_on_network

    settings = Settings(**{name: getattr(args, name, None) for name in Settings.model_fields})
    uses_sqlite = not (settings.database_url and settings.queue_url)
    if uses_sqlite and is_on_network(settings.workspace):
        warnings.warn(
            f"{settings.workspace} is on a network folder, where SQLite can lose data. Choose a --workspace on a "
            "local disk, or set ICPP_DATABASE_URL and ICPP_QUEUE_URL.",
            stacklevel=2,
        )
    return settings


def open_existing_workspace(args: argparse.Namespace) -> "Workspace":
    """For commands that only read, where a mistyped folder must not look like an empty workspace."""
    from icpp_app.workspace import DATABASE_FILE, Workspace

    settings = load_settings(args)
    if not (settings.workspace / ("" if settings.database_url else DATABASE_FILE)).exists():
        raise InputError(f"There is no workspace in {settings.workspace}. Give its folder with --workspace.")
    return Workspace.open(settings)


def exit_on_termination(status: int = 0) -> None:
    """Stop in good order on SIGTERM, as on Ctrl-C. The first process of a container would ignore it."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(status))
