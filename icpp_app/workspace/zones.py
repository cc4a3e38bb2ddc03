"""A dataset's zones and operations. They share one document, so that no operation can lose its zone.

Shapes are stored in longitude and latitude, so they outlast a change of the dataset's plane.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import shapely

from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import Busy, NotFound
from icpp_app.workspace.records import ACTIVE_STATES
from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.geometry.shapes import polygonal
from icpp_core.geometry.zones import Zone
from icpp_core.storage.codec import Stored
from icpp_core.words import listed, quoted

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

DOCUMENT = "zones"
MAX_KEPT_ZONES = 500


@dataclass
class _StoredZone(Stored):
    """`outline` is well-known binary in hexadecimal: in degrees, or else in the file's own units."""

    STORED_NAMES = ("outline", "in_degrees", "watched")

    outline: str
    in_degrees: bool
    watched: bool = False

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.outline.encode()).hexdigest()


@dataclass
class ZoneBook(Stored):
    """The document.

    Attributes
    ----------
    zones : by name.
    retired : for the name of each deleted zone, the fingerprint of its shape.
    operations : by name, the stored form of each. Its "zones" are names.
    """

    STORED_NAMES = ("zones", "retired", "operations")

    zones: dict[str, _StoredZone] = field(default_factory=dict)
    retired: dict[str, str] = field(default_factory=dict)
    operations: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_book(workspace: "Workspace", dataset_id: str) -> ZoneBook:
    """The dataset's document as it is now."""
    return ZoneBook.from_dict(workspace.documents.read(dataset_id, DOCUMENT, {}))


def change_book(
    workspace: "Workspace", dataset_id: str, change: Callable[[ZoneBook], object], action: str, **details: Any
) -> None:
    """Apply `change`, which alters a `ZoneBook` in place, and audit it as `action` with `details`."""

    def changed(stored: dict[str, Any]) -> dict[str, Any]:
        book = ZoneBook.from_dict(stored)
        change(book)
        return book.to_dict()

    workspace.documents.update(dataset_id, DOCUMENT, changed, action, {}, **details)


def zones_of(workspace: "Workspace", dataset_id: str, window: Window | None = None) -> dict[str, Zone]:
    """The dataset's zones by name, in the plane of `window`: by default, that of its newest version."""
    stored = read_book(workspace, dataset_id).zones
    if not stored:
        return {}
    if window is None:
        records = workspace.datasets.records(dataset_id)
        if records is None:
            return {}
        window = records.window
    projection = window.projection
    zones = {}
    for name in sorted(stored, key=str.casefold):
        # A dataset that was read again with or without a coordinate system has no place for its earlier zones.
        if stored[name].in_degrees == (projection is not None):
            outline = shapely.from_wkb(stored[name].outline)
            zones[name] = Zone(name, polygonal(projection.forward_shape(outline)) if projection else outline)
    return zones


def watched_zones(workspace: "Workspace", dataset_id: str) -> list[str]:
    """The names of the zones that have a line in the briefing."""
    return [name for name, zone in read_book(workspace, dataset_id).zones.items() if zone.watched]


def add_zones(workspace: "Workspace", dataset_id: str, zones: Sequence[Zone], window: Window) -> list[str]:
    """Keep all of the `zones`, which are in the plane of `window`, or none. Returns their names as they were kept."""
    projection = window.projection
    outlines = [projection.inverse_shape(zone.shape) if projection else zone.shape for zone in zones]
    added = [
        (files.clean_name(zone.name), _StoredZone(outline.wkb_hex, projection is not None))
        for zone, outline in zip(zones, outlines, strict=True)
    ]
    retired = read_book(workspace, dataset_id).retired
    if reused := [name for name, zone in added if retired.get(name, zone.fingerprint) != zone.fingerprint]:
        _forget_results(workspace, dataset_id, reused)

    def add(book: ZoneBook) -> None:
        for name, zone in added:
            if name.casefold() in map(str.casefold, book.zones):
                raise InputError(f"There is already a zone called {quoted([name])}. Choose another name.")
            book.zones[name] = zone
            book.retired.pop(name, None)
        if len(book.zones) > MAX_KEPT_ZONES:
            raise InputError(f"A dataset can have {MAX_KEPT_ZONES} zones. Delete some first.")

    # A name can be an address, which the audit log must not hold.
    change_book(workspace, dataset_id, add, "add zones", count=len(added))
    return [name for name, _ in added]


def watch_zone(workspace: "Workspace", dataset_id: str, name: str, watched: bool) -> None:
    """Give the zone `name` a line in the briefing if `watched`, and otherwise take it away."""

    def watch(book: ZoneBook) -> None:
        _find(book, name).watched = watched

    change_book(workspace, dataset_id, watch, "watch zone", watched=watched)


def delete_zone(workspace: "Workspace", dataset_id: str, name: str) -> None:
    """Delete the zone `name`, unless an operation has it."""

    def delete(book: ZoneBook) -> None:
        zone = _find(book, name)
        if users := [operation for operation, stored in book.operations.items() if name in stored["zones"]]:
            raise InputError(f"The operation {quoted(users[:1])} has this zone. Delete the operation first.")
        book.retired[name] = zone.fingerprint
        del book.zones[name]

    change_book(workspace, dataset_id, delete, "delete zone")


def _find(book: ZoneBook, name: str) -> _StoredZone:
    if name not in book.zones:
        raise NotFound(f"There is no zone {quoted([name])}. It may have been deleted.")
    return book.zones[name]


def _forget_results(workspace: "Workspace", dataset_id: str, names: list[str]) -> None:
    """Results know a zone by its name alone, so none may be left when that name goes to another shape."""
    for fit in workspace.fits.list(dataset_id):
        if fit.selection.get("zone") in names:
            raise InputError(
                f"The fit {quoted([fit.name])} is of an earlier zone called {quoted([fit.selection['zone']])}. "
                "Delete the fit, or choose another name."
            )
    job = schema.jobs.c
    with workspace.store.changing() as connection:
        unfinished = schema.jobs.select().where(job.subject_id == dataset_id, job.state.in_(ACTIVE_STATES))
        for row in connection.execute(unfinished).mappings():
            if (row["params"].get("selection") or {}).get("zone") in names:
                raise Busy(f"An earlier zone called {listed(names, 3)} is still being analysed. Try again shortly.")
        # Kept outcomes are filed under a hash, so all go. They are worked out again when asked for.
        workspace.analyses.drop(connection, dataset_id)
