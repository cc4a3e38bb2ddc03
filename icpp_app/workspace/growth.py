"""Making versions of a dataset: by reading its first file, and by merging later files into it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from icpp_app.workspace import Workspace, version_files
from icpp_app.workspace.files import SAVING
from icpp_app.workspace.records import Version, describe_counts
from icpp_app.workspace.version_files import StagedVersion
from icpp_core.errors import InputError
from icpp_core.io import ImportReport, Incidents, ReadOptions, read_incidents, read_more_records
from icpp_core.io.formats.table import open_table
from icpp_core.io.report import Notes
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, merge_records

# How a file is laid out is worked out afresh for each, so that a workbook can follow a text file.
_LAYOUT = {"encoding": None, "separator": None, "decimal": None}


@dataclass(frozen=True)
class Outcome:
    """What adding rows came to.

    Attributes
    ----------
    counts : the rows "added", "changed" and "unchanged", and those "dropped", by reason. Together, the rows read.
    version : the number of the new version, or None if nothing was new.
    """

    counts: dict[str, Any]
    version: int | None = None

    def describe(self) -> str:
        """One or two sentences for the user."""
        if not self.counts:
            return "Nothing new."
        return ("" if self.version else "Nothing new: ") + describe_counts(self.counts)


def read(
    workspace: Workspace, dataset_id: str, options: dict[str, Any], progress: Progress | None = None, job_id: str = ""
) -> Incidents:
    """Read a dataset's first file with these options, and make that its current version.

    Rows that were added since are read again in the same way, so none is lost.
    """
    datasets = workspace.datasets
    dataset = datasets.get(dataset_id)
    additions = workspace.versions.history(dataset_id)[1:] if dataset.version else []
    incidents = read_incidents(
        datasets.source_paths(dataset_id),
        ReadOptions.from_dict(options),
        progress=subtask(progress, 0, 0.7 if additions else 0.97),
        boundary=datasets.attachment_path(dataset_id, "boundary"),
        areas=datasets.attachment_path(dataset_id, "areas"),
    )
    with workspace.store.staging(job_id) as folder:
        staged = [version_files.stage_reading(folder, incidents, options)]
        for position, addition in enumerate(additions):
            subtask(progress, 0.7, 0.97)(position / len(additions), f"Reading {addition.file_name} again")
            staged.append(_read_again(workspace, addition, incidents, staged[-1], folder / str(addition.number)))
        subtask(progress)(0.97, SAVING)
        with workspace.store.changing() as connection:
            workspace.versions.commit(connection, dataset_id, staged, dataset.version)
    workspace.versions.prune(dataset_id)
    return incidents


def append(
    workspace: Workspace,
    dataset_id: str,
    paths: Sequence[Path],
    progress: Progress | None = None,
    on_commit: Callable[[sa.Connection], None] | None = None,
    **values: Any,
) -> Outcome:
    """Merge the rows of some files into a dataset, as one new version. If anything fails, nothing changes.

    Parameters
    ----------
    paths : files with the dataset's columns. Where they repeat a row, the later wins.
    on_commit : called inside the transaction that ends the work, whether or not anything was new.
    values : other columns of the version's row, such as `origin` and `job_id`.
    """
    workspace.store.require_analyst()
    if reason := workspace.datasets.get(dataset_id).cannot_grow:
        raise InputError(reason)
    current = workspace.versions.get(dataset_id)
    subtask(progress)(0.0, "Opening the dataset")
    old = workspace.versions.records(dataset_id, current.number)
    assert old is not None
    reading = workspace.versions.notes(dataset_id, current.number)
    later, report = _read_later(list(paths), reading, old, subtask(progress, 0.1, 0.7))

    subtask(progress)(0.7, "Matching rows")
    merged, changes = merge_records(old, later)
    counts = changes.counts() | {"dropped": _undated_rows(later, report)}
    file_name = paths[0].name if len(paths) == 1 else f"{len(paths)} files, to {paths[-1].name}"
    row = {"origin": "append", "file_name": file_name, "options": current.options, "counts": counts} | values
    is_new = len(changes.taken) > 0
    number = None
    with workspace.store.staging(values.get("job_id") or "") as folder:
        staged = [version_files.stage_addition(folder, merged, changes, row)] if is_new else []
        subtask(progress)(0.97, SAVING)
        with workspace.store.changing() as connection:
            if is_new:
                number = workspace.versions.commit(connection, dataset_id, staged, current.number)
                workspace.store.audit(connection, "add rows", dataset_id, version=number, **changes.counts())
            if on_commit:
                on_commit(connection)
    return Outcome(counts, number)


def _read_later(
    sources: list[Any], reading: Incidents, old: Records, progress: Progress | None = None
) -> tuple[Records, ImportReport]:
    """Later files, read as the first one was."""
    options = reading.settled_options().replace(**_LAYOUT)
    if not _has_sheet(sources[0], options):
        options = options.replace(sheet=None)
    return read_more_records(sources, options, old, progress)


def _has_sheet(source: Path | pd.DataFrame, options: ReadOptions) -> bool:
    if options.sheet is None:
        return False
    try:
        with open_table(source, options, Notes()):
            return True
    except InputError:
        return False


def _undated_rows(later: Records, report: ImportReport) -> dict[str, int]:
    """How many rows became no record, under one reason. Rows that only lack a place are records."""
    n_dropped = report.rows_read - len(later)
    n_filtered = report.rows_read - report.rows_selected
    reasons = {"outside the dataset's filter": n_filtered, "undated or repeated": n_dropped - n_filtered}
    return {reason: count for reason, count in reasons.items() if count > 0}


def _read_again(
    workspace: Workspace, addition: Version, reading: Incidents, before: StagedVersion, folder: Path
) -> StagedVersion:
    """The rows that a version added, from their stored columns, under the options of a new reading."""
    remedy = "Undo the added rows first, or upload the file again as a new dataset."
    earlier_filter = workspace.versions.notes(addition.dataset_id, addition.number).selection
    if earlier_filter and earlier_filter != reading.selection:
        raise InputError(f"Added rows were kept only if they passed the earlier filter, so it cannot change. {remedy}")
    if before.records is None:
        raise InputError(f"Read in this way, the dataset has no dates to add rows by. {remedy}")
    rows = workspace.versions.added_records(addition).to_frame()
    try:
        later, _ = _read_later([rows], reading, before.records)
    except InputError as error:
        raise InputError(f"The rows from {addition.file_name} cannot be read in this way. {error} {remedy}") from error
    merged, changes = merge_records(before.records, later)
    same = ("origin", "file_name", "counts", "feed_cursor", "created_at", "owner")
    row = {name: getattr(addition, name) for name in same} | {"options": before.values["options"]}
    folder.mkdir()
    return version_files.stage_addition(folder, merged, changes, row)
