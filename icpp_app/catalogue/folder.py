"""Datasets found in the administrator's data folder, and the outlines that go with them."""

import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from icpp_app.catalogue.entry import Entry
from icpp_core.errors import InputError

MAX_DEPTH = 3
MAX_FILES = 500
MIN_SHARE_INSIDE = 0.9

_TABLES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".xlsx", ".xls", ".parquet")
_GEOMETRY_TYPE = re.compile(rb'"type"\s*:\s*"(?:Multi)?(Point|Polygon)"')
_SHAPEFILE_POINTS, _SHAPEFILE_POLYGONS = (1, 11, 21), (5, 15, 25)
_SNIFFED_BYTES = 2**20

Content = Literal["incidents", "polygons"] | None


def folder_entries(folder: Path) -> list[Entry]:
    files = {path: _content(path) for path in islice(_walk(folder), MAX_FILES)}
    outlines = [path for path, content in files.items() if content == "polygons"]
    return [
        _entry(path, folder, [outline for outline in outlines if path.is_relative_to(outline.parent)])
        for path, content in files.items()
        if content == "incidents"
    ]


def _entry(path: Path, folder: Path, outlines: list[Path]) -> Entry:
    relative = path.relative_to(folder)
    words = relative.name.removesuffix(".gz").rpartition(".")[0].replace("_", " ")
    title = " / ".join(part[:1].upper() + part[1:] for part in (*relative.parent.parts, words))
    description = f"{relative.as_posix()}, {_size(path.stat().st_size)}."
    if outlines:
        description += f" Outlines found with it: {', '.join(outline.name for outline in outlines[:4])}."
    return Entry(
        key=f"folder:{relative.as_posix()}",
        kind="folder",
        title=title,
        description=description,
        source=f"{relative.as_posix()} in the data folder",
        licence="",
        get_file=lambda progress: path,
        read_options=partial(_matching_outlines, outlines),
    )


def _size(n_bytes: int) -> str:
    return f"{n_bytes / 1e6:,.1f} MB" if n_bytes >= 1e5 else f"{n_bytes / 1e3:.1f} kB"


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        too_deep = len(Path(parent).relative_to(folder).parts) >= MAX_DEPTH
        folders[:] = [] if too_deep else sorted(filter(_is_visible, folders))
        for name in sorted(filter(_is_visible, names)):
            if name.lower().endswith((*_TABLES, ".geojson", ".json", ".gpkg", ".zip")):
                yield Path(parent, name)


def _is_visible(name: str) -> bool:
    """Not hidden, not one of Excel's lock files, and fit to be stored as a key."""
    return name.isprintable() and not name.startswith((".", "~$", "__MACOSX"))


def _content(path: Path) -> Content:
    return _sniff(path, path.stat().st_mtime_ns) if os.access(path, os.R_OK) and path.is_file() else None


@lru_cache(maxsize=2 * MAX_FILES)
def _sniff(path: Path, modified: int) -> Content:
    """Looks at as little of the file as will tell. `modified` only renews the cache."""
    name = path.name.lower()
    if name.endswith(_TABLES):
        return "incidents"
    try:
        if name.endswith(".zip"):
            return _zip_content(path)
        if name.endswith(".gpkg"):
            return _geopackage_content(path)
        with path.open("rb") as file:
            found = _GEOMETRY_TYPE.search(file.read(_SNIFFED_BYTES))
    except (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return None
    return None if found is None else "incidents" if found[1] == b"Point" else "polygons"


def _zip_content(path: Path) -> Content:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if all(map(_is_visible, name.split("/")))]
        for name in names:
            if name.lower().endswith(".shp"):
                with archive.open(name) as file:
                    shape_type = int.from_bytes(file.read(36)[32:], "little")
                if shape_type in _SHAPEFILE_POINTS:
                    return "incidents"
                return "polygons" if shape_type in _SHAPEFILE_POLYGONS else None
    return "incidents" if any(name.lower().endswith(_TABLES) for name in names) else None


def _geopackage_content(path: Path) -> Content:
    import pyogrio

    geometries = " ".join(str(geometry) for _, geometry in pyogrio.list_layers(path))
    return "incidents" if "Point" in geometries else "polygons" if "Polygon" in geometries else None


def _matching_outlines(outlines: list[Path], table: Path) -> dict[str, Any]:
    """Of the polygon files that hold the table's points: the tightest as boundary, one of many as areas."""
    import numpy as np
    import shapely

    from icpp_core.io import preview, read_boundary

    if not outlines:
        return {}
    sample = preview(table)
    if sample.points is None or not sample.geographic:
        return {}
    matches = {}
    for path in outlines:
        try:
            outline = read_boundary(path)
        except InputError:
            continue
        if np.mean(shapely.contains_xy(outline.shape, *sample.points.T)) >= MIN_SHARE_INSIDE:
            matches[path] = outline
    by_size = sorted(matches, key=lambda path: matches[path].shape.area)
    whole = [path for path in by_size if len(matches[path].shapes) == 1]
    divided = [path for path in by_size if len(matches[path].shapes) > 1]
    choices = {"boundary": whole + divided, "areas": divided}
    return {option: paths[0] for option, paths in choices.items() if paths}
