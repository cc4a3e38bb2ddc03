"""The work of each kind of job. Any of it can be run again after a crash, with the same result.

A task may return a sentence, which becomes the message of the finished job.
"""

import pkgutil
from collections.abc import Callable

from icpp_app.jobs.tasks.run import Run

__all__ = ["TASKS", "Run", "find_task"]

TASKS = {
    "import": "reading:import_file",
    "catalogue": "reading:fetch_from_catalogue",
    "append": "reading:append_file",
    "refresh": "reading:refresh",
    "fit": "fitting:fit",
    "analysis": "analysing:analyse_fit",
    "dataset analysis": "analysing:analyse_dataset",
    "packet": "packet:deliver_packet",
    "issue": "analysing:issue",
}


def find_task(kind: str) -> Callable[[Run], str | None]:
    """The function for a `kind` of job. It is imported only now, so that adding rows does not wait for the model."""
    return pkgutil.resolve_name(f"{__name__}.{TASKS[kind]}")
