"""The outcomes of slow analyses, kept so that each is worked out once.

A fit's are part of it, and last as long as it does. A dataset's depend on its version, and the oldest give way.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.store import Store, is_id
from icpp_core.errors import InputError
from icpp_core.records.selection import RecordSelection
from icpp_core.storage.archive import read_archive, write_archive
from icpp_core.storage.codec import Stored

MAX_KEPT = 100
"""For each dataset. Older outcomes are dropped, since they can be worked out again."""
FOLDER = "analyses"
EDITION = 2
"""Part of every key. Raise it when an analysis changes, so that outcomes of the old method are worked out again."""

_KIND, _FORMAT = "analysis", 1
_kept = schema.dataset_analyses.c


@dataclass(frozen=True)
class AnalysisRequest(Stored):
    """One analysis of one selection of one version of a dataset. `params` are its keywords, as JSON values."""

    STORED_NAMES = ("dataset_id", "version", "name", "selection", "params")

    dataset_id: str
    version: int
    name: str
    selection: RecordSelection
    params: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """Names this request among those of its dataset, and is the `name` of its job."""
        text = json.dumps([EDITION, self.to_dict()], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:24]


class KeptAnalyses:
    """The outcomes of `AnalysisRequest`s."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def load(self, request: AnalysisRequest) -> Any:
        """The stored form of the outcome, or None if it has yet to be worked out. Cached, so not to be changed."""
        if not is_id(request.dataset_id):
            return None
        try:
            return self._store.cache.load(self._path(request.dataset_id, request.key), read_outcome)
        except InputError:  # missing or damaged, and so to be worked out again
            return None

    def save(self, request: AnalysisRequest, outcome: Any, label: str = "") -> None:
        """Keep the stored form of an outcome. `label` is the id of the job that made it."""
        own = _kept.dataset_id == request.dataset_id
        with keeping(self._store, self._path(request.dataset_id, request.key), outcome, label) as connection:
            if not connection.scalar(schema.datasets.select().where(schema.datasets.c.id == request.dataset_id)):
                raise NotFound("There is no such dataset. It may have been deleted.")
            connection.execute(schema.dataset_analyses.delete().where(own, _kept.key == request.key))
            row = {"dataset_id": request.dataset_id, "key": request.key, "version": request.version}
            connection.execute(schema.dataset_analyses.insert().values(**row))
            newest = sa.select(_kept.key).where(own).order_by(_kept.created_at.desc()).limit(MAX_KEPT)
            self.drop(connection, request.dataset_id, _kept.key.not_in(newest))

    def drop(self, connection: sa.Connection, dataset_id: str, *conditions: sa.ColumnElement[bool]) -> None:
        """Delete those outcomes of a dataset that meet the `conditions`, and the jobs that made them."""
        own = _kept.dataset_id == dataset_id
        job = schema.jobs.c
        for key in connection.scalars(sa.select(_kept.key).where(own, *conditions)).all():
            connection.execute(schema.dataset_analyses.delete().where(own, _kept.key == key))
            made_it = (job.subject_id == dataset_id) & (job.name == key) & (job.state == "done")
            connection.execute(schema.jobs.delete().where(made_it))
            with suppress(OSError):
                self._path(dataset_id, key).unlink()

    def _path(self, dataset_id: str, key: str) -> Path:
        return self._store.dataset_folder(dataset_id) / FOLDER / f"{key}.zip"


@contextmanager
def keeping(store: Store, path: Path, outcome: Any, label: str = "") -> Iterator[sa.Connection]:
    """The transaction in which the stored form of an `outcome` takes its `path`. `label` is the id of its job."""
    with store.staging(label) as folder:
        write_archive(folder / path.name, _KIND, _FORMAT, outcome)
        with store.changing() as connection:
            yield connection
            files.place(folder / path.name, path)


def read_outcome(path: Path) -> Any:
    """What `keeping` put at `path`. Raises `InputError` if it is missing or damaged."""
    _, outcome = read_archive(path, _KIND, _FORMAT)
    return outcome
