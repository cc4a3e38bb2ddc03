"""Sharing work on long arrays among the processor's cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

ROWS_A_THREAD = 50_000


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_pieces(function: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """`function(rows)`, for one that treats each row alone and lets go of Python's lock."""
    n_pieces = min(len(rows) // ROWS_A_THREAD, available_cores())
    if n_pieces < 2:
        return function(rows)
    first, *others = np.array_split(rows, n_pieces)
    with ThreadPoolExecutor(len(others)) as threads:
        later = threads.map(function, others)
        return np.concatenate([function(first), *later])
