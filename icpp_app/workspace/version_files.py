"""The files of a dataset's versions.

A reading of the first files stores all of its records. A version that adds to another stores a step: the records that
came in, and the row numbers of those that went. The newest version also has a shortcut, one step that stands for many,
so that a dataset opens from three files however often it has grown. Shortcuts can be deleted without loss.
"""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from icpp_app.workspace.errors import MissingFile
from icpp_core.io import Incidents
from icpp_core.records import Records, apply_rules
from icpp_core.records.tally import Tally
from icpp_core.storage.archive import read_archive, write_archive

READING, RECORDS, REPLACED = "reading.zip", "records.parquet", "replaced.zip"
NOTES = "notes.zip"
"""A reading without its points and rows, for the many callers that want only its report, options or areas."""
CHANGES = "changes.parquet"
"""The list of what a version changed, as from `RecordChanges.to_frame`."""
KEYS = "keys.zip"
"""For each record, the number by which the dataset's feed knows it. Only the newest versions keep theirs."""
TALLY = "tally.zip"
"""What each record counts for. The newest versions keep it, to open without counting again."""
SINCE_FIRST = "since-0-"
"""Marks a shortcut from the first reading, whatever number that has."""
MAX_VERSIONS_IN_A_SHORTCUT = 16
"""Beyond this, the next shortcut starts from the first reading. Until then it is small, and so quick to write."""

_SHORTCUT = re.compile(r"(\d+)-since-(\d+)-")
_REPLACED_KIND, _KEYS_KIND, _TALLY_KIND, _FORMAT = "replaced rows", "row keys", "tally", 1


@dataclass(frozen=True)
class StagedVersion:
    """A version that is written aside and not yet part of its dataset.

    `values` are columns of its row, and `paths` its files by the names that they are stored under.
    """

    values: dict[str, Any]
    paths: dict[str, Path]


@dataclass(frozen=True)
class Step:
    """The stored way from the records of version `start` to those of `end`. Its files' names begin with `prefix`."""

    start: int
    end: int
    prefix: str

    def records(self, folder: Path) -> Records:
        """The records that come in, from their file in `folder`."""
        return Records.load(_existing(folder / f"{self.prefix}{RECORDS}"))

    def replaced(self, folder: Path) -> np.ndarray:
        """The numbers of the rows that go, from their file in `folder`."""
        return read_archive(_existing(folder / f"{self.prefix}{REPLACED}"), _REPLACED_KIND, _FORMAT)[1]


def stage_reading(folder: Path, incidents: Incidents, options: dict[str, Any]) -> StagedVersion:
    """Write into `folder` the `incidents` that a dataset's first files gave with these `options`."""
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
        summary["n_earlier"] = _n_before(records, report.first)
        paths[RECORDS] = folder / RECORDS
        records.save(paths[RECORDS])
    values = {"origin": "import", "file_name": incidents.file_name, "options": options, "summary": summary}
    sizes = {"n_points": len(patterns.points), "n_replicates": len(patterns)}
    return StagedVersion(values | sizes, paths)


def stage_step(folder: Path, incoming: Records, replaced: np.ndarray, prefix: str = "") -> dict[str, Path]:
    """Write the `incoming` records and the `replaced` row numbers into `folder`, under names with this `prefix`."""
    paths = {name: folder / name for name in (prefix + RECORDS, prefix + REPLACED)}
    incoming.save(paths[prefix + RECORDS])
    write_archive(paths[prefix + REPLACED], _REPLACED_KIND, _FORMAT, replaced)
    return paths


def stage_shortcut(
    folder: Path, stored: Path, lineage: list[int], size_of: Callable[[int], int], merged: Records, replaced: np.ndarray
) -> dict[str, Path]:
    """Write into `folder` the shortcut of a new version, if it needs one.

    Parameters
    ----------
    folder, stored : where to write, and where the dataset's versions are.
    lineage : the versions from the first reading to the new one's parent.
    size_of : gives a version's number of records.
    merged, replaced : the new version's records, and the numbers of the parent's that went.
    """
    steps = find_steps(stored, lineage)
    if 0 < len(steps) <= 2 and len(lineage) - lineage.index(steps[0].end) < MAX_VERSIONS_IN_A_SHORTCUT:
        steps = steps[1:]
    if not steps:
        return {}
    start = steps[0].start
    rows = all_rows = np.arange(size_of(start))
    for gone in [*(step.replaced(stored) for step in steps), replaced]:
        rows = np.delete(rows, gone[gone < len(rows)])  # The rows of `start` always come first.
    later = merged.take(np.arange(len(rows), len(merged)))
    return stage_step(
        folder, later, np.delete(all_rows, rows), SINCE_FIRST if start == lineage[0] else f"since-{start}-"
    )


def stage_changes(folder: Path, changes: pd.DataFrame) -> dict[str, Path]:
    """Write the list of a version's `changes` into `folder`."""
    changes.to_parquet(folder / CHANGES, index=False, compression="zstd")
    return {CHANGES: folder / CHANGES}


