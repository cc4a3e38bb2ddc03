"""The one rule for point-level data: what it is, who may have it, and the record of who did.

Point-level data is whatever can reveal one incident's place or record: positions, rows, addresses and named blocks,
streets drawn from addresses, sharp maps, and the totals of a selection that singles out one place. Without it, the
finest that anyone learns of where an incident was is its area or large zone, or a fixed square of 500 m that holds
five or more. Pages, callbacks and downloads all ask here before they send any.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import numpy as np
from flask import current_app, has_request_context

from icpp_app.web import context
from icpp_app.workspace.errors import Forbidden
from icpp_app.workspace.records import Fit
from icpp_app.workspace.selecting import records_for
from icpp_core.analysis.places import case_columns, place_values
from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.geometry.grid import Grid
from icpp_core.geometry.zones import MIN_PUBLIC_KM2
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of
from icpp_core.records.selection import COMPONENT_COLUMN

if TYPE_CHECKING:
    from icpp_core import FitResult

SQUARE_KM = MIN_PUBLIC_KM2**0.5
SQUARES_ACROSS = 32
"""In a plane whose unit is not known."""
MIN_SQUARE_INCIDENTS = 5
MIN_INCIDENTS_A_FUNCTION = 5
"""With fewer for each of its basis functions, the bumps of a smooth fit can be single incidents."""
MAX_KINDS = 500
MIN_RECORDS_A_KIND = 50
REFUSAL = (
    "This would show single incidents, and your account sees totals only. "
    "An administrator can allow your account to see incidents."
)
AUDIT_EVERY_SECONDS = 600
"""Dragging a slider or a map asks many times a second. One entry stands for this much looking."""

_LAST_AUDITED = "icpp.point_level"
_totals_only = ContextVar("totals_only", default=False)
_looks: ContextVar[list[str] | None] = ContextVar("looks", default=None)


def may_see_points() -> bool:
    """Whether the person who is asking may have point-level data.

    Analysts and administrators may, and so may a viewer whom an administrator has allowed. Outside a web request
    the caller is a command, whose user can read the files anyway.
    """
    if _totals_only.get():
        return False
    return not has_request_context() or context.user().can_change or context.user().sees_points


@contextmanager
def totals_only() -> Iterator[None]:
    """Within this block nobody may have point-level data. It is for making files that anyone may be handed."""
    token = _totals_only.set(True)
    try:
        yield
    finally:
        _totals_only.reset(token)


@contextmanager
def noting_looks() -> Iterator[list[str]]:
    """Yields a list that gains an entry whenever point-level data is handed out within this block."""
    looks: list[str] = []
    token = _looks.set(looks)
    try:
        yield looks
    finally:
        _looks.reset(token)


def look_at_points(subject: str, what: str = "incidents") -> None:
    """Call this before sending point-level data: it refuses those who may not have it, and audits the others.

    Parameters
    ----------
    subject : the id of the dataset or fit that the data comes from.
    what : a few words for the audit log, such as "map" or "records". Never a place or a value from the data.

    Raises `Forbidden` if `may_see_points` is false.
    """
    if not may_see_points():
        raise Forbidden(REFUSAL)
    if (looks := _looks.get()) is not None:
        looks.append(what)
    if not has_request_context():
        return

    last_audited: dict[tuple[str, str, str], float] = current_app.extensions.setdefault(_LAST_AUDITED, {})
    look = (context.user().name, subject, what)
    now = time.monotonic()
    if look not in last_audited or now - last_audited[look] > AUDIT_EVERY_SECONDS:
        context.audit("view incidents", subject, what=what)
        last_audited[look] = now


def singles_out(records: Records, column: str) -> bool:
    """Whether the values of a `column` of the `records` name single incidents or places, and not broad kinds."""
    values = records.column(column)
    identifying = [records.columns["address"], *records.rules.address_parts, *case_columns(records)]
    if any(name and name.casefold() == column.casefold() for name in identifying):
        return True
    if column in records.area_levels:
        return False
    n_kinds = len(values.categories)
    are_rare = n_kinds > MAX_KINDS or n_kinds * MIN_RECORDS_A_KIND > len(records)
    return are_rare or place_values(records, column).names_places


def is_point_level(records: Records, selection: RecordSelection) -> bool:
    """Whether even the totals of a `selection` of all a dataset's `records` tell of one place or case.

    They do for an address or a case number, for a value or a component that is one place, such as a stadium, and for
    a small zone or a sliver that is left between choices. Each value is judged alone, since a viewer could subtract.
    """
    if any(singles_out(records, column) for column in selection.where):
        return True
    if selection.zone and selection.zone_in(records).is_small:
        return True
    others = {name: chosen for name, chosen in selection.where.items() if name not in records.area_levels}
    component = {f"{COMPONENT_COLUMN}{selection.fit_id}": (str(selection.component_number),)}
    for column, chosen in (others | component if selection.component else others).items():
        if place_values(records, column).among(chosen).any():
            return True
    if not (selection.zone or others) or records.window.unit != "km":
        return False
    ground = ground_of(records, selection)
    return not ground.is_whole and ground.window.measure < MIN_PUBLIC_KM2


def admit_selection(dataset_id: str, records: Records, selection: RecordSelection) -> None:
    """As `look_at_points`, if the `selection` of these `records` of a dataset is point-level."""
    if selection.fit_id:
        admit_fit(context.workspace().fits.get(selection.fit_id))
    if is_point_level(records, selection):
        look_at_points(dataset_id, "selection")


def admit_fit(fit: Fit) -> None:
    """As `look_at_points`, if the `fit` is of a point-level selection. Even its name then tells of the place."""
    if _is_of_one_place(fit):
        look_at_points(fit.id, "selection")


def visible_fits(dataset_id: str | None = None) -> list[Fit]:
    """The fits that the person who is asking may know of, newest first: all, or those of one dataset."""
    fits = context.workspace().fits.list(dataset_id)
    return fits if may_see_points() else [fit for fit in fits if not _is_of_one_place(fit)]


def is_sharp(result: "FitResult") -> bool:
    """Whether the surfaces of a fit's `result` are point-level, in a file or on a map.

    They are if its basis is made from the incidents, is finer than the squares, or has few incidents to smooth.
    """
    model = result.model
    if result.holds_points or model.window_.ndim != 2:
        return result.holds_points
    n_functions = len(model.basis_.cells)
    is_fine = model.window_.unit == "km" and model.window_.measure / n_functions < MIN_PUBLIC_KM2
    return bool(is_fine or model.training_.counts.sum() < MIN_INCIDENTS_A_FUNCTION * n_functions)


def open_squares(window: Window, groups: Sequence[np.ndarray]) -> tuple[Grid, np.ndarray]:
    """The squares in which a map of a `window` may be shown to anyone, and an image of those that may be coloured.

    Those hold five or more of each of the `groups` of (N, 2) points behind the map. The squares are fixed in the
    plane, so that no other selection or window cuts them differently.
    """
    own_unit = 2.0 ** np.round(np.log2(window.extent.max() / SQUARES_ACROSS))
    grid = Grid.of_squares(window, SQUARE_KM if window.unit == "km" else own_unit)
    is_open = grid.inside.copy()
    for points in groups:
        on_grid = ((points >= grid.bounds[0]) & (points <= grid.bounds[1])).all(axis=1)
        is_open &= grid.count(points[on_grid]) >= MIN_SQUARE_INCIDENTS
    return grid, is_open


def _is_of_one_place(fit: Fit) -> bool:
    """A selection that can no longer be checked, as when its dataset is gone, is taken to be point-level."""
    selection = RecordSelection.from_dict(fit.selection)
    if not (selection.where or selection.zone or selection.component):
        return False
    try:
        records = records_for(context.workspace(), fit.dataset_id or "", selection)
        return records is None or is_point_level(records, selection)
    except InputError:
        return True
