"""Quick looks into a dataset's file, remembered so that the page does not read it at every change."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from icpp_app.web.context import require_analyst, workspace
from icpp_app.web.point_level import look_at_points
from icpp_core.io import Preview, ReadOptions, count_values, preview

_FORMAT_OPTIONS = ("sheet", "encoding", "separator", "decimal")

# A path and the time that it was last written, so that a replaced file is not mistaken for the old one.
Version = tuple[Path, int]


def source_path(dataset_id: str) -> Path:
    """The dataset's file. Its other columns may say anything, so viewers are refused."""
    require_analyst()
    look_at_points(dataset_id, "source file")
    return workspace().datasets.source_path(dataset_id)


def sample_of(dataset_id: str, options: dict[str, Any]) -> Preview:
    """The first rows of the file, read with `options`."""
    boundary = workspace().datasets.attachment_path(dataset_id, "boundary")
    return _sample(_version(source_path(dataset_id)), boundary and _version(boundary), _key(options))


def value_counts(dataset_id: str, column: str, options: dict[str, Any]) -> list[tuple[str, int]]:
    """Each value of a column with its number of rows in the whole file, most frequent first."""
    file_format = {name: options[name] for name in _FORMAT_OPTIONS if name in options}
    return _counts(_version(source_path(dataset_id)), column, _key(file_format))


def _version(path: Path) -> Version:
    return path, path.stat().st_mtime_ns


def _key(options: dict[str, Any]) -> str:
    return json.dumps(options, sort_keys=True)


@lru_cache(maxsize=16)
def _sample(source: Version, boundary: Version | None, options: str) -> Preview:
    return preview(source[0], ReadOptions.from_dict(json.loads(options)), boundary=boundary and boundary[0])


@lru_cache(maxsize=16)
def _counts(source: Version, column: str, options: str) -> list[tuple[str, int]]:
    return count_values(source[0], column, ReadOptions.from_dict(json.loads(options)))
