"""Fits: the fit file, never rewritten, and beside it what is added later (names, areas, analyses)."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import sqlalchemy as sa

import icpp_core
import icpp_core.io
from icpp_app.workspace import files, schema
from icpp_app.workspace.records import Fit
from icpp_app.workspace.store import Shelf
from icpp_core.errors import InputError
from icpp_core.geometry import Areas
from icpp_core.io.archive import read_archive, write_archive

if TYPE_CHECKING:
    from icpp_core import FitResult

FIT_FILE = "fit.icpp"
_AREAS_FILE = "areas.zip"
_ANALYSES = "analyses"
_FORMAT = 1


class Fits(Shelf[Fit]):
    table = schema.fits
    noun = "fit"
    first_status = "pending"
    record = Fit

    def list(self, dataset_id: str | None = None) -> list[Fit]:
        return self._select() if dataset_id is None else self._select(self.table.c.dataset_id == dataset_id)

    def demo(self) -> Fit | None:
        return next(iter(self._select(self.table.c.demo)), None)

    def load(self, fit_id: str) -> "FitResult":
        """Cached and shared between threads, so not to be changed."""
        fit = self.get(fit_id)
        if fit.status != "ready":
            raise InputError("This fit has not finished. Wait for it, or run it again.")
        folder, cache = self._folder(fit_id), self._store.cache
        saved = cache.load(folder / FIT_FILE, icpp_core.load_result)
        return cache.get(folder, (fit.revision, id(saved)), lambda: self._with_additions(fit, saved))

    def add(self, result: "FitResult", name: str | None = None) -> Fit:
        """Keep a fit that has already been made."""
        with self._store.staging() as folder:
            result.save(folder / FIT_FILE, include_points=result.patterns is not None)
            with self._adding(name or result.title or "Fit") as (connection, fit_id):
                return self._finish(connection, fit_id, result, folder / FIT_FILE)

    def add_file(self, stream: IO[bytes], file_name: str) -> Fit:
        """Keep an uploaded fit file, if it opens."""
        with self._store.staging() as folder:
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            result = icpp_core.load_result(staged)
            name = result.title.strip()[: files.MAX_NAME_LENGTH] or staged.stem
            with self._adding(name) as (connection, fit_id):
                self._audit_upload(connection, fit_id, "fit", staged)
                return self._finish(connection, fit_id, result, staged)

    def save_result(self, fit_id: str, result: "FitResult", label: str) -> None:
        with self._store.staging(label) as folder:
            result.save(folder / FIT_FILE, include_points=True)
            with self._store.changing() as connection:
                self._finish(connection, fit_id, result, folder / FIT_FILE)

    def name_components(self, fit_id: str, names: Sequence[str] | None) -> None:
        """None brings the automatic names back. So does a blank, for its own component."""
        with self._store.changing() as connection:
            count = self.get_within(connection, fit_id).summary.get("n_components")
            if names is not None and len(names) != count:
                raise InputError("Give one name for each component.")
            cleaned = [files.clean_name(name) if str(name or "").strip() else "" for name in names or ()]
            self._update(connection, fit_id, component_names=cleaned if any(cleaned) else None)
            self._store.audit(connection, "name components", fit_id)

    def attach_areas(self, fit_id: str, stream: IO[bytes], file_name: str) -> None:
        """Lay the user's own areas, such as beats, over a fit."""
        with self._store.staging() as folder:
            window = self.load(fit_id).model.window_
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            self.set_areas(fit_id, icpp_core.io.read_areas(staged, window))
            with self._store.changing() as connection:
                self._audit_upload(connection, fit_id, "areas", staged)

    def set_areas(self, fit_id: str, areas: Areas) -> None:
        self._save_addition(fit_id, Path(_AREAS_FILE), "areas", areas.to_dict())

    def save_analysis(self, fit_id: str, name: str, tree: Any, label: str = "") -> None:
        if not re.fullmatch("[a-z_]+", name):
            raise InputError("An analysis is named with small letters and underscores.")
        self._save_addition(fit_id, Path(_ANALYSES, f"{name}.zip"), "analysis", tree, label)

    def delete(self, fit_id: str) -> None:
        with self._store.changing() as connection:
            self.delete_row(connection, fit_id, self.get_within(connection, fit_id).name)
        self.delete_files(fit_id)

    def _finish(self, connection: sa.Connection, fit_id: str, result: "FitResult", staged: Path) -> Fit:
        model = result.model
        settings = result.settings.to_dict() if result.settings else {}
        summary = {
            "n_components": len(model.alpha_),
            "n_points": int(model.training_.counts.sum()),
            "n_replicates": len(model.training_.counts),
            "basis": settings.get("basis"),
            "ndim": model.window_.ndim,
            "converged": bool(model.converged_),
            "fit_seconds": result.fit_seconds,
        }
        details = {"settings": settings, "summary": summary, "simulated": bool(result.simulated)}
        self._update(connection, fit_id, status="ready", component_names=result.component_names, **details)
        files.place(staged, self._folder(fit_id) / FIT_FILE)
        return self.get_within(connection, fit_id)

    def _save_addition(self, fit_id: str, path: Path, kind: str, tree: Any, label: str = "") -> None:
        with self._store.staging(label) as folder:
            write_archive(folder / path.name, kind, _FORMAT, tree)
            with self._store.changing() as connection:
                self._update(connection, fit_id)
                files.place(folder / path.name, self._folder(fit_id) / path)

    def _with_additions(self, fit: Fit, saved: "FitResult") -> "FitResult":
        """A damaged addition is left out with a warning, so that the fit itself still opens."""
        folder = self._folder(fit.id)
        result = dataclasses.replace(
            saved,
            title=fit.name,
            component_names=fit.component_names,
            analyses=dict(saved.analyses),
            warnings=[*saved.warnings],
        )
        for path in [*folder.glob(_AREAS_FILE), *sorted(folder.glob(f"{_ANALYSES}/*.zip"))]:
            try:
                if path.parent == folder:
                    result.areas = Areas.from_dict(read_archive(path, "areas", _FORMAT)[1])
                else:
                    result.analyses[path.stem] = read_archive(path, "analysis", _FORMAT)[1]
            except InputError as error:
                result.warnings.append(str(error))
        return result
