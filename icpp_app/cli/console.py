"""What commands print: results on standard output, progress and warnings on standard error."""

import argparse
import codecs
import io
import json
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from icpp_core.progress import Progress

_SECONDS_BETWEEN_LINES = 2.0
_SECONDS_BETWEEN_REDRAWS = 0.1
_PLAIN_SPELLINGS = str.maketrans({"“": '"', "”": '"', "’": "'", "²": "^2", "α": "alpha", "β": "beta", "ζ": "zeta"})


def tolerate_narrow_encodings() -> None:
    """An ASCII locale, or a pipe on Windows, cannot hold every character: spell those out or escape them."""
    codecs.register_error("icpp.spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="icpp.spell")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    spelled = error.object[error.start : error.end].translate(_PLAIN_SPELLINGS)
    return spelled.encode("ascii", "backslashreplace").decode(), error.end


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command the flags `--json` and `--quiet`."""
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
    """On a terminal, wipe the progress line, so that what follows starts on a clean one."""
    if sys.stderr.isatty():
        print("\x1b[K", end="", file=sys.stderr, flush=True)


def print_warnings(messages: Iterable[str]) -> None:
    """Write each message to standard error, on a line that begins with "warning:"."""
    clear_progress()
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    """Write `result` to standard output as strict JSON, in which NaN is an error."""
    clear_progress()
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Write rows to standard output, with their columns lined up."""
    clear_progress()
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(len(cell) for cell in column) for column in zip(*texts, strict=True)]
    for row in texts:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
