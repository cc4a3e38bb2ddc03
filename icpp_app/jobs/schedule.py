"""Starting the refreshes and packets that have fallen due."""

from contextlib import suppress
from datetime import timedelta

from icpp_app.jobs.client import GROWTH, Jobs
from icpp_app.workspace import packets, schema
from icpp_app.workspace.errors import Busy
from icpp_app.workspace.records import Feed, User
from icpp_app.workspace.schema import now
from icpp_core.errors import InputError

_feed = schema.feeds.c


def start_due_refreshes(jobs: Jobs) -> None:
    """Queue a refresh of each feed that is due, in the name of whoever set it up. Missed ones are not made up."""
    for row in jobs.workspace.store.database.rows(schema.feeds.select().where(_feed.due_at <= now())):
        with suppress(Busy):  # With a full queue it stays due.
            _start(jobs.for_user(User(row["owner"], "analyst")), Feed(**row))


def start_due_packets(jobs: Jobs) -> None:
    """Queue each dataset's packet that is due and has not been queued, in the name of whoever planned it."""
    for dataset in jobs.workspace.datasets.list():
        with suppress(InputError):  # With a full queue it stays due, and one dataset's trouble stops no other.
            plan = packets.plan_of(jobs.workspace, dataset.id)
            if day := plan.due_day(now()):
                jobs.for_user(User(plan.owner, "analyst")).start_packet(dataset.id, day)


def _start(jobs: Jobs, feed: Feed) -> None:
    assert feed.due_at is not None and feed.every_hours is not None
    interval = timedelta(hours=feed.every_hours)
    next_time = feed.due_at + interval * ((now() - feed.due_at) // interval + 1)
    # Every supervisor finds it due, and only the one that moves the time on starts it.
    move_on = schema.feeds.update().where(_feed.dataset_id == feed.dataset_id, _feed.due_at == feed.due_at)
    with jobs.submitting() as submission:
        if not submission.connection.execute(move_on.values(due_at=next_time)).rowcount:
            return
        dataset = jobs.workspace.datasets.get_within(submission.connection, feed.dataset_id)
        if dataset.status == "ready":
            submission.add_refresh(dataset.id, GROWTH)
