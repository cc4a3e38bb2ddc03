"""Which of the data folder's files are unlikely to import, judged from a sample of each."""

import time
from collections.abc import Iterable
from pathlib import Path

from icpp_app.catalogue.entry import Entry
from icpp_core.errors import InputError

PATIENCE_SECONDS = 2.0
"""A page waits this long at most for new files to be looked at. The rest have their turn when it is next opened."""
MAX_BYTES = 20 * 2**20
"""Some formats have to be loaded whole to be sampled, so larger files are taken on trust."""

_known: dict[Path, tuple[int, str | None]] = {}


def find_problems(entries: Iterable[Entry]) -> dict[str, str]:
    """By the key of each entry that has one, a sentence on what stands in the way of importing it."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    problems = {}
    for entry in entries:
        if entry.kind == "folder" and (problem := _problem(entry.fetch(), time.monotonic() < deadline)):
            problems[entry.key] = problem
    return problems


def _problem(path: Path, may_look: bool) -> str | None:
    try:
        status = path.stat()
    except OSError:
        return "The file has just been moved."
    modified, problem = _known.get(path, (None, None))
    if modified == status.st_mtime_ns:
        return problem
    if not may_look or status.st_size > MAX_BYTES:
        return None
    problem = _sample(path)
    _known[path] = (status.st_mtime_ns, problem)
    return problem


def _sample(path: Path) -> str | None:
    from icpp_core.io import preview

    try:
        problem = preview(path).problem
    except (InputError, OSError) as error:
        problem = str(error)
    return problem and problem.partition(". ")[0].rstrip(".") + "."
