"""Zones from a geographic file of points, lines or polygons."""

import os
from collections import Counter
from pathlib import Path

from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.geometry.zones import Zone, check_buffer
from icpp_core.io.boundary import feature_names, read_features

MAX_ZONES = 200


def read_zones(path: str | os.PathLike[str], window: Window, buffer: float = 0, unnamed: str = "Zone") -> list[Zone]:
    """One zone for each shape of the file at `path`, in order, in the plane of `window`.

    Each takes in all within `buffer` metres of its shape. Names come from the column that looks most like one, and a
    name that repeats is numbered. Shapes with none are numbered after the word `unnamed`.
    Raises `InputError` for a shape that is empty, has no area or lies elsewhere.
    """
    check_buffer(buffer)
    projection = window.projection
    if projection is None:
        raise InputError("Zones from a file need incidents with a known coordinate system. Give it with --crs.")
    file_name = Path(path).name
    shapes, attributes, _ = read_features(path)
    if not shapes:
        raise InputError(f"{file_name} holds no shape. Give a file of points, lines or polygons.")
    if len(shapes) > MAX_ZONES:
        raise InputError(f"{file_name} holds {len(shapes):,} shapes, and the limit is {MAX_ZONES}. Keep fewer.")

    names = _told_apart(feature_names(attributes, None, len(shapes), unnamed=unnamed))
    in_plane = [shape and projection.forward_shape(shape) for shape in shapes]
    return [Zone.around(name, shape, window, buffer) for name, shape in zip(names, in_plane, strict=True)]


def _told_apart(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name.casefold()] += 1
        number = seen[name.casefold()]
        distinct.append(name if number == 1 else f"{name} ({number})")
    return distinct
