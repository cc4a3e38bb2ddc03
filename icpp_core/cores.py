"""Sharing work on long arrays among the processor's cores."""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

ROWS_A_THREAD = 50_000

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_cores(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Generator[Outcome, None, None]:
    """`map`, for a function that lets go of Python's lock. Closing it drops the items that are not begun."""
    with ThreadPoolExecutor(available_cores()) as threads:
        yield from threads.map(function, items)


def in_pieces(function: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """`function(rows)`, for one that treats each row alone and lets go of Python's lock."""
    n_pieces = min(len(rows) // ROWS_A_THREAD, available_cores())
    if n_pieces < 2:
        return function(rows)
    first, *others = np.array_split(rows, n_pieces)
    with ThreadPoolExecutor(len(others)) as threads:
        later = threads.map(function, others)
        return np.concatenate([function(first), *later])
