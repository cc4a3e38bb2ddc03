"""Fits: the fit file, never rewritten, and beside it what is added later (names, areas, analyses)."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import sqlalchemy as sa

import icpp_core
import icpp_core.io
from icpp_app.workspace import files, kept, schema
from icpp_app.workspace.collection import Collection
from icpp_app.workspace.records import Fit, Lag
from icpp_app.workspace.store import Store
from icpp_app.workspace.versions import Versions, size_in_memory
from icpp_core.errors import InputError
from icpp_core.geometry import Areas
from icpp_core.records import RecordSelection
from icpp_core.records.columns import key_of
from icpp_core.storage.archive import read_archive, write_archive

if TYPE_CHECKING:
    from icpp_core import FitResult

FIT_FILE = "fit.icpp"
_AREAS_FILE = "areas.zip"
_FORMAT = 1


class Fits(Collection[Fit]):
    """The fits of a workspace. A `label` is the id of the job that is saving."""

    table = schema.fits
    noun = "fit"
    first_status = "pending"
    item_type = Fit

    def __init__(self, store: Store, versions: Versions, records_for: Callable[..., Any]) -> None:
        """`records_for` is that of `selecting`, for this workspace. It needs the fits in its turn."""
        super().__init__(store)
        self._records_for = records_for
        self._versions = versions

    def list(self, dataset_id: str | None = None) -> list[Fit]:
        """Every fit, or those of one dataset, newest first."""
        return self._select() if dataset_id is None else self._select(self.table.c.dataset_id == dataset_id)

    def serving(self, dataset_id: str, selection: RecordSelection) -> Fit | None:
        """The finished fit to show for a selection: its own, or else the newest whose selection contains it.

        So a fit of the whole city serves any district or zone. A component is served by the fit that it is from.
        """
        ready = [fit for fit in self.list(dataset_id) if fit.status == "ready" and self.serves(fit, selection)]
        fits = [fit for fit in ready if self._versions.in_history(dataset_id, fit.dataset_version)]
        own = [fit for fit in fits if RecordSelection.from_dict(fit.selection) == selection]
        parent = [fit for fit in fits if fit.id == selection.fit_id]
        return next(iter([*own, *parent, *fits]), None)

    def serves(self, fit: Fit, selection: RecordSelection) -> bool:
        """Whether a `fit` was made from all that a `selection` keeps, or the selection is one of its components."""
        own = RecordSelection.from_dict(fit.selection)
        if fit.id == selection.fit_id:
            own = dataclasses.replace(own, start=None, end=None, component=None)
        return _contains(own, selection)

    def lag(self, fit_id: str) -> Lag | None:
        """How far a fit is behind its dataset. None if it is up to date, or if no later rows can concern it."""
        fit = self.get(fit_id)
        if fit.dataset_id is None or fit.dataset_version is None:
            return None
        current = self._versions.get(fit.dataset_id)
        fitted = self._versions.in_history(fit.dataset_id, fit.dataset_version)
        if fitted is None or fitted.number == current.number:
            return None
        fitted_to, data_to = fitted.summary["last"], current.summary["last"]
        selected_to = fit.selection.get("end") or data_to
        if selected_to < data_to and selected_to <= fitted_to:
            return None
        days = (date.fromisoformat(min(selected_to, data_to)) - date.fromisoformat(fitted_to)).days
        return Lag(max(days, 0), fitted_to, data_to)

    def origin(self, fit_id: str) -> tuple[RecordSelection, int | None]:
        """The selection and the version with which to fit the same incidents again.

        The version is None, for the current one, unless the dataset has since been read with another filter.
        """
        fit = self.get(fit_id)
        if fit.dataset_id is None:
            raise InputError("This fit's dataset is not in the workspace. Upload the incidents, and fit them afresh.")
        selection = RecordSelection.from_dict(fit.selection)
        current_filter = self._versions.notes(fit.dataset_id).selection
        if fit.dataset_version is not None:
            own_filter = self._versions.notes(fit.dataset_id, fit.dataset_version).selection
            return selection, None if own_filter == current_filter else fit.dataset_version
        if fit.status == "ready" and current_filter:  # a fit of the first release, whose reading was replaced
            raise InputError(
                f"This fit is of “{selection.describe()}”, but its dataset now holds “{current_filter.describe()}”. "
                "Import the dataset again without a filter."
            )
        return selection, None

    def pin_version(self, fit_id: str) -> Fit:
        """A pending fit, tied to its dataset's current version if it was queued before there was one."""
        fit = self.get(fit_id)
        if fit.dataset_version is None:
            number = self._versions.get(fit.dataset_id or "").number
            with self._store.changing() as connection:
                self._update(connection, fit_id, dataset_version=number)
        return self.get(fit_id)

    def demo(self) -> Fit | None:
        """The fit that was made at the first start, unless it has been deleted."""
        return next(iter(self._select(self.table.c.demo)), None)

    def load(self, fit_id: str) -> "FitResult":
        """A finished fit, with its names, areas, analyses and records. Cached, so not to be changed."""
        fit = self.get(fit_id)
        if fit.status != "ready":
            raise InputError("This fit has not finished. Wait for it, or run it again.")
        folder, cache = self._folder(fit_id), self._store.cache
        saved = cache.load(folder / FIT_FILE, icpp_core.load_result)
        stamp = (fit.revision, id(saved))
        return cache.get(folder, stamp, lambda: self._with_additions(fit, saved), _size_in_memory)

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
        """Finish a pending fit."""
        with self._store.staging(label) as folder:
            result.save(folder / FIT_FILE, include_points=True)
            with self._store.changing() as connection:
                self._finish(connection, fit_id, result, folder / FIT_FILE)

    def name_components(self, fit_id: str, names: Sequence[str] | None, seen: Sequence[str] | None = None) -> None:
        """Name the components. None brings the automatic names back, and so does a blank for its own component.

        With the names that the user had `seen`, only those that they changed are saved, so a colleague's stay.
        """
        with self._store.changing() as connection:
            fit = self.get_within(connection, fit_id)
            blanks = [""] * fit.summary.get("n_components", 0)
            if names is not None and len(names) != len(blanks):
                raise InputError("Give one name for each component.")
            cleaned = [files.clean_name(name) if str(name or "").strip() else "" for name in names or blanks]
            if seen is not None:
                cleaned = _merged_names(seen or blanks, cleaned, fit.component_names or blanks)
            given = [name.casefold() for name in cleaned if name]
            if len(set(given)) < len(given):
                raise InputError("Two components would have the same name. Give each its own.")
            self._update(connection, fit_id, component_names=cleaned if given else None)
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
        """Replace a fit's areas."""
        with self._store.staging() as folder:
            write_archive(folder / _AREAS_FILE, "areas", _FORMAT, areas.to_dict())
            with self._store.changing() as connection:
                self._update(connection, fit_id)
                files.place(folder / _AREAS_FILE, self._folder(fit_id) / _AREAS_FILE)

    def save_analysis(self, fit_id: str, name: str, tree: Any, label: str = "") -> None:
        """Keep the stored form of an analysis with a fit, in place of any earlier one of that name."""
        if not re.fullmatch("[a-z_]+", name):
            raise InputError("An analysis is named with small letters and underscores.")
        with kept.keeping(self._store, self._folder(fit_id) / kept.FOLDER / f"{name}.zip", tree, label) as connection:
            self._update(connection, fit_id)

    def delete(self, fit_id: str) -> None:
        """Delete a fit, and any old version of its dataset that was kept for it alone."""
        with self._store.changing() as connection:
            fit = self.get_within(connection, fit_id)
            self.delete_row(connection, fit_id, fit.name)
        self.delete_files(fit_id)
        if fit.dataset_id is not None:
            self._versions.prune(fit.dataset_id)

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
        if result.record_selection is not None:
            details["selection"] = result.record_selection.to_dict()
        self._update(connection, fit_id, status="ready", component_names=result.component_names, **details)
        files.place(staged, self._folder(fit_id) / FIT_FILE)
        return self.get_within(connection, fit_id)

    def _with_additions(self, fit: Fit, saved: "FitResult") -> "FitResult":
        """A damaged addition is left out with a warning, so that the fit itself still opens."""
        folder = self._folder(fit.id)
        result = dataclasses.replace(
            saved,
            title=fit.name,
            component_names=fit.component_names,
            analyses=dict(saved.analyses),
            warnings=[*saved.warnings],
            source=saved.source | ({"dataset": fit.dataset_name} if fit.dataset_name else {}),
        )
        for path in [*folder.glob(_AREAS_FILE), *sorted(folder.glob(f"{kept.FOLDER}/*.zip"))]:
            try:
                if path.parent == folder:
                    result.areas = Areas.from_dict(read_archive(path, "areas", _FORMAT)[1])
                else:
                    result.analyses[path.stem] = kept.read_outcome(path)
            except InputError as error:
                result.warnings.append(str(error))
        try:
            self._add_records(fit, result)
        except InputError as error:
            result.warnings.append(f"The records behind this fit cannot be read. {error}")
        return result

    def _add_records(self, fit: Fit, result: "FitResult") -> None:
        result.record_selection = RecordSelection.from_dict(fit.selection)
        if fit.dataset_id is None or fit.dataset_version is None:
            return
        result.dataset_version = fit.dataset_version
        if result.patterns is not None and result.patterns.record_index is not None:
            records = self._records_for(fit.dataset_id, result.record_selection, fit.dataset_version)
            result.records = None if records is None else records.select(result.record_selection)


