"""The user's own columns by date: weather, holidays, an intervention."""

import os

import numpy as np
import pandas as pd
import pyarrow as pa

from icpp_core.errors import InputError, Question
from icpp_core.io import limits
from icpp_core.io.cells import is_blank, parse_each
from icpp_core.io.columns.roles import choose_decimal
from icpp_core.io.columns.time_columns import TimeColumns
from icpp_core.io.formats.table import open_table
from icpp_core.io.ledger import Ledger
from icpp_core.io.numbers import parse_numbers
from icpp_core.io.options import ReadOptions
from icpp_core.io.report import Notes
from icpp_core.io.times.local_times import read_local_times
from icpp_core.io.times.stamps import Stamps, join_parts, parse_stamps
from icpp_core.words import quoted

_YES_OR_NO = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}
MAX_ROWS = 24 * limits.MAX_REPLICATES


def read_covariates(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The table at `path`, indexed by date, with every column of numbers or of yes and no. Blanks are NaN."""
    options = ReadOptions(clock="local", period="day")
    notes = Notes()
    with open_table(path, options, notes) as table:
        dates = next(iter(TimeColumns(table.sample).dates), None)
        if dates is None:
            raise InputError(f"No date column was found in {table.name}. Its columns are {quoted(table.columns)}.")
        batches = []
        for batch in table.batches(table.columns):
            batches.append(batch)
            if sum(map(len, batches)) > MAX_ROWS or batch.broken.any():
                raise InputError(f"{table.name} is too long, or has rows with too many cells. Give one row a date.")
        cells = {name: pa.concat_arrays([batch.cells[name] for batch in batches]) for name in table.columns}
        stamps = Stamps.of(parse_stamps(join_parts([cells.pop(name) for name in dates], "-")))
        ledger = Ledger(len(stamps.form))
        try:
            days = read_local_times(stamps, None, str, options, ledger, notes).days
            columns = {
                name: _numbers(text, choose_decimal(table, [name], options, notes), name)
                for name, text in cells.items()
            }
        except Question as question:
            raise InputError(
                f"{table.name}: {question.prompt} Write dates like 2024-12-31, and numbers like 1234.5."
            ) from None
    if count := ledger.dropped().get("unreadable date"):
        raise InputError(f"{count:,} of the dates in {table.name} cannot be read. Write them like 2024-12-31.")
    numeric = {name: values[ledger.kept] for name, values in columns.items() if values is not None}
    if not numeric:
        raise InputError(f"{table.name} has no column of numbers beside its dates. Write holidays as 1 and 0.")
    return pd.DataFrame(numeric, index=days[ledger.kept].astype("datetime64[D]"))


def _numbers(cells: pa.Array, decimal: str, name: str) -> np.ndarray | None:
    """None for a column of words. A few words among numbers are more likely a slip, so they are refused."""
    answers = parse_each(cells, lambda text: _YES_OR_NO.get(text.strip().lower(), np.nan))
    values = np.where(np.isnan(answers), parse_numbers(cells, decimal), answers)
    unread = np.isnan(values) & ~parse_each(cells, is_blank, bool)
    if np.isfinite(values).sum() <= unread.sum():
        return None
    if unread.any():
        stray = cells[int(unread.argmax())].as_py()
        raise InputError(f"{quoted([name])} holds {quoted([stray])}, which is no number. Correct or empty it.")
    return values
