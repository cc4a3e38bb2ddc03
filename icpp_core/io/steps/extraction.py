"""One pass through the file, keeping only numbers: what each row says about its place, time and identity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.io import limits, names
from icpp_core.io.report import quoted
from icpp_core.io.steps.roles import Roles
from icpp_core.io.tables.base import Batch
from icpp_core.io.values.cells import as_mask, is_blank, parse_each, tidy
from icpp_core.io.values.numbers import parse_numbers, parse_point
from icpp_core.io.values.stamps import Stamps, join_parts, parse_stamps, parse_time
from icpp_core.progress import Progress


@dataclass
class Rows:
    """An entry for every row read. What the file does not have is None.

    `places` is (rows, 2), or (rows, 1) for event times. `times` is (rows, 3), as from `parse_time`. An `ids`
    of 0 is blank. `replicates` are places in `labels`, or -1.
    """

    broken: np.ndarray
    selected: np.ndarray
    places: np.ndarray
    stamps: Stamps | None
    times: np.ndarray | None
    ids: np.ndarray | None
    replicates: np.ndarray | None
    labels: list[str]


def extract(
    batches: Iterable[Batch], roles: Roles, where: dict[str, list[str]], decimal: str, progress: Progress
) -> Rows:
    numbering: dict[str, int] = {}

    def number(text: str) -> int:
        return -1 if is_blank(text) else numbering.setdefault(tidy(text), len(numbering))

    pieces: dict[str, list[np.ndarray]] = {}
    n_read = 0
    for batch in batches:
        cells = batch.cells
        found = {"broken": batch.broken, "selected": _selected(batch, where)}
        if len(roles.place) == 1 and not roles.temporal:
            found["places"] = parse_each(cells[roles.place[0]], parse_point)
        else:
            found["places"] = np.column_stack([parse_numbers(cells[name], decimal) for name in roles.place])
        if roles.date:
            found["stamps"] = parse_stamps(join_parts([cells[name] for name in roles.date], "-"))
        if roles.time:
            found["times"] = parse_each(join_parts([cells[name] for name in roles.time], ":"), parse_time)
        if roles.id:
            found["ids"] = _fingerprints(cells[roles.id])
        if roles.replicate:
            labels = pc.if_else(pa.array(found["selected"] & ~batch.broken), cells[roles.replicate], "")
            found["replicates"] = parse_each(labels, number, np.int32)
            limits.check_replicates(len(numbering), f"Is {quoted([roles.replicate])} the right column?")
        for name, values in found.items():
            pieces.setdefault(name, []).append(values)
        n_read += len(batch)
        progress(batch.done, f"Read {n_read:,} rows")
    whole = {name: np.concatenate(pieces.pop(name)) for name in list(pieces)}
    return Rows(
        whole["broken"],
        whole["selected"],
        whole["places"],
        Stamps.of(whole["stamps"]) if roles.date else None,
        whole.get("times"),
        whole.get("ids"),
        whole.get("replicates"),
        list(numbering),
    )


def _selected(batch: Batch, where: dict[str, list[str]]) -> np.ndarray:
    selected = np.ones(len(batch), dtype=bool)
    for column, values in where.items():
        selected &= _is_among(batch.cells[column], values)
    return selected


def _is_among(cells: pa.Array, values: list[str]) -> np.ndarray:
    wanted = {names.fold(tidy(value)) for value in values}
    return parse_each(cells, lambda text: names.fold(tidy(text)) in wanted, bool)


def _fingerprints(cells: pa.Array) -> np.ndarray:
    """Equal for equal text. Numbers stand for themselves, which is far quicker than hashing them."""
    cells = pc.utf8_trim_whitespace(cells)
    lengths = pc.binary_length(cells).to_numpy()
    is_number = as_mask(pc.ascii_is_decimal(cells)) & (lengths <= 18)
    prints = np.zeros(len(cells), dtype=np.uint64)
    prints[is_number] = cells.filter(pa.array(is_number)).cast(pa.uint64()).to_numpy()
    others = ~is_number & (lengths > 0)
    texts = cells.filter(pa.array(others)).to_numpy(zero_copy_only=False)
    prints[others] = pd.util.hash_array(texts, categorize=False) * ~np.fromiter(map(is_blank, texts), bool)
    return prints
