"""The program that the supervisor starts for each worker."""

import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress

from icpp_app.startup import lasting_objects

with lasting_objects():
    from icpp_app.jobs import recovery
    from icpp_app.jobs.client import Jobs
    from icpp_app.jobs.tasks import TASKS, find_task
    from icpp_app.jobs.tasks.run import load_kernels
    from icpp_app.jobs.worker import Worker
    from icpp_app.logs import configure_logging
    from icpp_app.settings import Settings
    from icpp_app.workspace import Workspace

    for kind in TASKS:  # Now, so that no job waits for its imports.
        find_task(kind)

_BELOW_THE_WEB_SERVER, _MAX_NICENESS = 10, 19
_BACKGROUND_IDLE_SECONDS = 60


def main() -> None:
    """Read a name and the settings from the supervisor's pipe, then work until that pipe closes."""
    configure_logging()
    background = "--background" in sys.argv
    name, stored_settings = sys.stdin.readline().strip(), sys.stdin.readline()
    if not stored_settings:
        return  # the supervisor has already gone
    threading.Thread(target=_end_with_supervisor, args=[_take_standard_input()], daemon=True).start()
    if sys.platform != "win32":
        os.nice(_MAX_NICENESS if background else _BELOW_THE_WEB_SERVER)
    jobs = Jobs.open(Workspace.open(Settings(**json.loads(stored_settings))))
    with jobs.workspace.store.database.write() as connection:
        recovery.mark_alive(connection, name)
    print("ready", flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # A waiting job comes first. If it needs the kernels, it compiles them and says so.
    if "--warm-up" in sys.argv and not jobs.active():
        load_kernels()
    worker = Worker(jobs, name)
    if background:
        _work_until_idle(worker)
    else:
        worker.run_forever()


def _take_standard_input() -> int:
    """Move the pipe to a descriptor of its own.

    On Windows, a library that is being loaded looks at standard input, and hangs while another thread reads it.
    """
    pipe = os.dup(sys.stdin.fileno())
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, sys.stdin.fileno())
    os.close(nothing)
    return pipe


def _end_with_supervisor(pipe: int) -> None:
    """The pipe closes however the supervisor ends, so no worker is ever left behind."""
    while os.read(pipe, 1):
        pass
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _work_until_idle(worker: Worker) -> None:
    last_worked = time.monotonic()
    while time.monotonic() - last_worked < _BACKGROUND_IDLE_SECONDS:
        with suppress(*recovery.OUTAGES):  # the supervisor logs them
            if worker.run_waiting(background=True):
                last_worked = time.monotonic()
        time.sleep(0.5)


if __name__ == "__main__":
    main()
