"""Quick looks into a dataset's file, remembered so that the page does not read it at every change."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from icpp_app.web.context import require_analyst, workspace
from icpp_app.web.point_level import look_at_points
from icpp_core.io import Preview, ReadOptions, count_values, preview

_FORMAT_OPTIONS = ("sheet", "encoding", "separator", "decimal", "renamed")

# A path and the time that it was last written, so that a replaced file is not mistaken for the old one.
Version = tuple[Path, int]


def source_paths(dataset_id: str) -> list[Path]:
    """The files of the dataset's first upload. Their other columns may say anything, so viewers are refused."""
    require_analyst()
    look_at_points(dataset_id, "source file")
    return list(workspace().datasets.source_paths(dataset_id))


def sample_of(dataset_id: str, options: dict[str, Any]) -> Preview:
    """The first rows of the file, read with `options`."""
    boundary = workspace().datasets.attachment_path(dataset_id, "boundary")
    return _sample(_versions(dataset_id), boundary and _version(boundary), _key(options))


def value_counts(dataset_id: str, column: str, options: dict[str, Any]) -> list[tuple[str, int]]:
    """Each value of a column with its number of rows in the whole file, most frequent first."""
    file_format = {name: options[name] for name in _FORMAT_OPTIONS if name in options}
    return _counts(_versions(dataset_id), column, _key(file_format))


def _versions(dataset_id: str) -> tuple[Version, ...]:
    return tuple(map(_version, source_paths(dataset_id)))


def _version(path: Path) -> Version:
    return path, path.stat().st_mtime_ns


def _key(options: dict[str, Any]) -> str:
    return json.dumps(options, sort_keys=True)


@lru_cache(maxsize=16)
def _sample(sources: tuple[Version, ...], boundary: Version | None, options: str) -> Preview:
    return preview(
        [path for path, _ in sources], ReadOptions.from_dict(json.loads(options)), boundary=boundary and boundary[0]
    )


@lru_cache(maxsize=16)
def _counts(sources: tuple[Version, ...], column: str, options: str) -> list[tuple[str, int]]:
    return count_values([path for path, _ in sources], column, ReadOptions.from_dict(json.loads(options)))
