"""Run every waiting job in the test's own process."""

from icpp_app.jobs import worker as workers
from icpp_app.jobs.recovery import send_waiting_jobs


def drain(jobs):
    worker = workers.Worker(jobs, "0-in-process")
    send_waiting_jobs(jobs)
    while worker.step():
        pass
