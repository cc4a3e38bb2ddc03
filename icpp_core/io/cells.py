"""Applying a parser of single cells to a whole column."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Sample = dict[str, list[str]]
"""Some rows of a table, as a list of texts for each column."""

NO_VALUE = frozenset(
    r"|na|n/a|#n/a|nan|nat|null|(null)|<null>|none|nil|-|--|.|?|\n|unknown|missing|redacted|sin dato".split("|")  # noqa: SIM905
)


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or says so in words like "N/A" or "unknown"."""
    return text.strip().lower() in NO_VALUE


def tidy(text: str) -> str:
    """Without odd spaces and dashes, or the marks with which spreadsheets keep a cell as text."""
    if not text.isascii():
        text = text.translate({0x2212: "-", 0x2013: "-", 0x2010: "-", 0x2011: "-", 0x200B: None, 0xFEFF: None})
        text = text.translate({0x200E: None, 0x200F: None})
    return " ".join(text.split()).removeprefix("=").strip('"').removeprefix("'")


def parse_each(cells: pa.Array, parse: Callable[[str], Any], dtype: Any = float) -> np.ndarray:
    """`parse` of every cell, which is called once for each distinct text."""
    encoded = pc.dictionary_encode(cells)
    parsed = [parse(text) for text in encoded.dictionary.to_pylist() or [""]]
    # NumPy is slow to take in named tuples.
    plain = list(map(tuple, parsed)) if isinstance(parsed[0], tuple) else parsed
    return np.array(plain, dtype=dtype).take(encoded.indices.to_numpy(), axis=0)


def spread_rows(n_rows: int, most: int) -> np.ndarray:
    """At most `most` row numbers, in order, from all over `n_rows` rows. They are the same each time.

    The steps are uneven, since every second or fourth row of a file may be of one kind.
    """
    if n_rows <= most:
        return np.arange(n_rows)
    starts = np.arange(most + 1) * n_rows // most
    return np.random.default_rng(0).integers(starts[:-1], starts[1:])


def as_mask(flags: pa.Array) -> np.ndarray:
    """Arrow's booleans as NumPy's."""
    return flags.to_numpy(zero_copy_only=False)
