"""The program that the supervisor starts for each worker."""

import json
import os
import signal
import sys
import threading

from icpp_app.jobs import recovery
from icpp_app.jobs.client import Jobs
from icpp_app.jobs.worker import Worker
from icpp_app.logs import configure_logging
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from icpp_core.model.warmup import warm_up

_BELOW_THE_WEB_SERVER = 10


def main() -> None:
    configure_logging()
    name, stored_settings = sys.stdin.readline().strip(), sys.stdin.readline()
    if not stored_settings:
        return  # the supervisor has already gone
    threading.Thread(target=_end_with_supervisor, daemon=True).start()
    if sys.platform != "win32":
        os.nice(_BELOW_THE_WEB_SERVER)
    jobs = Jobs.open(Workspace.open(Settings(**json.loads(stored_settings))))
    with jobs.workspace.store.database.write() as connection:
        recovery.mark_alive(connection, name)
    print("ready", flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if "--warm-up" in sys.argv:
        warm_up()
    Worker(jobs, name).run_forever()


def _end_with_supervisor() -> None:
    """The pipe closes however the supervisor ends, so no worker is ever left behind."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    main()
