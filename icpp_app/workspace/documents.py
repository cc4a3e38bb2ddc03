"""What analysts add to a dataset, such as zones, kept series and comments: a JSON file of each in its folder."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from icpp_app.workspace import schema
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.store import Store, is_id
from icpp_core.errors import InputError
from icpp_core.storage.atomic import atomic_write

MAX_BYTES = 20 * 2**20


class Documents:
    """The documents of every dataset. A document's `name` is a constant of the code, never a user's text."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def read(self, dataset_id: str, name: str, default: Any = None) -> Any:
        """The document's JSON value, or `default` if it has never been written."""
        if not is_id(dataset_id):
            return default
        try:
            return json.loads(self._path(dataset_id, name).read_bytes())
        except FileNotFoundError:
            return default
        except ValueError:
            raise InputError(f"This dataset's file {name}.json is damaged. Restore it from a backup.") from None

    def update(
        self, dataset_id: str, name: str, change: Callable[[Any], Any], action: str, default: Any = None, **details: Any
    ) -> Any:
        """Replace the document with `change(current value)`, and return that. An error in `change` leaves it as it is.

        No other writer runs meanwhile, so two people's changes both last. `change` must not write to the workspace.
        The audit log gets `action` and `details`.
        """
        with self._store.changing() as connection:
            own_row = schema.datasets.select().where(schema.datasets.c.id == dataset_id)
            if not is_id(dataset_id) or not connection.scalar(own_row):
                raise NotFound("There is no such dataset. It may have been deleted.")
            changed = change(self.read(dataset_id, name, default))
            content = json.dumps(changed, allow_nan=False).encode()
            if len(content) > MAX_BYTES:
                raise InputError(f"That would take this dataset's {name} past {MAX_BYTES >> 20} MB. Delete some first.")
            self._store.audit(connection, action, dataset_id, **details)
            path = self._path(dataset_id, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as file:
                file.write(content)
        return changed

    def _path(self, dataset_id: str, name: str) -> Path:
        return self._store.dataset_folder(dataset_id) / f"{name}.json"
