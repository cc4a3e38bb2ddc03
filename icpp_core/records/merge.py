"""Adding later records to earlier ones."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PolygonWindow, Window
from icpp_core.records.columns import ArrowColumns, find_name
from icpp_core.records.counting import apply_rules
from icpp_core.records.reconcile import Answers, RecordChanges, find_changes
from icpp_core.records.records import Records

ANOTHER_PLACE_KM = 30.0
"""New records are from another place if their middle lies this far from the old window, or beyond its width."""
SNAP_KM = 0.5


def merge_records(
    old: Records, new: Records, doubtful: str | None = None, missing: str | None = None
) -> tuple[Records, RecordChanges]:
    """Reconcile `new` with `old`: its rows are added or revise held ones, and those that it withdraws go.

    The merged rows are the old ones that stay, in order, and then `changes.incoming`. They are counted afresh under
    the old rules, and a window that is only an outline grows to hold new places.

    Parameters
    ----------
    old, new : the held records, and those of a later file, as from `read_more_records`.
    doubtful : whether new rows that only resemble held ones are the "same" incidents or "different" ones.
    missing : whether to "withdraw" or "keep" the held rows that `new` lacks on days that it covers.

    Raises `Question` if one of those two is needed, and `InputError` if `new` is from another place.
    """
    changes = compare_records(old, new, doubtful, missing)
    if changes.question:
        raise changes.question
    stays = np.delete(np.arange(len(old)), changes.replaced)
    return joined(old.as_read().take(stays), dated_arrivals(old, changes)), changes


def compare_records(
    old: Records, new: Records, doubtful: str | None = None, missing: str | None = None
) -> RecordChanges:
    """What `merge_records` would change with the same `old`, `new`, `doubtful` and `missing`, and any question."""
    for name, given, choices in (("doubtful", doubtful, "same different"), ("missing", missing, "withdraw keep")):
        if given not in (None, *choices.split()):
            raise InputError(f"The option {name} is {given!r}. Give {' or '.join(map(repr, choices.split()))}.")
    return find_changes(old.as_read(), conformed(old, new), Answers(doubtful, missing))


def dated_arrivals(old: Records, changes: RecordChanges) -> Records:
    """The rows that `changes` bring to `old`, each with the day on which it first came.

    That is the export's own last day and not the calendar's, so that exports which are added late still show delays.
    """
    incoming, revised = changes.incoming, changes.same[changes.taken]
    if len(incoming) == 0:
        return incoming
    last_day = np.quantile(incoming.dates, 0.99, method="lower")  # A few rows may be dated ahead.
    arrived = np.full(len(incoming), np.append(old.covered_dates, last_day).max())
    is_earlier = incoming.dates < np.append(old.dates, last_day).min()
    if is_earlier.sum() > len(incoming) / 2:  # History that is filled in was not reported late.
        arrived[:] = np.datetime64("NaT")
    arrived[revised >= 0] = np.datetime64("NaT") if old.arrived is None else old.arrived[revised[revised >= 0]]
    return incoming.replace(arrived=arrived)


def joined(kept: Records, incoming: Records) -> Records:
    """The rows `kept` and then those `incoming`, counted afresh, in a window that holds them all."""
    merged = Records.concatenate([kept, incoming])
    return apply_rules(merged.replace(window=grown_window(kept.window, incoming, merged)), kept.rules)


def grown_window(window: Window, incoming: Records, merged: Records) -> Window:
    """The `window`, or if it is only an outline and some of the `incoming` rows lie beyond it, that of `merged`."""
    if merged.has_boundary or window.contains(incoming.points[incoming.placed]).all():
        return window
    points = merged.as_read().points
    return PolygonWindow.around(points[~np.isnan(points[:, 0])], window.projection)


def conformed(old: Records, new: Records, name: str = "The new file", is_same_source: bool = False) -> Records:
    """`new` in the plane, the roles and the calendar of `old`. Raises `InputError` if it cannot be added at all.

    `name` is for the message. If it surely `is_same_source`, rows from another place merely lose their place.
    """
    new = new.as_read()
    if new.by_month != old.by_month and len(new):
        ours, theirs = ("months", "days") if old.by_month else ("days", "months")
        raise InputError(f"{name} has dates that are {theirs}, and the earlier ones are {ours}. Use it on its own.")
    if (new.window.projection is None) != (old.window.projection is None):
        raise InputError("The new file's coordinates are not of the earlier data's kind. Check the coordinate system.")
    placed = np.flatnonzero(new.placed)
    points = new.points.copy()
    points[placed] = old.window.from_plane_of(new.window, points[placed])
    try:
        _check_same_place(points[placed], old.window, name)
    except InputError:
        if not is_same_source:
            raise
        points[placed[~old.window.contains(points[placed])]] = np.nan
        placed = np.flatnonzero(~np.isnan(points[:, 0]))
    if old.has_boundary:
        outside = placed[~old.window.contains(points[placed])]
        snapped = old.window.snap(points[outside])
        is_near = np.linalg.norm(snapped - points[outside], axis=1) <= SNAP_KM
        points[outside] = np.where(is_near[:, None], snapped, np.nan)
    by_row = {"dates": new.dates, "points": points, "hours": new.hours, "durations": new.durations, "arrived": None}
    cells = new.cells
    if any(find_name(old.column_names, own) not in (None, own) for own in cells.names):
        respelt = {find_name(old.column_names, own) or own: cells.text(own) for own in cells.names}
        cells = ArrowColumns(respelt, len(new))
    return old.as_read().replace(**by_row, cells=cells)


def _check_same_place(points: np.ndarray, window: Window, name: str) -> None:
    if len(points) == 0:
        return
    middle = np.median(points, axis=0)
    distance = float(window.distance(middle)[0]) if np.isfinite(middle).all() else np.inf
    if distance > min(ANOTHER_PLACE_KM, window.extent.max()) and distance > SNAP_KM:
        how_far = f"about {distance:,.0f} km" if np.isfinite(distance) and window.unit == "km" else "far"
        raise InputError(
            f"{name} is from another place: its incidents lie {how_far} from the earlier ones. "
            "Check its coordinates, or use it on its own."
        )
