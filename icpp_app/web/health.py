"""/healthz: 200 if the database and the queue answer and a worker is alive, else 503."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from icpp_app.web import context
from icpp_app.workspace.errors import StorageFull, Unavailable

blueprint = Blueprint("health", __name__)


@blueprint.get("/healthz")
def health() -> ResponseReturnValue:
    jobs = context.server_jobs()
    try:
        workers, database = jobs.workers_alive(), True
    except (Unavailable, StorageFull):
        workers, database = 0, False
    queue = jobs.queue.reachable()
    well = database and queue and workers > 0
    report = {"status": _word(well), "database": _word(database), "queue": _word(queue), "workers": workers}
    return report, 200 if well else 503


def _word(well: bool) -> str:
    return "ok" if well else "down"
