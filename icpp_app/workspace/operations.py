"""A dataset's operations. They are kept in the document of its zones, which they name."""

import datetime
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from icpp_app.workspace import files
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.police_activity import marked_types
from icpp_app.workspace.zones import ZoneBook, change_book, read_book
from icpp_core.analysis.evaluation import Evaluation, Operation, evaluate_operation
from icpp_core.caching import weak_cache
from icpp_core.errors import InputError
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records, RecordSelection
from icpp_core.storage.codec import Stored
from icpp_core.words import quoted

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

MAX_OPERATIONS = 200
MAX_REMEMBERED = 64

T = TypeVar("T")


@dataclass(frozen=True)
class _StoredOperation(Stored):
    STORED_NAMES = ("zones", "began", "ended", "selection", "hours", "weekdays")

    zones: tuple[str, ...]
    began: datetime.date
    ended: datetime.date | None
    selection: RecordSelection
    hours: tuple[int, int] | None
    weekdays: tuple[int, ...]


def operations_of(workspace: "Workspace", dataset_id: str, zones: Mapping[str, Zone]) -> dict[str, Operation]:
    """The dataset's operations by name, the latest first. `zones` are the dataset's, as its records hold them."""
    operations = []
    for name, document in read_book(workspace, dataset_id).operations.items():
        stored = _StoredOperation.from_dict(document)
        if zones.keys() >= set(stored.zones):
            own_zones = tuple(zones[zone] for zone in stored.zones)
            dates = stored.began, stored.ended
            operations.append(Operation(own_zones, *dates, stored.selection, stored.hours, stored.weekdays, name))
    return {operation.name: operation for operation in sorted(operations, key=lambda each: each.began, reverse=True)}


def evaluation_of(workspace: "Workspace", dataset_id: str, records: Records, operation: Operation) -> Evaluation:
    """Evaluate an `operation` on a dataset's `records`, beside its others. It is done again only after a change."""
    others = others_than(operation, operations_of(workspace, dataset_id, records.zones).values())
    police_types = marked_types(workspace, dataset_id)
    marked = None if police_types is None else tuple(police_types)
    return remembered(evaluate_operation, records, operation, others, marked)


def remembered(analysis: Callable[..., T], records: Records, *arguments: Hashable) -> T:
    """`analysis(records, *arguments)`, worked out once while those records are in memory. Zones compare by shape."""
    return _outcome(records, analysis, *arguments)


@weak_cache(MAX_REMEMBERED)
def _outcome(records: Records, analysis: Callable[..., T], *arguments: Hashable) -> T:
    return analysis(records, *arguments)


def others_than(operation: Operation, operations: Iterable[Operation]) -> tuple[Operation, ...]:
    """The `operations` but for those with the zones and first day of this `operation`, which are the same one."""
    own = set(operation.zones), operation.began
    return tuple(other for other in operations if (set(other.zones), other.began) != own)


def as_stored(operation: Operation) -> dict[str, Any]:
    """An `operation` as it is kept, without its name."""
    zones, when = tuple(zone.name for zone in operation.zones), (operation.began, operation.ended)
    return _StoredOperation(zones, *when, operation.selection, operation.hours, operation.weekdays).to_dict()


def save_operation(
    workspace: "Workspace", dataset_id: str, operation: Operation, replacing: tuple[str, dict[str, Any]] | None = None
) -> str:
    """Keep an `operation` on the dataset's own zones, and return its name.

    `replacing` is the name of one that it replaces, and `as_stored` of that as the analyst saw it. It must still be so.
    """
    name, zones = files.clean_name(operation.name), [zone.name for zone in operation.zones]

    def save(book: ZoneBook) -> None:
        if replacing is not None:
            earlier_name, seen = replacing
            if _StoredOperation.from_dict(_remove(book, earlier_name)) != _StoredOperation.from_dict(seen):
                raise InputError("Someone has changed this operation meanwhile. Reload to see it as it is now.")
        if name.casefold() in map(str.casefold, book.operations):
            raise InputError(f"There is already an operation called {quoted([name])}. Choose another name.")
        if missing := [zone for zone in zones if zone not in book.zones]:
            raise NotFound(f"There is no zone {quoted(missing[:1])}. It may have been deleted.")
        if len(book.operations) >= MAX_OPERATIONS:
            raise InputError(f"A dataset can have {MAX_OPERATIONS} operations. Delete some first.")
        book.operations[name] = as_stored(operation)

    # The dates are audited, since moving an end to where the counts look best would undo the test.
    dates = {"began": str(operation.began), "ended": str(operation.ended or "")}
    change_book(workspace, dataset_id, save, "add operation" if replacing is None else "change operation", **dates)
    return name


def delete_operation(workspace: "Workspace", dataset_id: str, name: str) -> None:
    """Delete the operation `name`. Its zones stay."""
    change_book(workspace, dataset_id, lambda book: _remove(book, name), "delete operation")


def _remove(book: ZoneBook, name: str) -> dict[str, Any]:
    if name not in book.operations:
        raise NotFound(f"There is no operation {quoted([name])}. It may have been deleted.")
    return book.operations.pop(name)
