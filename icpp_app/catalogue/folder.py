"""Datasets found in the administrator's data folder, and the outlines that go with them."""

import os
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from icpp_app.catalogue.entry import Entry
from icpp_core.errors import InputError
from icpp_core.io.formats import COMPRESSED_ENDINGS, ENDINGS
from icpp_core.words import capitalised

MAX_DEPTH = 3
MAX_FILES = 500
MIN_SHARE_INSIDE = 0.9


def folder_entries(folder: Path) -> list[Entry]:
    """One entry for each file of incidents in the folder, to a depth of `MAX_DEPTH`."""
    files = {path: _content(path) for path in islice(_walk(folder), MAX_FILES)}
    outlines = [path for path, content in files.items() if content == "polygons"]
    return [
        _entry(path, folder, [outline for outline in outlines if path.is_relative_to(outline.parent)])
        for path, content in files.items()
        if content == "incidents"
    ]


def _entry(path: Path, folder: Path, outlines: list[Path]) -> Entry:
    relative = path.relative_to(folder)
    unpacked = relative.with_suffix("") if relative.suffix.lower() in COMPRESSED_ENDINGS else relative
    words = unpacked.stem.replace("_", " ")
    title = " / ".join(capitalised(part) for part in (*relative.parent.parts, words))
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
        get_file=lambda: path,
        read_options=partial(_matching_outlines, outlines),
    )


def _size(n_bytes: int) -> str:
    return f"{n_bytes / 1e6:,.1f} MB" if n_bytes >= 1e5 else f"{n_bytes / 1e3:.1f} kB"


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        too_deep = len(Path(parent).relative_to(folder).parts) >= MAX_DEPTH
        folders[:] = [] if too_deep else sorted(filter(_is_visible, folders))
        for name in sorted(filter(_is_visible, names)):
            if name.lower().endswith(ENDINGS):
                yield Path(parent, name)


def _is_visible(name: str) -> bool:
    """Not hidden, not one of Excel's lock files, and fit to be stored as a key."""
    return name.isprintable() and not name.startswith((".", "~$", "__MACOSX"))


def _content(path: Path) -> str | None:
    return _sniff(path, path.stat().st_mtime_ns) if os.access(path, os.R_OK) and path.is_file() else None


@lru_cache(maxsize=2 * MAX_FILES)
def _sniff(path: Path, modified: int) -> str | None:
    """What the file holds. `modified` only renews the cache."""
    from icpp_core.io.formats.contents import contents_of

    return contents_of(path)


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
