"""The source's own columns, as text. Each is decoded, gathered or joined only when it is asked for."""

import copy
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from icpp_core.errors import InputError

_MISSING = ("", "NULL", "(NULL)", "<NULL>", "NAN", "N/A", "#N/A", "\\N")
"""How exports write that a cell is empty, in upper case."""
MAX_CACHED_CELLS = 2_000_000
"""Longer columns are decoded each time that they are used, to bound the memory."""
_CODED_BYTES = 4
"""A stored column with fewer bytes than this to a cell is in codes, since a plain cell's length alone takes four."""
_CODED = pa.dictionary(pa.int32(), pa.string())


class TextColumns(ABC):
    """Named columns of text, all `n_rows` long."""

    def __init__(self, names: Sequence[str], n_rows: int) -> None:
        self.names = list(names)
        self.n_rows = n_rows
        self._categoricals: dict[tuple[str, bool], pd.Categorical] = {}

    @abstractmethod
    def text(self, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
        """The cells of a column as they were written, with no nulls: all of them, or those of these row numbers."""

    def categorical(self, name: str, exact: bool = False) -> pd.Categorical:
        """A column as sorted categories, with empty cells missing.

        Unless `exact`, spellings that differ only in case, spaces or leading zeros are one category, under the
        commonest of them.
        """
        if (name, exact) not in self._categoricals:
            self._categoricals[name, exact] = self._encode(name, exact)
            release_memory(self.n_rows)
        return self._categoricals[name, exact]

    def take(self, rows: np.ndarray) -> "TextColumns":
        """The rows with these numbers, in that order. Nothing is copied."""
        return ChosenRows(self, rows)

    def only(self, names: Sequence[str]) -> "TextColumns":
        """The columns with these `names`. Nothing is copied."""
        chosen = copy.copy(self)
        chosen.names = list(names)
        return chosen

    def coded(self, name: str) -> pa.ChunkedArray:
        """All the cells of a column, dictionary-encoded. Each chunk may have a dictionary of its own."""
        return pc.dictionary_encode(self.text(name))

    def _encode(self, name: str, exact: bool) -> pd.Categorical:
        return encode_categories(self.coded(name), exact)


class ArrowColumns(TextColumns):
    """Columns held as Arrow arrays. Any type is taken, and given out as text."""

    def __init__(self, arrays: Mapping[str, pa.Array | pa.ChunkedArray], n_rows: int) -> None:
        super().__init__(list(arrays), n_rows)
        self._arrays = {name: _chunked(array) for name, array in arrays.items()}

    def text(self, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
        """The cells of a column as written: all of them, or those of these row numbers."""
        return _as_text(_gather(self._arrays[name], rows))


class ParquetColumns(TextColumns):
    """Columns that stay compressed in the bytes of a Parquet file. `fields` has each column's name in the file."""

    def __init__(self, content: pa.Buffer, fields: Mapping[str, str], n_rows: int) -> None:
        super().__init__(list(fields), n_rows)
        self._content = content
        self._fields = dict(fields)
        self._decoded: dict[str, dict[int, pa.ChunkedArray]] = {}
        self._metadata = parquet.read_metadata(pa.BufferReader(content))
        group_sizes = [self._metadata.row_group(number).num_rows for number in range(self._metadata.num_row_groups)]
        self._group_starts = np.cumsum([0, *group_sizes])

    def text(self, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
        """The cells of a column as written: all of them, or those of these row numbers."""
        if rows is None:
            return _as_text(self._groups(name, range(self._metadata.num_row_groups)))
        # A week's rows lie in one or two of the file's groups of rows, and the others need not be decoded.
        group_of_row = np.searchsorted(self._group_starts, rows, side="right") - 1
        is_needed = np.bincount(group_of_row, minlength=self._metadata.num_row_groups) > 0
        rows_skipped = np.cumsum(np.diff(self._group_starts) * ~is_needed)
        part = self._groups(name, np.flatnonzero(is_needed).tolist())
        return _as_text(_gather(part, rows - rows_skipped[group_of_row]))

    def coded(self, name: str) -> pa.ChunkedArray:
        """All the cells of a column, with the file's own dictionaries, so that no cell is written out as text."""
        return self._open(name, as_codes=True).read([self._fields[name]], use_threads=False).column(0)

    def _groups(self, name: str, numbers: Sequence[int]) -> pa.ChunkedArray:
        """A column in these groups of rows. If its values repeat it stays in codes, which are quicker and smaller."""
        field = self._fields[name]
        decoded = self._decoded.setdefault(name, {}) if self.n_rows <= MAX_CACHED_CELLS else {}
        if missing := [number for number in numbers if number not in decoded]:
            first = self._metadata.row_group(0)
            n_bytes = first.column(self._metadata.schema.names.index(field)).total_uncompressed_size
            file = self._open(name, as_codes=n_bytes < _CODED_BYTES * first.num_rows)
            decoded |= {number: file.read_row_group(number, [field], use_threads=False)[0] for number in missing}
        chunks = [chunk for number in numbers for chunk in decoded[number].chunks]
        return pa.chunked_array(chunks or [pa.array([], pa.string())])

    def _open(self, name: str, as_codes: bool) -> parquet.ParquetFile:
        coded_fields = [self._fields[name]] if as_codes else None
        return parquet.ParquetFile(
            pa.BufferReader(self._content), metadata=self._metadata, read_dictionary=coded_fields
        )


class ChosenRows(TextColumns):
    """Some rows of other columns. They keep the categories of the whole, so that codes can be compared."""

    def __init__(self, whole: TextColumns, rows: np.ndarray) -> None:
        super().__init__(whole.names, len(rows))
        self._whole = whole
        self._rows = rows

    def text(self, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
        """The cells of a column as written: all of them, or those of these row numbers."""
        return self._whole.text(name, self._rows if rows is None else self._rows[rows])

    def take(self, rows: np.ndarray) -> TextColumns:
        """The rows with these numbers, chosen straight from the whole."""
        return ChosenRows(self._whole, self._rows[rows]).only(self.names)

    def _encode(self, name: str, exact: bool) -> pd.Categorical:
        if exact:  # These are IDs, which are nearly all distinct: only the chosen ones are worth encoding.
            return super()._encode(name, exact)
        return self._whole.categorical(name)[self._rows]


class JoinedColumns(TextColumns):
    """The rows of several parts, one part after another, with the columns of all of them.

    Names are matched whatever their case, and a part that lacks a column has it empty.
    """

    def __init__(self, parts: Sequence[TextColumns]) -> None:
        lengths = [part.n_rows for part in parts]
        names = list(parts[0].names)
        for own_names in dict.fromkeys(tuple(part.names) for part in parts[1:]):
            names += [name for name in own_names if find_name(names, name) is None]
        super().__init__(names, sum(lengths))
        self._parts = list(parts)
        self._starts = np.cumsum([0, *lengths])

    def text(self, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
        """The cells of a column as written: all of them, or those of these row numbers."""
        if rows is None:
            return concatenate_text([text_or_blank(part, name) for part in self._parts])
        part_of_row = np.searchsorted(self._starts, rows, side="right") - 1
        pieces = [
            text_or_blank(part, name, rows[part_of_row == number] - self._starts[number])
            for number, part in enumerate(self._parts)
        ]
        return _in_order_asked(concatenate_text(pieces), part_of_row)

    def coded(self, name: str) -> pa.ChunkedArray:
        """All the cells of a column, as each part encodes them."""
        pieces = [
            part.coded(own) if (own := find_name(part.names, name)) else pc.dictionary_encode(text_or_blank(part, name))
            for part in self._parts
        ]
        return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], _CODED)


class AddedColumn(TextColumns):
    """The columns `base` and, after them or in the place of one, those `added`."""

    def __init__(self, base: TextColumns, added: TextColumns) -> None:
        super().__init__(list(dict.fromkeys([*base.names, *added.names])), base.n_rows)
        self._base = base
        self._added = added

    def text(self, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
        """The cells of a column as written: all of them, or those of these row numbers."""
        return (self._added if name in self._added.names else self._base).text(name, rows)

    def _encode(self, name: str, exact: bool) -> pd.Categorical:
        return (self._added if name in self._added.names else self._base).categorical(name, exact)


def as_columns(table: Any, by_role: Mapping[str, Any], n_rows: int) -> TextColumns:
    """A `table` as `Records` takes it, and further columns `by_role`, each of which must be `n_rows` long."""
    if isinstance(table, TextColumns):
        return table
    if isinstance(table, pa.Table):
        table = dict(zip(table.column_names, table.columns, strict=True))
    arrays = {}
    for name, values in {**({} if table is None else dict(table.items())), **by_role}.items():
        if len(values) != n_rows:
            raise InputError(f"There are {len(values):,} values of {name} for {n_rows:,} dates. Give one for each.")
        is_arrow = isinstance(values, pa.Array | pa.ChunkedArray)
        arrays[str(name)] = values if is_arrow else pa.array(pd.Series(values).astype("string"), pa.string())
    return ArrowColumns(arrays, n_rows)


def joined_parts(columns: TextColumns, names: Sequence[str]) -> pd.Categorical:
    """The columns with these `names` as one, such as a house number and its street. A number of 0 is no number."""
    parts = [pc.utf8_trim_whitespace(columns.text(name)) for name in names]
    parts = [pc.replace_substring_regex(part, r"^(\d+)\.0+$", r"\1") for part in parts]
    parts = [pc.if_else(pc.or_(are_blank(part), pc.equal(part, "0")), "", part) for part in parts]
    return encode_categories(pc.binary_join_element_wise(*parts, " "))


def are_blank(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Whether each of the trimmed `cells` is empty, or says so as exports do."""
    return pc.is_in(pc.ascii_upper(cells), pa.array(_MISSING))


def is_among(column: pd.Categorical, values: Sequence[str]) -> np.ndarray:
    """Whether each cell of a `column` is one of the `values`, in any spelling. The empty text stands for no value."""
    wanted = spelling_key(pa.array(values, pa.string())).to_pylist()
    keys = spelling_key(pa.array(column.categories, pa.string())).to_pandas()
    return np.append(keys.isin(wanted), "" in wanted)[column.codes]  # The code of a missing value is -1.


def cross_count(
    rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], weights: np.ndarray | None = None
) -> np.ndarray:
    """A table of `shape` that counts each pair of (N,) `rows` and (N,) `columns`, or sums their `weights`."""
    flat = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(flat, weights, shape[0] * shape[1]).reshape(shape)


def name_words(name: str) -> str:
    """A column's `name` as words in lower case: "last updated" for LastUpdated or LAST_UPDATED."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower().split())


def release_memory(n_rows: int) -> None:
    """After work on long columns, hand back the freed memory that Arrow keeps for itself and NumPy cannot use."""
    if n_rows > MAX_CACHED_CELLS:
        pa.default_memory_pool().release_unused()


def find_name(names: Sequence[str], wanted: str) -> str | None:
    """The one of `names` that is meant, whatever its case and spaces; None if there is none."""
    key = " ".join(wanted.casefold().split())
    return next((name for name in names if " ".join(name.casefold().split()) == key), None)


def text_or_blank(columns: TextColumns, name: str, rows: np.ndarray | None = None) -> pa.ChunkedArray:
    """`columns.text` for a name in any case, or empty cells if there is no such column."""
    found = find_name(columns.names, name)
    if found is None:
        return _chunked(pa.repeat("", columns.n_rows if rows is None else len(rows)))
    return columns.text(found, rows)


def concatenate_text(pieces: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    """The cells of these `pieces`, one after another. Nothing is copied."""
    return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], pa.string())


def spelling_key(texts: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """What is left of each text without case, odd spaces and a number's leading zeros. Empty if it means missing."""
    return _folded(_single_spaced(texts))


def key_of(name: str) -> str:
    """The `spelling_key` of one name."""
    return str(spelling_key(pa.array([name], pa.string()))[0].as_py())


def encode_categories(cells: pa.ChunkedArray, exact: bool = False) -> pd.Categorical:
    """Cells of text, plain or dictionary-encoded, as sorted categories. See `TextColumns.categorical`."""
    encoded = pc.dictionary_encode(cells).combine_chunks()
    written = encoded.dictionary
    written_codes = encoded.indices.to_numpy()
    if exact:
        spellings = pc.utf8_trim_whitespace(written)
        keys = pc.if_else(are_blank(spellings), "", spellings)
    else:
        spellings = _single_spaced(written)
        keys = _folded(spellings)
    group_of_written = pc.dictionary_encode(keys).indices.to_numpy()

    commonest_first = np.argsort(-np.bincount(written_codes, minlength=len(written)), kind="stable")
    _, first_seen = np.unique(group_of_written[commonest_first], return_index=True)
    spelling_of_group = commonest_first[first_seen]
    is_filled = pc.not_equal(keys, "").to_numpy(zero_copy_only=False)[spelling_of_group]
    groups = np.flatnonzero(is_filled)
    labels = spellings.take(spelling_of_group[groups])
    alphabetical = pc.sort_indices(labels).to_numpy()

    code_of_group = np.full(len(spelling_of_group), -1, dtype=np.int32)
    code_of_group[groups[alphabetical]] = np.arange(len(groups))
    codes = code_of_group[group_of_written][written_codes]
    categories = pd.Index(labels.take(alphabetical).to_pandas())
    return pd.Categorical.from_codes(codes, categories, validate=False)


def _single_spaced(texts: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Control characters count as spaces, since fixed-width exports pad with them."""
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(texts, r"[\s\p{Zs}\p{Cc}]+", " "))


def _folded(texts: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    capitals = pc.utf8_upper(pc.utf8_normalize(texts, "NFKD"))  # An accent can be written in two ways.
    keys = pc.replace_substring_regex(capitals, r"^0*(\d+?)(?:\.0+)?$", r"\1")
    return pc.if_else(are_blank(keys), "", keys)


def _chunked(array: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column.cast(pa.string()).fill_null("")


def _gather(column: pa.ChunkedArray, rows: np.ndarray | None) -> pa.ChunkedArray:
    """`column.take(rows)`, chunk by chunk. Arrow's own first copies the whole column into one array."""
    if rows is None:
        return column
    starts = np.cumsum([0, *map(len, column.chunks)])
    chunk_of_row = np.searchsorted(starts, rows, side="right") - 1
    by_chunk = rows[np.argsort(chunk_of_row, kind="stable")]
    ends = np.cumsum(np.bincount(chunk_of_row, minlength=column.num_chunks))
    pieces = [
        chunk.take(own_rows - start)
        for chunk, own_rows, start in zip(column.chunks, np.split(by_chunk, ends), starts, strict=False)
        if len(own_rows)
    ]
    return _in_order_asked(pa.chunked_array(pieces, column.type), chunk_of_row)


def _in_order_asked(grouped: pa.ChunkedArray, group_of_row: np.ndarray) -> pa.ChunkedArray:
    """Cells that were gathered group by group, back in the order of the rows."""
    if np.all(group_of_row[1:] >= group_of_row[:-1]):
        return grouped
    return grouped.take(np.argsort(np.argsort(group_of_row, kind="stable")))
