"""Briefings that have been issued. Their files are never made again, so they stay as their readers saw them."""

from pathlib import Path

from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import MissingFile, NotFound
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.records import IssuedBriefing
from icpp_app.workspace.store import Store, is_id

_FOLDER = "briefings"
_briefing = schema.briefings.c


class Briefings:
    """The issued briefings of every dataset."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def add(self, request: AnalysisRequest, title: str, paths: list[Path]) -> IssuedBriefing:
        """Keep the files of a briefing. They are moved, so they must lie in a staging folder of the workspace."""
        briefing_id = files.new_id()
        row = {
            "id": briefing_id,
            "dataset_id": request.dataset_id,
            "version": request.version,
            "title": files.clean_name(title[: files.MAX_NAME_LENGTH]),
            "selection": request.selection.to_dict(),
            "params": request.params,
            "file_names": [files.safe_file_name(path.name) for path in paths],
            "owner": self._store.user.name,
        }
        dataset = schema.datasets.c
        touch = schema.datasets.update().where(dataset.id == request.dataset_id).values(revision=dataset.revision + 1)
        with self._store.changing() as connection:
            if not connection.execute(touch).rowcount:
                raise NotFound("There is no such dataset. It may have been deleted.")
            connection.execute(schema.briefings.insert().values(**row))
            self._store.audit(connection, "issue briefing", request.dataset_id, briefing=briefing_id)
            for path in paths:
                files.place(path, self._path(request.dataset_id, briefing_id, files.safe_file_name(path.name)))
        return self.get(briefing_id)

    def get(self, briefing_id: str) -> IssuedBriefing:
        """The briefing with this id. Raises `NotFound` if there is none."""
        query = schema.briefings.select().where(_briefing.id == briefing_id)
        rows = self._store.database.rows(query) if is_id(briefing_id) else []
        if not rows:
            raise NotFound("There is no such briefing. Its dataset may have been deleted.")
        return IssuedBriefing(**rows[0])

    def file(self, briefing_id: str, file_name: str) -> Path:
        """The path of one of a briefing's `file_names`."""
        briefing = self.get(briefing_id)
        if file_name not in briefing.file_names:
            raise NotFound(f"This briefing has no such file. It has {', '.join(briefing.file_names)}.")
        path = self._path(briefing.dataset_id, briefing.id, file_name)
        if not path.is_file():
            raise MissingFile(file_name)
        return path

    def list(self, dataset_id: str) -> list[IssuedBriefing]:
        """A dataset's briefings, newest first."""
        query = schema.briefings.select().where(_briefing.dataset_id == dataset_id)
        rows = self._store.database.rows(query.order_by(_briefing.created_at.desc()))
        return [IssuedBriefing(**row) for row in rows]

    def _path(self, dataset_id: str, briefing_id: str, file_name: str) -> Path:
        return self._store.dataset_folder(dataset_id) / _FOLDER / f"{briefing_id}-{file_name}"
