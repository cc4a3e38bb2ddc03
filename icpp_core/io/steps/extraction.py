"""One pass through the files: what each row says about its place, time and identity, and its cells as written."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.io import limits, names
from icpp_core.io.cells import NO_VALUE, as_mask, is_blank, parse_each, tidy
from icpp_core.io.columns.roles import Roles
from icpp_core.io.columns.spoilt import mend_ids
from icpp_core.io.formats.base import Batch
from icpp_core.io.numbers import parse_numbers, parse_point
from icpp_core.io.times.stamps import Stamps, join_parts, parse_stamps, parse_time
from icpp_core.records.collecting import ColumnCollector
from icpp_core.records.columns import TextColumns, release_memory
from icpp_core.words import quoted


@dataclass
class Rows:
    """An entry for every row read. What the file does not have is None.

    Attributes
    ----------
    broken, selected : (N,) whether a row has the wrong number of cells, and whether it passes the filter.
    cut_off : (N,) those of the broken rows in which a file ends.
    places : (N, 2) coordinates as written, or (N, 1) event times.
    stamps, times : the date column, and the time column as (N, 3) from `parse_time`.
    end_stamps, end_times : the same for the end of a time range.
    ids : (N,) for rows without dates, a number that is equal for equal IDs, and 0 for a blank one.
    replicates : (N,) positions in `labels`, or -1.
    cells : the source's columns, as text.
    """

    broken: np.ndarray
    cut_off: np.ndarray
    selected: np.ndarray
    places: np.ndarray
    stamps: Stamps | None
    times: np.ndarray | None
    end_stamps: Stamps | None
    end_times: np.ndarray | None
    ids: np.ndarray | None
    replicates: np.ndarray | None
    labels: list[str]
    cells: TextColumns

    def __len__(self) -> int:
        return len(self.broken)


class RowCollector:
    """Parses batches of rows as they are read.

    Parameters
    ----------
    roles : the columns to parse.
    where : by column, the values that the filter keeps.
    kept_columns : the columns to keep as text.
    """

    def __init__(self, roles: Roles, where: Mapping[str, list[str]], kept_columns: Sequence[str] = ()) -> None:
        self.n_rows = 0
        self.n_rounded_ids = 0
        self._roles = roles
        self._where = where
        self._cells = ColumnCollector(kept_columns)
        self._pieces: dict[str, list[np.ndarray]] = defaultdict(list)
        self._label_numbers: dict[str, int] = {}

    def add(self, batch: Batch, decimal: str) -> None:
        """Parse a batch whose numbers have this `decimal` mark."""
        roles = self._roles
        cells = batch.cells
        selected = np.ones(len(batch), dtype=bool)
        for column, values in self._where.items():
            selected &= _is_among(cells[column], values)

        parsed = {"broken": batch.broken, "selected": selected, "places": self._places(cells, decimal)}
        parsed["cut_off"] = batch.broken & batch.is_cut_off
        for name, columns in (("stamps", roles.date), ("end_stamps", roles.to_date)):
            if columns:
                parsed[name] = parse_stamps(join_parts([cells[column] for column in columns], "-"))
        for name, columns in (("times", roles.time), ("end_times", roles.to_time)):
            if columns:
                parsed[name] = parse_each(join_parts([cells[column] for column in columns], ":"), parse_time)
        if roles.id:
            cells[roles.id], n_rounded = mend_ids(cells[roles.id])
            self.n_rounded_ids += n_rounded
        if roles.id and not roles.date:
            parsed["ids"] = _id_numbers(cells[roles.id])
        if roles.replicate:
            labels = pc.if_else(pa.array(selected & ~batch.broken), cells[roles.replicate], "")
            parsed["replicates"] = parse_each(labels, self._label_number, np.int32)
            limits.check_replicates(len(self._label_numbers), f"Is {quoted([roles.replicate])} the right column?")

        for name, piece in parsed.items():
            self._pieces[name].append(piece)
        self._cells.add(cells, len(batch))
        self.n_rows += len(batch)

    def finish(self) -> Rows:
        """All the rows that were added."""
        cells = self._cells.finish()
        release_memory(self.n_rows)
        whole = {name: np.concatenate(self._pieces.pop(name)) for name in list(self._pieces)}
        return Rows(
            broken=whole["broken"],
            cut_off=whole["cut_off"],
            selected=whole["selected"],
            places=whole["places"],
            stamps=Stamps.of(whole["stamps"]) if "stamps" in whole else None,
            times=whole.get("times"),
            end_stamps=Stamps.of(whole["end_stamps"]) if "end_stamps" in whole else None,
            end_times=whole.get("end_times"),
            ids=whole.get("ids"),
            replicates=whole.get("replicates"),
            labels=list(self._label_numbers),
            cells=cells,
        )

    def _places(self, cells: Mapping[str, pa.Array], decimal: str) -> np.ndarray:
        columns = self._roles.place
        if len(columns) == 1 and not self._roles.temporal:
            return parse_each(cells[columns[0]], parse_point)
        return np.column_stack([parse_numbers(cells[name], decimal) for name in columns])

    def _label_number(self, text: str) -> int:
        if is_blank(text):
            return -1
        return self._label_numbers.setdefault(tidy(text), len(self._label_numbers))


def _is_among(cells: pa.Array, values: list[str]) -> np.ndarray:
    wanted = {_filter_key(value) for value in values}
    return parse_each(cells, lambda text: _filter_key(text) in wanted, bool)


def _filter_key(text: str) -> str:
    """Without case or accents, and without the leading zeros that a spreadsheet takes from a beat's number."""
    folded = names.fold(tidy(text))
    digits = folded.removesuffix(".0")
    return (digits.lstrip("0") or "0") if digits.isdecimal() else folded


def _id_numbers(cells: pa.Array) -> np.ndarray:
    """Equal for equal text, and 0 for a blank."""
    keys = pc.utf8_ltrim(pc.utf8_trim_whitespace(cells), "0")
    numbers = pd.util.hash_array(keys.to_numpy(zero_copy_only=False), categorize=False)
    return np.where(as_mask(pc.is_in(pc.utf8_lower(keys), pa.array(sorted(NO_VALUE)))), 0, numbers)
