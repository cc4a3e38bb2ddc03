"""Guessing which columns hold the coordinates, from their names and values."""

import itertools
from collections.abc import Callable

import numpy as np

from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank
from icpp_core.io.formats.base import GEOMETRY
from icpp_core.io.numbers import parse_number, parse_point


def guess_places(sample: Sample, projected: bool) -> list[str]:
    """An x and a y column, one column of points, or nothing. Degrees are preferred unless `projected`."""
    points = [name for name, texts in sample.items() if _share(texts, lambda t: parse_point(t)[0]) > 0.5]
    ranked = [(_merit(sample, pair, projected), list(pair)) for pair in _named_pairs(sample)]
    ranked += [((True, not projected, _filled(sample[name]), False), [name]) for name in points]
    best = max(ranked, key=lambda entry: entry[0], default=None)
    return best[1] if best else []


def are_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Blanks and zeros apart, and whichever way round they are."""
    sizes = np.maximum(np.abs(x), np.abs(y))
    return bool(np.sum((sizes > 1) & (sizes <= 360)) >= np.sum(sizes > 360))


def numbers(texts: list[str]) -> np.ndarray:
    """(rows,) the number in each cell, or NaN."""
    return np.array([parse_number(text) for text in texts])


def sample_points(sample: Sample, columns: list[str]) -> np.ndarray | None:
    """(rows, 2) the coordinates as written, from an x and a y column or one of points. None with no column."""
    if len(columns) == 2:
        return np.column_stack([numbers(sample[name]) for name in columns])
    return np.array([parse_point(text) for text in sample[columns[0]]]) if columns else None


def _named_pairs(sample: Sample) -> list[tuple[str, str]]:
    def candidates(words: frozenset[str]) -> list[str]:
        return [n for n, texts in sample.items() if names.says(n, words) and _share(texts, parse_number, 1) > 0.5]

    xs = candidates(names.X)
    ys = candidates(names.Y)
    pairs = [(x, y) for x, y in itertools.product(xs, ys) if x != y]
    matched = [(x, y) for x, y in pairs if names.stem(x, names.X) == names.stem(y, names.Y)]
    return matched or (pairs if len(pairs) == 1 else [])


def _merit(sample: Sample, pair: tuple[str, str], projected: bool) -> tuple[bool, bool, float, bool]:
    x, y = (numbers(sample[name]) for name in pair)
    filled = _filled(sample[pair[0]])
    return filled > 0, pair == GEOMETRY or are_degrees(x, y) != projected, filled, pair == GEOMETRY


def _filled(texts: list[str]) -> float:
    """Coarse, so that a few blanks do not decide."""
    return float(np.ceil(4 * np.mean([not is_blank(text) for text in texts])))


def _share(texts: list[str], parse: Callable[[str], float], if_blank: float = 0) -> float:
    filled = list(itertools.islice(itertools.filterfalse(is_blank, texts), 100))
    return float(np.mean(np.isfinite([parse(text) for text in filled]))) if filled else if_blank
