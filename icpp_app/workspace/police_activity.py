"""Which of a dataset's types an analyst has marked as police activity."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from icpp_app.workspace import files

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

FILE_NAME = "police_activity.json"


def marked_types(workspace: "Workspace", dataset_id: str) -> list[str] | None:
    """The marked types, or None if nobody has chosen yet."""
    try:
        return [str(name) for name in json.loads(_path(workspace, dataset_id).read_text(encoding="utf-8"))]
    except (FileNotFoundError, TypeError, ValueError):
        return None


def mark_types(workspace: "Workspace", dataset_id: str, names: Iterable[str]) -> None:
    """Replace the marked types, for everyone who uses the dataset."""
    marked = sorted(set(names))
    with workspace.store.staging() as folder:
        staged = folder / FILE_NAME
        staged.write_text(json.dumps(marked), encoding="utf-8")
        with workspace.store.changing() as connection:
            workspace.datasets.get_within(connection, dataset_id)
            files.place(staged, _path(workspace, dataset_id))
            workspace.store.audit(connection, "mark police activity", dataset_id, types=marked)


def _path(workspace: "Workspace", dataset_id: str) -> Path:
    return workspace.store.dataset_folder(dataset_id) / FILE_NAME
