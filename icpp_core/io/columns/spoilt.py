"""Codes that a spreadsheet took for numbers: beat 15E40 as 1.50E+41, and case 10500123 as 1.05E+07."""

from collections import defaultdict
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.io.numbers import SCIENTIFIC
from icpp_core.io.report import Notes
from icpp_core.records import Records
from icpp_core.records.columns import AddedColumn, ArrowColumns, TextColumns
from icpp_core.words import quoted

_SPOILT = f"^ *{SCIENTIFIC.pattern} *$"
_COULD_BE_SPOILT = r"^ *\d{1,9}[Ee]\d{1,3} *$"


def mend_codes(cells: TextColumns, columns: list[str], earlier: Records | None, notes: Notes) -> TextColumns:
    """The `cells`, with each spoilt code in these `columns` put back, and a word of it in `notes`.

    1.50E+41 could have been 15E40 or 150E39, so the column, or that of the `earlier` records, must hold it intact too.
    """
    respelt = {}
    for name in (name for name in columns if name in cells.names):
        distinct = cells.coded(name).combine_chunks().dictionary
        spoilt = _matching(distinct, _SPOILT)
        if not spoilt:
            continue
        if earlier is not None and name in earlier.column_names:
            distinct = pa.chunked_array([distinct, pc.unique(earlier.cells.text(name))])
        intact = defaultdict(set)
        for code in _matching(distinct, _COULD_BE_SPOILT):
            intact[_number(code)].add(code.strip().upper())
        mended = {code: min(intact[_number(code)]) for code in spoilt if len(intact[_number(code)]) == 1}
        cause = f"A spreadsheet has turned codes in {quoted([name])} into numbers"
        if mended:
            respelt[name] = _respelt(cells.text(name), mended)
            notes.warn(f"{cause}. ICPP read {quoted(mended, 3)} as {quoted(mended.values(), 3)}, as in other rows.")
        if lost := [code for code in spoilt if code not in mended]:
            notes.warn(f"{cause}, like {quoted(lost, 3)}. To restore them, export the file again without opening it.")
    return AddedColumn(cells, ArrowColumns(respelt, cells.n_rows)) if respelt else cells


def mend_ids(cells: pa.Array) -> tuple[pa.Array, int]:
    """The `cells` of an ID column, and how many of them were rounded. Those are blank: many cases share each."""
    if not pc.any(pc.match_substring(cells, "+")).as_py():
        return cells, 0
    spellings = {}
    for code in _matching(pc.unique(cells), _SPOILT):
        has_every_digit = _number(code).as_tuple().exponent == 0
        spellings[code] = str(_number(code)) if has_every_digit else ""
    rounded = pa.array([code for code, spelling in spellings.items() if not spelling], pa.string())
    return _respelt(cells, spellings), pc.sum(pc.is_in(cells, rounded)).as_py()


def _matching(texts: pa.Array, pattern: str) -> list[str]:
    return list(texts.filter(pc.match_substring_regex(texts, pattern)).to_pylist())


def _number(code: str) -> Decimal:
    return Decimal(code.strip().replace(",", "."))


def _respelt(cells: pa.Array, spellings: dict[str, str]) -> pa.Array:
    if not spellings:
        return cells
    positions = pc.index_in(cells, pa.array(list(spellings), pa.string()))
    return pc.coalesce(pa.array(list(spellings.values()), pa.string()).take(positions), cells)
