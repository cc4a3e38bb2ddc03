"""What commands print: results on standard output, progress and warnings on standard error."""

import argparse
import json
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from icpp_core.progress import Progress

_SECONDS_BETWEEN_LINES = 2.0
_SECONDS_BETWEEN_REDRAWS = 0.1


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("-q", "--quiet", action="store_true", help="do not show progress")


def progress_printer(quiet: bool = False) -> Progress | None:
    """Redraws one line on a terminal; in a log, writes a line every few seconds."""
    if quiet:
        return None
    on_terminal = sys.stderr.isatty()
    pause = _SECONDS_BETWEEN_REDRAWS if on_terminal else _SECONDS_BETWEEN_LINES
    next_time = 0.0

    def show(fraction: float, message: str) -> None:
        nonlocal next_time
        if time.monotonic() < next_time:
            return
        next_time = time.monotonic() + pause
        line = f"[{fraction:4.0%}] {message}"
        # On a terminal the cursor goes back to the margin, so whatever comes next replaces the line.
        print(f"\x1b[K{line[:78]}\r" if on_terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    return show


def clear_progress() -> None:
    if sys.stderr.isatty():
        print("\x1b[K", end="", file=sys.stderr, flush=True)


def print_warnings(messages: Iterable[str]) -> None:
    clear_progress()
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    clear_progress()
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    clear_progress()
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
