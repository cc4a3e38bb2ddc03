"""Keys: numbers that are equal where cells or rows are, so that long columns are compared as numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.records.columns import concatenate_text, spelling_key

_KEY_BYTES = 8


def mixed(*values: np.ndarray) -> np.ndarray:
    """(N,) one number for each row of these (N,) `values`, equal where they all are. Fractions are dropped."""
    hashes = np.zeros(len(values[0]), dtype=np.uint64)
    for column in values:
        whole = np.floor(np.nan_to_num(column, nan=-1e15)) if column.dtype.kind == "f" else column
        hashes = pd.util.hash_array(hashes * np.uint64(1_000_003) + whole.astype(np.int64).view(np.uint64))
    return hashes


def as_complex(points: np.ndarray) -> np.ndarray:
    """(N,) the `points` (N, 2) as one number each, so that they can be compared and counted."""
    return np.ascontiguousarray(points, dtype=float).view(complex)[:, 0]


def place_keys(points: np.ndarray) -> np.ndarray:
    """(N,) a whole number for each of the `points` (N, 2), equal where they are. It sorts far quicker than a pair."""
    x, y = np.add(points, 0.0, dtype=float).view(np.uint64).T  # Adding zero makes −0 into 0.
    return pd.util.hash_array(x) ^ y


def shared_codes(*columns: pa.ChunkedArray, any_spelling: bool = False) -> list[np.ndarray]:
    """For each of the `columns`, a number a cell that is equal where the cells are, in any of them. −1 for null.

    With `any_spelling`, cells are equal if their `spelling_key` is, and those that mean "missing" are −1.
    """
    encoded = pc.dictionary_encode(concatenate_text(columns)).combine_chunks()
    codes = encoded.indices.fill_null(-1).to_numpy()
    if any_spelling:
        keys = spelling_key(encoded.dictionary)
        (code_of_spelling,) = shared_codes(pa.chunked_array([pc.if_else(pc.equal(keys, ""), None, keys)]))
        codes = np.append(code_of_spelling, -1)[codes]
    return np.split(codes, np.cumsum([len(column) for column in columns[:-1]]))


def first_equal_rows(cells: pa.ChunkedArray) -> np.ndarray:
    """(N,) for each of the `cells`, the position of the first that equals it; −1 for null.

    For IDs, which are nearly all distinct, this is several times quicker than `shared_codes`: only the cells whose
    last bytes come twice are compared whole.
    """
    is_null = cells.is_null().to_numpy()
    rows = np.flatnonzero(are_repeated(_last_bytes(cells)) & ~is_null)
    (codes,) = shared_codes(cells if len(rows) == len(cells) else cells.take(rows))
    # Codes are given in order of first appearance, so each new one raises the highest so far.
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    firsts = np.where(is_null, -1, np.arange(len(cells)))
    firsts[rows] = rows[is_first][codes]
    return firsts


def are_repeated(keys: np.ndarray) -> np.ndarray:
    """(N,) whether each of the whole numbers `keys` comes more than once. Sorting is far quicker than hashing."""
    ordered = np.sort(keys)
    return pd.Series(keys, copy=False).isin(ordered[1:][ordered[1:] == ordered[:-1]]).to_numpy()


def occurrences(keys: np.ndarray) -> np.ndarray:
    """(N,) how many times each of the whole numbers `keys` has come before."""
    rows = np.flatnonzero(are_repeated(keys))
    rows = rows[np.argsort(keys[rows], kind="stable")]
    counts = np.zeros(len(keys), dtype=np.intp)
    counts[rows] = np.arange(len(rows)) - np.searchsorted(keys[rows], keys[rows])
    return counts


def pair_equal(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions in `first` and in `second` of equal keys, one to one, so that two rows that look alike stay two."""
    numbered = [mixed(keys, occurrences(keys)) for keys in (first, second)]
    _, in_first, in_second = np.intersect1d(numbered[0], numbered[1], assume_unique=True, return_indices=True)
    return in_first, in_second


def _last_bytes(cells: pa.ChunkedArray) -> np.ndarray:
    """(N,) the last eight bytes of each cell, as a number."""
    array = cells.fill_null("").cast(pa.large_string()).combine_chunks()
    _, offsets, content = array.buffers()
    ends = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    padded = bytes(_KEY_BYTES) + memoryview(content or b"")
    bytes_before = np.ndarray(len(padded) - _KEY_BYTES + 1, "<u8", padded, strides=1)
    n_foreign = np.maximum(_KEY_BYTES - np.diff(ends), 0).astype(np.uint64)  # A short cell follows another's end.
    return bytes_before[ends[1:]] >> (8 * n_foreign)
