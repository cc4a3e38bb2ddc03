"""The files of a dataset's versions.

A reading of the first file stores all of its records. A version that adds to another stores only the records that
came in, and the row numbers of those that they replaced.
"""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from icpp_app.workspace.errors import MissingFile
from icpp_app.workspace.records import Version
from icpp_core.io import Incidents
from icpp_core.records import RecordChanges, Records
from icpp_core.storage.archive import read_archive, write_archive

READING, RECORDS, REPLACED = "reading.zip", "records.parquet", "replaced.zip"
NOTES = "notes.zip"
"""A reading without its points and rows, for the many callers that want only its report, options or areas."""
_KIND, _FORMAT = "replaced rows", 1


@dataclass(frozen=True)
class StagedVersion:
    """A version that is written aside and not yet part of its dataset.

    `values` are columns of its row, `paths` its files by the names that they are stored under, and `records` all
    that the dataset holds with it.
    """

    values: dict[str, Any]
    paths: dict[str, Path]
    records: Records | None


def stage_reading(folder: Path, incidents: Incidents, options: dict[str, Any]) -> StagedVersion:
    """Write a reading of a dataset's first file into `folder`."""
    patterns, report, records = incidents.patterns, incidents.report, incidents.records
    paths = {READING: folder / READING, NOTES: folder / NOTES}
    dataclasses.replace(incidents, records=None).save(paths[READING])
    dataclasses.replace(incidents, records=None, patterns=patterns.take([]), fates=incidents.fates[:0]).save(
        paths[NOTES]
    )
    summary = {
        "period": patterns.period,
        "first": report.first,
        "last": report.last,
        "ndim": patterns.window.ndim,
        "has_clock": patterns.hours is not None,
        "n_records": None if records is None else len(records),
    }
    if records is not None:
        paths[RECORDS] = folder / RECORDS
        records.save(paths[RECORDS])
    values = {"origin": "import", "file_name": incidents.file_name, "options": options, "summary": summary}
    sizes = {"n_points": len(patterns.points), "n_replicates": len(patterns)}
    return StagedVersion(values | sizes, paths, records)


def stage_addition(folder: Path, merged: Records, changes: RecordChanges, values: dict[str, Any]) -> StagedVersion:
    """Write into `folder` what `merge_records` changed. `values` are columns of the version's row."""
    paths = {RECORDS: folder / RECORDS, REPLACED: folder / REPLACED}
    merged.take(np.arange(len(merged) - len(changes.taken), len(merged))).save(paths[RECORDS])
    write_archive(paths[REPLACED], _KIND, _FORMAT, changes.replaced)

    replicates, rows = merged.pattern_rows()
    days = merged.covered_dates if merged.period == "day" else merged.dates[rows]
    summary = {
        "period": merged.period,
        "first": str(days.min()),
        "last": str(days.max()),
        "ndim": merged.window.ndim,
        "has_clock": bool(np.isfinite(merged.hours)[rows].any()),
        "n_records": len(merged),
    }
    sizes = {"n_points": len(rows), "n_replicates": len(replicates), "summary": summary}
    return StagedVersion(values | sizes, paths, merged)


def load_records(folder: Path, version: Version) -> Records:
    """The records that are stored with this one version."""
    return Records.load(_existing(folder / f"{version.number}-{RECORDS}"))


def join(folder: Path, history: list[Version], earlier: Records | None = None) -> Records:
    """The records of the last version of `history`.

    `history` starts with a reading, or else with the version that follows the records `earlier`.
    """
    parts = [] if earlier is None else [earlier]
    rows = np.arange(0 if earlier is None else len(earlier))
    n_rows = len(rows)
    for version in history:
        part = load_records(folder, version)
        if version.parent is not None:
            _, replaced = read_archive(_existing(folder / f"{version.number}-{REPLACED}"), _KIND, _FORMAT)
            rows = np.delete(rows, replaced)
        rows = np.concatenate([rows, n_rows + np.arange(len(part))])
        n_rows += len(part)
        parts.append(part)
    if len(parts) == 1:
        return parts[0]
    return Records.concatenate(parts, None if len(rows) == n_rows else rows)


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise MissingFile(path.name)
    return path
