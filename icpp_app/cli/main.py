"""The entry point of `icpp`: builds the parser, runs one command and turns errors into messages."""

import argparse
import atexit
import gc
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from icpp_app.cli.console import clear_progress, tolerate_narrow_encodings
from icpp_core.errors import InputError
from icpp_core.progress import COMPILING, when_compiling

# Modules of this package, in the order of `--help`. Each has `add_parser(subparsers)` and `run(args)`.
COMMANDS = (
    "serve",
    "inspect",
    "fit",
    "score",
    "briefing",
    "forecast",
    "places",
    "near-repeats",
    "evaluate",
    "export",
    "check",
    "datasets",
    "worker",
    "users",
    "backup",
    "restore",
    "audit",
)

BAD_INPUT = 2
INTERRUPTED = 130
_LONG_RUNNING = ("serve", "worker")


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line long, and which takes no abbreviated flags."""

    def __init__(self, **options: Any) -> None:
        # A short form that works today would stop working once a later flag begins the same way.
        super().__init__(allow_abbrev=False, **options)
        # So that -1e-7 and -5,5 are values, to be judged by their flag, and not unknown flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        """Print what is wrong with the arguments, and exit with status 2."""
        # argparse would print the whole usage, which buries the one line that matters.
        self.exit(BAD_INPUT, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print(f"icpp {version('icpp')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command. The arguments that it returns carry the command's function as `run`."""
    parser = Parser(
        prog="icpp",
        description="Where and when incidents happen, and how that changes from day to day.",
        epilog="`icpp COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"icpp_app.cli.{name.replace('-', '_')}")
        module.add_parser(subparsers)
        subparsers.choices[name].set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, or on the command line.

    Returns the exit status: 0 for success, 2 for bad input, and 130 after Ctrl-C.
    """
    tolerate_narrow_encodings()
    args = build_parser().parse_args(argv)
    if argv is None and args.run.__module__.rpartition(".")[2] not in _LONG_RUNNING:
        _collect_garbage_rarely()
    try:
        with warnings.catch_warnings(), when_compiling(lambda: _say_compiling(args)):
            warnings.showwarning = _show_warning
            status: int = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error))
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        return _fail(f"{subject}{error.strerror or error}. Check the path, its permissions and the free space.")
    except MemoryError:
        return _fail("Out of memory. Use fewer incidents, fewer components or a smaller basis.")
    except KeyboardInterrupt:
        print("\nicpp: interrupted.", file=sys.stderr)
        return INTERRUPTED
    return status


def _collect_garbage_rarely() -> None:
    """Importing the numerical stack makes a million lasting objects. Scanning them took a quarter of a small fit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _say_compiling(args: argparse.Namespace) -> None:
    if not getattr(args, "quiet", False):
        clear_progress()
        print(f"{COMPILING}.", file=sys.stderr, flush=True)


def _fail(message: str) -> int:
    print(f"icpp: {message}", file=sys.stderr)
    return BAD_INPUT


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
