"""Reading a file that is added to a dataset, and finding the keys by which its service knows its rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from icpp_app.workspace.records import Version
from icpp_core.errors import InputError
from icpp_core.io import ImportReport, Incidents, ReadOptions
from icpp_core.io.formats.table import open_table
from icpp_core.io.later import read_more_records
from icpp_core.io.report import Notes
from icpp_core.progress import Progress
from icpp_core.records import Records
from icpp_core.records.columns import as_columns
from icpp_core.records.matching import find_twins

LAYOUT = ("sheet", "encoding", "separator", "decimal")
"""How a file is laid out is worked out afresh for each, so that a workbook can follow a text file."""


def standing_options(version: Version, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options `given` for a file that adds to `version`, with what was said of earlier files' columns."""
    earlier = version.file_options[-1][1] if version.file_options else {}
    renamed = earlier.get("renamed", {}) | given.get("renamed", {})
    leave_out = list(dict.fromkeys([*earlier.get("leave_out", []), *given.get("leave_out", [])]))
    return {name: value for name, value in {**given, "renamed": renamed, "leave_out": leave_out}.items() if value}


def read_later(
    source: Path | pd.DataFrame,
    reading: Incidents,
    earlier: Records,
    own_options: Mapping[str, Any],
    progress: Progress | None = None,
    *,
    doubt_clock: bool = True,
) -> tuple[Records, ImportReport, dict[str, Any]]:
    """Read a `source` as the first `reading` was read, but for its `own_options`, to add it to the `earlier` records.

    `progress` and `doubt_clock` are as for `read_more_records`. Returns its records, its report, and the options that
    read its rows again.
    """
    usual = reading.settled_options()
    layout = dict.fromkeys(LAYOUT) | {"sheet": usual.sheet if _has_sheet(source, usual) else None}
    columns = {
        "renamed": usual.renamed | own_options.get("renamed", {}),
        "leave_out": [*usual.leave_out, *own_options.get("leave_out", [])],
    }
    options = usual.replace(**{**layout, **own_options, **columns, "date_order": usual.date_order})
    date_order = own_options.get("date_order")
    records, report = read_more_records(source, options, earlier, progress, date_order, doubt_clock=doubt_clock)
    kept = {name: value for name, value in own_options.items() if name not in LAYOUT}
    if report.inferred.get("date_order", usual.date_order) != usual.date_order:
        kept["date_order"] = report.inferred["date_order"]
    return records, report, kept


def hashed_keys(keys: Sequence[str]) -> np.ndarray:
    """A service's `keys` as numbers, none of which is 0."""
    return pd.util.hash_array(np.array(keys, dtype=object), categorize=False) | np.uint64(1)


def keys_of(records: Records, path: Path, keys: np.ndarray) -> np.ndarray:
    """The key of each of the `records` that were read from a service's file at `path`, whose rows have `keys`."""
    if len(records) == len(keys):
        return keys
    rows = pd.read_csv(path, dtype=str, keep_default_na=False, skip_blank_lines=False)
    return np.append(keys, np.uint64(0))[find_twins(records.cells, as_columns(rows, {}, len(rows)))]


def _has_sheet(source: Path | pd.DataFrame, options: ReadOptions) -> bool:
    if options.sheet is None:
        return False
    try:
        with open_table(source, options.replace(encoding=None, separator=None), Notes()):
            return True
    except InputError:
        return False
