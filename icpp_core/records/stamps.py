"""When rows were edited or reported, from a column that the reader kept as text."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow.compute as pc

if TYPE_CHECKING:
    from icpp_core.records.records import Records

MAX_SECONDS_SINCE_1970 = 1e11
"""A larger number is in milliseconds."""
MIN_SECONDS_SINCE_1970 = 1e8
SPREADSHEET_DAYS = (20_000, 80_000)
N_TRIED = 200


def column_times(records: "Records", name: str, rows: np.ndarray | None = None) -> np.ndarray:
    """The times in the column `name`, of all `records` or only these `rows`, as datetime64[s]. NaT where there is none.

    Day and month are read in the order that puts most times soon after their incidents.
    """
    encoded = pc.dictionary_encode(pc.utf8_trim_whitespace(records.cells.text(name, rows))).combine_chunks()
    codes, texts = encoded.indices.to_numpy(), pd.Index(encoded.dictionary.to_pandas())
    dates = records.dates if rows is None else records.dates[rows]
    tried = np.flatnonzero((texts != "")[codes])
    tried = tried[:: len(tried) // N_TRIED + 1]
    tried_texts = texts[codes[tried]]

    def misfit(day_first: bool) -> float:
        days_later = (_parsed(tried_texts, day_first) - dates[tried]) / np.timedelta64(1, "D")
        return float(np.log1p(np.where(days_later > -2, np.abs(days_later), 1e4)).sum())

    begins_with_year = tried_texts.str.match(r"\d{4}").all()
    return _parsed(texts, day_first=not begins_with_year and misfit(True) < misfit(False))[codes]


def _parsed(texts: pd.Index, day_first: bool) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    numbers = pd.to_numeric(distinct, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    seconds = np.where(numbers > MAX_SECONDS_SINCE_1970, numbers / 1000, numbers)
    is_serial = (numbers > SPREADSHEET_DAYS[0]) & (numbers < SPREADSHEET_DAYS[1])
    seconds[is_serial] = (numbers[is_serial] - 25_569) * 86_400
    is_number = (seconds > MIN_SECONDS_SINCE_1970) & (seconds < MAX_SECONDS_SINCE_1970)
    times = np.full(len(distinct), np.datetime64("NaT"), dtype="datetime64[s]")
    times[is_number] = seconds[is_number].round().astype(np.int64)
    # One format for all is quick. What it leaves is read value by value.
    for layout in (None, "mixed"):
        unread = np.flatnonzero(np.isnat(times) & distinct.str.match(r".*(?:\d\D+\d|^\d{8}$)"))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            read = pd.to_datetime(distinct[unread], format=layout, dayfirst=day_first, errors="coerce", utc=True)
        times[unread] = read.tz_localize(None).to_numpy(dtype="datetime64[s]")
    return times[codes]
