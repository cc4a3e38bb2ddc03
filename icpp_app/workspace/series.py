"""The series that analysts keep. Each names its cases by keys, so it lasts through new versions of the dataset."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from icpp_app.workspace import files
from icpp_app.workspace.errors import NotFound
from icpp_core.errors import InputError
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

MAX_NOTE_LENGTH = 1500
MAX_CASES, MAX_SERIES = 500, 200
_DOCUMENT = "series"
_GONE = "There is no such series. It may have been deleted."


@dataclass(frozen=True)
class KeptSeries(Stored):
    """A `name`, a `note`, and `cases` as the ID, date and spot of each. This is point-level data."""

    STORED_NAMES = ("id", "name", "type", "cases", "note")

    id: str
    name: str
    type: str | None
    cases: tuple[tuple[str, str, str], ...]
    note: str = ""


def all_of(workspace: "Workspace", dataset_id: str) -> list[KeptSeries]:
    """The kept series of a dataset, the newest first."""
    document = workspace.documents.read(dataset_id, _DOCUMENT, {})
    return [KeptSeries.from_dict(stored) for stored in reversed(document.values())]


def get(workspace: "Workspace", dataset_id: str, series_id: str) -> KeptSeries:
    """One kept series. Raises `NotFound` if there is none."""
    found = next((kept for kept in all_of(workspace, dataset_id) if kept.id == series_id), None)
    if found is None:
        raise NotFound(_GONE)
    return found


def add(
    workspace: "Workspace", dataset_id: str, name: str, type_name: str | None, cases: Sequence[Sequence[str]]
) -> KeptSeries:
    """Keep a new series of these `cases`."""
    kept = KeptSeries(files.new_id(), files.clean_name(name), type_name, tuple(map(_key, cases)))

    def with_it(stored: dict[str, Any]) -> dict[str, Any]:
        if len(stored) >= MAX_SERIES:
            raise InputError(f"A dataset can keep {MAX_SERIES} series. Delete one first.")
        return stored | {kept.id: _checked(kept)}

    workspace.documents.update(dataset_id, _DOCUMENT, with_it, "keep series", {}, series=kept.id)
    return kept


def describe(workspace: "Workspace", dataset_id: str, seen: KeptSeries, name: str, note: str) -> None:
    """Change the `name` or the `note` of the series that was `seen`. What a colleague changed meanwhile stays."""
    edits = {"name": files.clean_name(name), "note": note.strip()}
    edits = {field: text for field, text in edits.items() if text != getattr(seen, field)}

    def edited(now: KeptSeries) -> KeptSeries:
        for field, text in edits.items():
            if getattr(now, field) not in (getattr(seen, field), text):
                raise InputError(f"A colleague has changed the {field} meanwhile. Copy your text, and reload the page.")
        return replace(now, name=edits.get("name", now.name), note=edits.get("note", now.note))

    _change(workspace, dataset_id, seen.id, edited)


def add_case(workspace: "Workspace", dataset_id: str, series_id: str, case: Sequence[str]) -> None:
    """Add a `case`, unless the series has it."""
    _change(workspace, dataset_id, series_id, lambda now: replace(now, cases=(*_without(now, case), _key(case))))


def drop_case(workspace: "Workspace", dataset_id: str, series_id: str, case: Sequence[str]) -> None:
    """Take a `case` out."""
    _change(workspace, dataset_id, series_id, lambda now: replace(now, cases=_without(now, case)))


def delete(workspace: "Workspace", dataset_id: str, series_id: str) -> None:
    """Delete a kept series."""

    def without_it(stored: dict[str, Any]) -> dict[str, Any]:
        return {key: kept for key, kept in stored.items() if key != series_id}

    workspace.documents.update(dataset_id, _DOCUMENT, without_it, "delete series", {}, series=series_id)


def _change(workspace: "Workspace", dataset_id: str, series_id: str, edit: Callable[[KeptSeries], KeptSeries]) -> None:
    def changed(stored: dict[str, Any]) -> dict[str, Any]:
        if series_id not in stored:
            raise NotFound(_GONE)
        return stored | {series_id: _checked(edit(KeptSeries.from_dict(stored[series_id])))}

    workspace.documents.update(dataset_id, _DOCUMENT, changed, "change series", {}, series=series_id)


def _without(kept: KeptSeries, case: Sequence[str]) -> tuple[tuple[str, str, str], ...]:
    """A case with an ID is the same one though its date or place has been revised."""
    key = _key(case)
    return tuple(own for own in kept.cases if own != key and not (key[0] and own[0] == key[0]))


def _key(case: Sequence[str]) -> tuple[str, str, str]:
    case_id, date, spot = case
    return str(case_id), datetime.date.fromisoformat(date).isoformat(), str(spot)


def _checked(kept: KeptSeries) -> dict[str, Any]:
    if not 0 < len(kept.cases) <= MAX_CASES:
        raise InputError(f"A series has 1 to {MAX_CASES} cases. To be rid of it, delete it.")
    if len(kept.note) > MAX_NOTE_LENGTH:
        raise InputError(f"A note can have {MAX_NOTE_LENGTH:,} characters, so that the bulletin fits one page.")
    return kept.to_dict()