def _merged_names(seen: Sequence[str], mine: Sequence[str], stored: Sequence[str]) -> list[str]:
    """The `stored` names, with those of `mine` that differ from the `seen` ones. A clash is refused."""
    merged = []
    for number, (before, ours, theirs) in enumerate(zip(seen, mine, stored, strict=True), start=1):
        if ours != before and theirs not in (before, ours):
            now = f"renamed component {number} “{theirs}”" if theirs else f"cleared the name of component {number}"
            raise InputError(f"Someone has {now} since you opened this page. Nothing was saved: reload, and try again.")
        merged.append(theirs if ours == before else ours)
    return merged


def _contains(wide: RecordSelection, narrow: RecordSelection) -> bool:
    """Whether every record that `narrow` keeps is sure to be kept by `wide`."""
    if wide.start and (narrow.start or "") < wide.start:
        return False
    if wide.end and (narrow.end or "9999") > wide.end:
        return False
    allowed, kept = _values_by_part(wide), _values_by_part(narrow)
    return all(part in kept and kept[part] <= values for part, values in allowed.items())


def _values_by_part(selection: RecordSelection) -> dict[str, set[str]]:
    parts: dict[str, set[str]] = {}
    for part, value in selection.to_pairs():
        if part not in ("start", "end"):
            parts.setdefault(part.casefold(), set()).add(key_of(value))
    return parts


def _size_in_memory(result: "FitResult") -> int:
    records = getattr(result, "records", None)
    return 0 if records is None else size_in_memory(records)
