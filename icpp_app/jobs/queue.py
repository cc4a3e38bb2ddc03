"""The huey queue that hands work to workers, on SQLite or Redis.

Its messages hold nothing but an id. The job table is the record, so a lost message is simply sent again.
"""

import json
import logging
import sqlite3
from collections.abc import Callable
from typing import Any

import huey
import redis
from huey.registry import Message
from huey.serializer import Serializer

from icpp_app.settings import Settings

QUEUE_FILE = "queue.db"
QUEUE_ERRORS = (sqlite3.Error, redis.RedisError, OSError)

log = logging.getLogger(__name__)


class JsonMessages(Serializer):
    """In place of huey's pickles, which would let whoever can write to the queue run code."""

    def _serialize(self, data: Message) -> bytes:
        return json.dumps({"id": data.id, "name": data.name, "args": data.args}).encode()

    def _deserialize(self, data: bytes) -> Message:
        fields = json.loads(data)
        (job_id,) = map(str, fields["args"])
        return Message(id=fields["id"], name=fields["name"], retries=0, args=(job_id,), kwargs={})


class Queue:
    """The messages that tell workers what to do, in Redis or in a SQLite file."""

    def __init__(self, settings: Settings) -> None:
        options: dict[str, Any] = {"name": "icpp", "results": False, "serializer": JsonMessages()}
        self.blocks_when_empty = settings.queue_url is not None
        if settings.queue_url is None:
            self._huey = huey.SqliteHuey(filename=str(settings.workspace / QUEUE_FILE), timeout=30, **options)
        else:
            pool = redis.ConnectionPool.from_url(settings.queue_url, socket_connect_timeout=2, socket_timeout=5)
            self._huey = huey.PriorityRedisHuey(connection_pool=pool, **options)
        self._task = self._huey.task(name="work")(_work)

    def send(self, job_id: str) -> None:
        """Ask some worker to run a job."""
        try:
            self._huey.enqueue(self._task.s(job_id))
        except QUEUE_ERRORS as error:
            log.warning("The queue cannot be reached (%s); the job waits until it can.", type(error).__name__)

    def take(self) -> str | None:
        """The id of the next job, or None if there is none."""
        task = self._readable(self._huey.dequeue)
        return task and task.args[0]

    def waiting(self) -> set[str]:
        """The ids of the jobs that no worker has taken yet."""
        messages = self._huey.storage.enqueued_items()
        tasks = [self._readable(self._huey.deserialize_task, bytes(message)) for message in messages]
        return {task.args[0] for task in tasks if task}

    def reachable(self) -> bool:
        """Whether the queue answers."""
        try:
            self._huey.pending_count()
        except QUEUE_ERRORS:
            return False
        return True

    def _readable(self, read: Callable[..., Any], *args: bytes) -> Any:
        try:
            return read(*args)
        except (ValueError, LookupError, TypeError, huey.exceptions.HueyException):
            log.warning("Ignored a message on the queue that ICPP did not write.")
            return None


def _work(job_id: str) -> None:
    """Names huey's task and its argument. `Worker` acts on it."""
