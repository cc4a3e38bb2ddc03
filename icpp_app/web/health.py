"""/healthz: 200 if the database and the queue answer, a worker is alive and the disk has room, else 503."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from icpp_app.web import context
from icpp_app.workspace.disks import disk_trouble
from icpp_app.workspace.errors import StorageFull, Unavailable

blueprint = Blueprint("health", __name__)


@blueprint.get("/healthz")
def health() -> ResponseReturnValue:
    """The state of each part. "disk" is there only when it is "full" or "read-only"."""
    jobs = context.server_jobs()
    try:
        workers, database = jobs.workers_alive(), True
    except (Unavailable, StorageFull):
        workers, database = 0, False
    queue = jobs.queue.reachable()
    trouble = disk_trouble(context.settings().workspace)
    well = database and queue and workers > 0 and not trouble
    report = {"status": _word(well), "database": _word(database), "queue": _word(queue), "workers": workers}
    if trouble:
        report["disk"] = trouble
    return report, 200 if well else 503


def _word(well: bool) -> str:
    return "ok" if well else "down"
