"""Making a dataset's versions again upon a new reading of its first files, as when a counting rule has changed.

Nothing is reconciled a second time. Each version takes out the very rows that it took out before and brings in its
own, so every answer that a person gave still holds.
"""

from pathlib import Path
from typing import Any

import numpy as np

from icpp_app.workspace import Workspace, version_files
from icpp_app.workspace.later_files import read_later
from icpp_app.workspace.records import UNCOUNTED, Version
from icpp_app.workspace.version_files import StagedVersion, Step
from icpp_core.errors import InputError
from icpp_core.io import Incidents
from icpp_core.progress import Progress
from icpp_core.records import Records, apply_rules
from icpp_core.records.matching import find_twins
from icpp_core.records.merge import conformed, grown_window
from icpp_core.records.rules import EVERY_ROW

_REMEDY = "Undo the added rows first, or upload the file again as a new dataset."
_UNCHANGED = ("origin", "file_name", "file_options", "counts", "feed_cursor", "created_at", "owner")


def stage_again(
    workspace: Workspace,
    history: list[Version],
    reading: Incidents,
    options: dict[str, Any],
    keys: np.ndarray | None,
    folder: Path,
    progress: Progress,
) -> tuple[list[StagedVersion], np.ndarray | None]:
    """Write the additions of a `history` into `folder`, upon a new `reading` with these `options`.

    `keys` are those of the last version's records, and `progress` hears how far it is. Returns the staged versions,
    and the keys of the last one's records.
    """
    dataset_id, first = history[0].dataset_id, reading.records
    if first is None and not history[1:]:
        return [], None
    if first is None:
        raise InputError(f"Read in this way, the dataset has no dates to add rows by. {_REMEDY}")
    earlier_filter = workspace.versions.notes(dataset_id, history[0].number).selection
    if history[1:] and earlier_filter and earlier_filter != reading.selection:
        raise InputError(f"Added rows were kept only if they passed the earlier filter, so it cannot change. {_REMEDY}")
    stored = workspace.versions.folder(dataset_id)
    old_first = version_files.join(stored, [history[0].number])

    # Every row that the old versions ever held has a serial number. `was` and `now` have those of a version's rows
    # before and after, and `rows` says where each of the latter is among the `parts`.
    was, now = np.arange(len(old_first)), find_twins(first.cells, old_first.cells)
    n_serials, parts, rows = len(old_first), [first.as_read()], np.arange(len(first))
    window, staged = first.window, []
    for position, version in enumerate(history[1:]):
        progress(position / len(history), f"Reading {version.file_name} again")
        step = Step(0, version.number, f"{version.number}-")
        old_part, old_replaced = step.records(stored), step.replaced(stored)
        part, twins = _read_again(old_part, version, reading, first)
        replaced = np.flatnonzero(np.isin(now, was[old_replaced]))
        was = np.append(np.delete(was, old_replaced), n_serials + np.arange(len(old_part)))
        now = np.append(np.delete(now, replaced), np.where(twins >= 0, n_serials + twins, -1))
        rows = np.append(np.delete(rows, replaced), sum(map(len, parts)) + np.arange(len(part)))
        n_serials += len(old_part)
        parts.append(part)
        if not window.contains(part.points[part.placed]).all():
            window = grown_window(window, part, Records.concatenate(parts, rows))

        own_folder = folder / str(version.number)
        own_folder.mkdir()
        values = {name: getattr(version, name) for name in _UNCHANGED} | {"options": options}
        if len(part) != len(old_part):
            values["file_options"] = _runs(version, twins)
        if version is history[-1]:
            whole = apply_rules(Records.concatenate(parts, rows).replace(window=window), first.rules)
            last_rows = whole.take(np.arange(len(whole) - len(part), len(whole)))
            paths = version_files.stage_step(own_folder, last_rows, replaced)
            paths |= version_files.stage_tally(own_folder, whole)
            values |= version_files.sizes_of(whole)
        else:  # Counting the whole for each of hundreds of versions would take too long, and few are opened again.
            uncounted = part.replace(window=window, rules=EVERY_ROW).as_whole(cautions=())
            paths = version_files.stage_step(own_folder, uncounted, replaced)
            summary = version.summary | {"n_records": len(rows), UNCOUNTED: True}
            values |= {"n_points": version.n_points, "n_replicates": version.n_replicates, "summary": summary}
        if (changes := version_files.load_changes(stored, version.number)) is not None:
            is_left_out = changes["column"].str.casefold().isin([name.casefold() for name in reading.options.leave_out])
            paths |= version_files.stage_changes(own_folder, changes[~is_left_out])
        staged.append(StagedVersion(values, paths))

    if len(staged) > 1:
        n_first = int(np.sum(rows < len(first)))
        since_first = whole.take(np.arange(n_first, len(whole)))
        gone = np.delete(np.arange(len(first)), rows[:n_first])
        staged[-1].paths.update(version_files.stage_step(own_folder, since_first, gone, version_files.SINCE_FIRST))
    if keys is not None:
        key_of_serial = np.zeros(n_serials + 1, dtype=np.uint64)
        key_of_serial[was] = keys
        keys = key_of_serial[now]
    return staged, keys


def _read_again(old: Records, version: Version, reading: Incidents, first: Records) -> tuple[Records, np.ndarray]:
    """The rows that a `version` added, from their stored columns; and for each, which of the `old` it is, or −1."""
    frame = old.to_frame()
    pieces, start = [conformed(first, first.take([]))], 0
    for n_rows, own_options in version.file_options or [[len(old), {}]]:
        if n_rows:
            options = {name: value for name, value in own_options.items() if name != "renamed"}
            try:
                later, _, _ = read_later(frame[start : start + n_rows], reading, first, options, doubt_clock=False)
                pieces.append(conformed(first, later, is_same_source=version.origin == "refresh"))
            except InputError as error:
                problem = f"The rows from {version.file_name} cannot be read in this way."
                raise InputError(f"{problem} {error} {_REMEDY}") from error
        start += n_rows
    part = Records.concatenate(pieces)
    twins = np.arange(len(old)) if len(part) == len(old) else find_twins(part.cells, old.cells)
    if old.arrived is not None:
        part = part.replace(arrived=np.append(old.arrived, np.datetime64("NaT"))[twins])
    return part, twins


def _runs(version: Version, twins: np.ndarray) -> list[list[Any]]:
    """The `file_options` of a `version` of which only the rows `twins` are left."""
    ends = np.cumsum([n_rows for n_rows, _ in version.file_options])
    sizes = np.bincount(np.searchsorted(ends, np.maximum.accumulate(twins), side="right"), minlength=len(ends))
    return [[int(size), options] for size, (_, options) in zip(sizes, version.file_options, strict=False)]
