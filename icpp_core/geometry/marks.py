"""Checking the values that each point of a pattern may carry: its hour, its time range, its type and its record."""

from typing import Any, NamedTuple

import numpy as np

from icpp_core.errors import InputError

MISSING_TYPE = -1


class Categories(NamedTuple):
    """The distinct `names` of a categorical value, and the (N,) position of each point's among them, -1 if missing."""

    names: tuple[str, ...]
    codes: np.ndarray

    def counts(self) -> dict[str, int]:
        """The number of points with each name that has any."""
        counts = np.bincount(self.codes[self.codes != MISSING_TYPE], minlength=len(self.names))
        return {name: int(count) for name, count in zip(self.names, counts, strict=True) if count}


def as_clock_hours(hours: Any, n_points: int) -> np.ndarray | None:
    """(n_points,) clock hours from 0 up to 24, NaN where not known. `hours` is flat, by replicate, or None."""
    if hours is None:
        return None
    flat = _flatten(hours, float)
    if flat.shape != (n_points,) or (flat < 0).any() or (flat > 24).any():
        raise InputError("Give one clock hour from 0 to 24 for each point, or NaN where it is not known.")
    return flat % 24


def as_durations(durations: Any, n_points: int) -> np.ndarray | None:
    """(n_points,) lengths of time ranges in hours, NaN where there is none. Flat, by replicate, or None."""
    if durations is None:
        return None
    flat = _flatten(durations, float)
    if flat.shape != (n_points,) or (flat < 0).any() or np.isinf(flat).any():
        raise InputError("Give one duration of 0 hours or more for each point, or NaN where it has no time range.")
    return flat


def as_record_index(record_index: Any, n_points: int) -> np.ndarray | None:
    """(n_points,) row numbers. `record_index` is flat, by replicate, or None."""
    if record_index is None:
        return None
    flat = _flatten(record_index, np.int64)
    if flat.shape != (n_points,):
        raise InputError(f"There are {flat.size} record numbers for {n_points} points. Give one for each.")
    return flat


def encode_types(types: Any, n_points: int) -> tuple[tuple[str, ...], np.ndarray | None]:
    """The distinct names among `types`, sorted, and the (n_points,) position of each point's name among them.

    `types` is flat, by replicate, a pandas Categorical, or None. None, NaN and "" get the code -1.
    """
    if types is None:
        return (), None
    import pandas as pd

    values = types if hasattr(types, "dtype") and types.dtype != object else _flatten(types, object)
    if np.shape(values) != (n_points,):
        raise InputError(f"There are {np.size(values)} types for {n_points} points. Give one for each, or None.")
    codes, distinct = pd.factorize(values)
    texts = [str(value) for value in distinct]
    names = sorted(set(texts) - {""})
    positions = {name: position for position, name in enumerate(names)}
    # The last entry serves pandas' own code for a missing value, which is -1 too.
    recoding = [*(positions.get(text, MISSING_TYPE) for text in texts), MISSING_TYPE]
    return tuple(names), np.array(recoding, dtype=np.int32)[codes]


def _flatten(values: Any, dtype: Any) -> np.ndarray:
    by_replicate = len(values) > 0 and np.ndim(next(iter(values))) > 0
    if by_replicate:
        return np.concatenate([np.asarray(part, dtype=dtype) for part in values])
    return np.asarray(values, dtype=dtype)
