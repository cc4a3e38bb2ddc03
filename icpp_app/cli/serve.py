"""`icpp serve`: the dashboard and its workers."""

import argparse
from typing import TYPE_CHECKING, Any

from icpp_app.cli.deployment import add_worker_arguments, exit_on_termination, load_settings
from icpp_app.startup import lasting_objects

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

_M_ARENA_MAX = -8  # from glibc's malloc.h


def add_parser(subparsers: Any) -> None:
    """Add `icpp serve` and its flags to the main parser's `subparsers`."""
    parser = subparsers.add_parser(
        "serve",
        help="start the dashboard",
        description="Start the dashboard and its workers. Each flag has a variable: --port is ICPP_PORT.",
    )
    add = parser.add_argument
    add(
        "--host",
        help="the address to listen on (default: 127.0.0.1); any other turns sign-in on",
    )
    add("--port", type=int, metavar="N", help="default: 8050; 0 takes any free port")
    add_worker_arguments(parser)
    add("--url-prefix", metavar="PATH", help="serve under this path, such as /icpp/")
    add("--sign-in", action="store_const", const=True, help="ask for a password on 127.0.0.1 too")
    add("--tile-url", metavar="URL", help="street tiles under the maps, with {z}, {x} and {y} (default: none)")
    add("--tile-attribution", metavar="TEXT", help="the credit that the tiles' owner asks for")
    add("--no-demo", dest="demo", action="store_const", const=False, help="make no demo fit on first start")


def run(args: argparse.Namespace) -> int:
    """Serve the dashboard, with its workers beside it, until the process is told to stop."""
    exit_on_termination()
    _share_one_heap()
    settings = load_settings(args)

    with lasting_objects():
        from icpp_app.jobs.supervisor import Supervisor
        from icpp_app.logs import configure_logging
        from icpp_app.server import create_app
        from icpp_app.web import context, serving

        configure_logging()
        app = create_app(settings)
    jobs = app.extensions[context.EXTENSION]
    server = serving.listen(app, settings)
    if settings.demo:
        jobs.start_demo()
    if settings.sign_in and not settings.sso_header:
        _offer_first_account(jobs.workspace)
    with Supervisor(jobs):
        print(f"ICPP is at {serving.address(server, settings)}  (workspace: {settings.workspace})", flush=True)
        server.run()
    return 0


def _share_one_heap() -> None:
    """Let any thread use the memory that another has freed. Call this before a library starts a thread.

    glibc gives each thread a heap, so each would keep the scratch space of the largest selection that it has drawn.
    """
    import ctypes
    import platform

    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _offer_first_account(workspace: "Workspace") -> None:
    from icpp_app.workspace.accounts import FIRST_ACCOUNT

    if password := workspace.accounts.add_first():
        print(
            f"Made the first account. Its password is shown only this once.\n"
            f"  name:     {FIRST_ACCOUNT}\n  password: {password}",
            flush=True,
        )
