"""Finished repetitions, one JSON line each, so that a run can be stopped and taken up again."""

import contextlib
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.paper_tables.repetition import Cell

Results = dict[Cell, dict[int, dict[str, Any]]]


def read_results(path: Path) -> Results:
    """The cached records, by cell and repetition."""
    results: Results = defaultdict(dict)
    for line in path.read_text().splitlines() if path.exists() else []:
        # A run that was killed may have left half a line. That repetition is simply done again.
        with contextlib.suppress(json.JSONDecodeError):
            cell, repetition, record = json.loads(line)
            results[Cell(*cell)][repetition] = record
    return results


def append_result(path: Path, cell: Cell, repetition: int, record: dict[str, Any]) -> None:
    """Add one repetition's record to the cache."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write("\n" + json.dumps([cell, repetition, record]))
