"""`icpp worker`: workers without a web server."""

import argparse
import time
from typing import Any

from icpp_app.cli.deployment import add_worker_arguments, exit_on_termination, load_settings
from icpp_core.errors import InputError


def add_parser(subparsers: Any) -> None:
    """Add `icpp worker` and its arguments."""
    parser = subparsers.add_parser(
        "worker",
        help="run imports and fits for a dashboard",
        description="Run the jobs of a dashboard that has the same workspace, database and queue.",
    )
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Run jobs until the process is told to stop."""
    exit_on_termination()
    settings = load_settings(args)
    if settings.workers == 0:
        raise InputError("With no workers there would be nothing to do. Give --workers 1 or more.")

    from icpp_app.jobs import Jobs
    from icpp_app.jobs.supervisor import Supervisor
    from icpp_app.logs import configure_logging
    from icpp_app.workspace import Workspace

    configure_logging()
    with Supervisor(Jobs.open(Workspace.open(settings))):
        print(f"Workers: {settings.workers}  (workspace: {settings.workspace})", flush=True)
        while True:
            time.sleep(60)