def stage_keys(folder: Path, keys: np.ndarray | None) -> dict[str, Path]:
    """Write a version's `keys` into `folder`, if it has any."""
    if keys is None:
        return {}
    write_archive(folder / KEYS, _KEYS_KIND, _FORMAT, keys)
    return {KEYS: folder / KEYS}


def stage_tally(folder: Path, records: Records) -> dict[str, Path]:
    """Write what each of a version's `records` counts for into `folder`."""
    write_archive(folder / TALLY, _TALLY_KIND, _FORMAT, vars(records.tally))
    return {TALLY: folder / TALLY}


def sizes_of(records: Records) -> dict[str, Any]:
    """The columns of a version's row that describe its `records`."""
    replicates, rows = records.pattern_rows()
    days = records.mapped_dates if records.period == "day" else records.dates[rows]
    days = days if len(days) else records.dates
    summary = {
        "period": records.period,
        "first": str(days.min()),
        "last": str(days.max()),
        "ndim": records.window.ndim,
        "has_clock": bool(np.isfinite(records.hours)[rows].any()),
        "n_records": len(records),
        "n_earlier": _n_before(records, str(days.min())),
    }
    return {"n_points": len(rows), "n_replicates": len(replicates), "summary": summary}


def _n_before(records: Records, first_day: str | None) -> int:
    """How many of the `records` are scattered before the day on which they begin in full."""
    return int((records.dates < np.datetime64(first_day)).sum()) if first_day else 0


def load_keys(folder: Path, number: int) -> np.ndarray | None:
    """The keys of version `number` in `folder`, or None. Those of "version" 0 are of the rows of the first file."""
    path = folder / f"{number}-{KEYS}"
    return read_archive(path, _KEYS_KIND, _FORMAT)[1] if path.is_file() else None


def load_changes(folder: Path, number: int) -> pd.DataFrame | None:
    """What version `number` in `folder` changed, or None if it has no such list."""
    path = folder / f"{number}-{CHANGES}"
    return pd.read_parquet(path) if path.is_file() else None


def find_steps(folder: Path, lineage: list[int]) -> list[Step]:
    """The steps in `folder` from the first of the versions `lineage` to the last, by any shortcuts."""
    shortcuts = {int(found[1]): int(found[2]) for found in _shortcut_files(folder, f"*-since-*-{RECORDS}")}
    steps = []
    position = len(lineage) - 1
    while position > 0:
        end = lineage[position]
        start = shortcuts.get(end, lineage[position - 1]) or lineage[0]
        steps.append(Step(start, end, f"{end}-since-{shortcuts[end]}-" if end in shortcuts else f"{end}-"))
        position = lineage.index(start)
    return steps[::-1]


def spare_files(folder: Path, lineage: list[int]) -> list[Path]:
    """The shortcuts, keys and tallies in `folder` that the last two of the versions `lineage` do not need."""
    needed = {step.prefix for last in (lineage, lineage[:-1]) for step in find_steps(folder, last)}
    shortcuts = [folder / found.string for found in _shortcut_files(folder, "*-since-*") if found[0] not in needed]
    newest = {str(number) for number in lineage[-2:]}
    by_record = [*folder.glob(f"*-{KEYS}"), *folder.glob(f"*-{TALLY}")]
    return [*shortcuts, *(path for path in by_record if path.name.partition("-")[0] not in newest)]


def join(folder: Path, lineage: list[int], is_counted: bool = True) -> Records:
    """The records of the last of the versions `lineage` in `folder`. Unless it `is_counted`, the rules are applied."""
    parts = [Records.load(_existing(folder / f"{lineage[0]}-{RECORDS}"))]
    if len(lineage) == 1:
        return parts[0]
    rows = np.arange(len(parts[0]))
    n_rows = len(rows)
    for step in find_steps(folder, lineage):
        parts.append(step.records(folder))
        rows = np.concatenate([np.delete(rows, step.replaced(folder)), n_rows + np.arange(len(parts[-1]))])
        n_rows += len(parts[-1])
    records = Records.concatenate(parts, None if len(rows) == n_rows else rows)
    if not is_counted:
        return apply_rules(records, parts[0].rules)
    # A step keeps what was worked out for its whole version, unless it is older than counting rules.
    worked_out = {name: value for name, value in vars(parts[-1]).items() if name in ("rules_in_force", "cautions")}
    if (path := folder / f"{lineage[-1]}-{TALLY}").is_file():
        worked_out["tally"] = Tally(**read_archive(path, _TALLY_KIND, _FORMAT)[1])
    return records.as_whole(**worked_out)


def _shortcut_files(folder: Path, pattern: str) -> list[re.Match[str]]:
    return [found for path in folder.glob(pattern) if (found := _SHORTCUT.match(path.name))]


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise MissingFile(path.name)
    return path
