"""Adding later records to earlier ones. The later win, since agencies revise old rows."""

from dataclasses import dataclass

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PolygonWindow, Window
from icpp_core.records.columns import find_name
from icpp_core.records.coverage import Coverage, find_coverage
from icpp_core.records.matching import changed_groups, match_rows
from icpp_core.records.records import Records

ANOTHER_PLACE_KM = 30.0
"""New records are from another place if their middle lies this far from the old window, or beyond its width."""
SNAP_KM = 0.5


@dataclass(frozen=True)
class RecordChanges:
    """What later records change. `added + changed + unchanged` is their number of rows.

    Attributes
    ----------
    replaced : the row numbers of the old records that go.
    taken : the row numbers of the new records that come in. Unchanged rows are in neither.
    added, changed, unchanged : how many new rows are new incidents, revise an old one, and repeat one.
    by_id : whether rows were matched by ID. If not, it was by day, time, place and type.
    """

    replaced: np.ndarray
    taken: np.ndarray
    added: int
    changed: int
    unchanged: int
    by_id: bool

    def counts(self) -> dict[str, int]:
        """The three counts, by name."""
        return {"added": self.added, "changed": self.changed, "unchanged": self.unchanged}

    def describe(self) -> str:
        """Like "120 rows added, 3 changed and 40 unchanged"."""
        noun = "row" if self.added == 1 else "rows"
        return f"{self.added:,} {noun} added, {self.changed:,} changed and {self.unchanged:,} unchanged"


def merge_records(old: Records, new: Records) -> tuple[Records, RecordChanges]:
    """Add `new` to `old`. All the old rows of an ID give way to its new rows, and nothing counts twice.

    The merged rows are the old ones that stay, in order, and then `new.take(changes.taken)`. The covered dates are
    found afresh, and a window that is only an outline grows to hold new places.

    Raises `InputError` if `new` has other columns or is from another place.
    """
    new = _conformed(old, new)
    changes = find_changes(old, new)
    stays = np.ones(len(old), dtype=bool)
    stays[changes.replaced] = False
    kept = old if stays.all() else old.take(stays)
    taken = new.take(changes.taken)
    merged = Records.concatenate([kept, taken])
    del kept  # It is a copy of nearly the whole dataset.
    merged = merged.replace(window=_grown_window(old, taken, merged))
    return merged.replace(covered_dates=coverage_of(merged).dates), changes


def compare_records(old: Records, new: Records) -> RecordChanges:
    """What `merge_records` would change in `old` by adding `new`, without merging. It raises the same errors."""
    return find_changes(old, _conformed(old, new))


def coverage_of(records: Records) -> Coverage:
    """The span, gaps and partial days that the records' own dates show."""
    placed = records.placed
    hours_into_day = (records.hours - records.day_start) % 24
    if records.durations is not None:
        hours_into_day = (hours_into_day + np.nan_to_num(records.durations) / 2) % 24
    return find_coverage(
        records.dates.view(np.int64),
        placed if placed.any() else ~placed,
        hours_into_day if records.period == "day" else None,
        records.by_month,
        records.keep_incomplete,
    )


def check_same_columns(old_names: list[str], new_names: list[str], file_name: str = "The new file") -> None:
    """Raise `InputError` unless the names are the same, in any order and case."""
    lacking = [name for name in old_names if find_name(new_names, name) is None]
    extra = [name for name in new_names if find_name(old_names, name) is None]
    faults = []
    if lacking:
        faults.append(f"it lacks {_listed(lacking)}")
    if extra:
        faults.append(f"it adds {_listed(extra)}")
    if faults:
        raise InputError(
            f"{file_name} has other columns than the earlier data: {', and '.join(faults)}. "
            "Export it with the same columns, leave those columns out, or use it on its own."
        )


def _listed(names: list[str], most: int = 8) -> str:
    shown = ", ".join(f"“{name[:60]}”" for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def find_changes(old: Records, new: Records) -> RecordChanges:
    """What `new` changes in `old`, when both already have the same plane, columns and roles."""
    matches, by_id = match_rows(old, new)
    changed = changed_groups(old, new, matches, ignored=[] if by_id else [old.columns["id"]])
    replaced = matches.old_rows[np.isin(matches.old_groups, changed)]
    is_changed = np.isin(matches.new_groups, changed)
    is_taken = np.ones(len(new), dtype=bool)
    is_taken[matches.new_rows[~is_changed]] = False
    return RecordChanges(
        replaced=np.sort(replaced),
        taken=np.flatnonzero(is_taken),
        added=len(new) - len(matches.new_rows),
        changed=int(np.sum(is_changed)),
        unchanged=int(np.sum(~is_changed)),
        by_id=by_id,
    )


def _conformed(old: Records, new: Records) -> Records:
    """`new` in the plane, the roles and the calendar of `old`, if it can be added at all."""
    check_same_columns(old.column_names, new.column_names)
    if new.by_month != old.by_month and len(new):
        ours, theirs = ("months", "days") if old.by_month else ("days", "months")
        raise InputError(f"The new file's dates are {theirs}, and the earlier ones are {ours}. Use it on its own.")
    placed = np.flatnonzero(new.placed)
    points = new.points.copy()
    points[placed] = _reprojected(points[placed], new.window, old.window)
    _check_same_place(points[placed], old.window)
    if old.has_boundary:
        outside = placed[~old.window.contains(points[placed])]
        snapped = old.window.snap(points[outside])
        is_near = np.linalg.norm(snapped - points[outside], axis=1) <= SNAP_KM
        points[outside] = np.where(is_near[:, None], snapped, np.nan)
    return old.replace(dates=new.dates, points=points, hours=new.hours, durations=new.durations, cells=new.cells)


def _reprojected(points: np.ndarray, source: Window, target: Window) -> np.ndarray:
    source_plane = getattr(source, "projection", None)
    target_plane = getattr(target, "projection", None)
    if source_plane == target_plane:
        return points
    if source_plane is None or target_plane is None:
        raise InputError("The new file's coordinates are not of the earlier data's kind. Check the coordinate system.")
    return target_plane.forward(*source_plane.inverse(points).T)


def _check_same_place(points: np.ndarray, window: Window) -> None:
    if len(points) == 0:
        return
    middle = np.median(points, axis=0)
    distance = float(window.distance(middle)[0]) if np.isfinite(middle).all() else np.inf
    if distance > min(ANOTHER_PLACE_KM, window.extent.max()) and distance > SNAP_KM:
        how_far = f"about {distance:,.0f} km" if np.isfinite(distance) and window.unit == "km" else "far"
        raise InputError(
            f"The new file is from another place: its incidents lie {how_far} from the earlier ones. "
            "Check its coordinates, or use it on its own."
        )


def _grown_window(old: Records, taken: Records, merged: Records) -> Window:
    if old.has_boundary or old.window.contains(taken.points[taken.placed]).all():
        return old.window
    return PolygonWindow.around(merged.points[merged.placed], getattr(old.window, "projection", None))
