"""The format of everything ICPP stores: a versioned zip of one JSON document and NumPy arrays."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from icpp_core.errors import InputError
from icpp_core.storage.atomic import atomic_write

MANIFEST = "manifest.json"
MAX_EXPANDED_BYTES = 4 * 2**30
MAX_MANIFEST_BYTES = 64 * 2**20
_ARRAY = "$array"
_NUMBER = "$number"
_PAIRS = "$pairs"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, RuntimeError)


def write_archive(path: str | os.PathLike[str], kind: str, version: int, tree: Any) -> None:
    """Store `tree`, nested dictionaries and lists of JSON values and arrays, atomically."""
    arrays: list[np.ndarray] = []
    manifest = {"kind": kind, "version": version, "content": _encode(tree, arrays)}
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1, allow_nan=False))
        for number, array in enumerate(arrays):
            with archive.open(_member(number), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_archive(path: str | os.PathLike[str], kind: str, newest_version: int) -> tuple[int, Any]:
    """The format version and the tree of an archive of this `kind`."""
    name = Path(path).name
    try:
        with zipfile.ZipFile(path) as archive:
            expanded = sum(entry.file_size for entry in archive.infolist())
            if expanded > MAX_EXPANDED_BYTES or archive.getinfo(MANIFEST).file_size > MAX_MANIFEST_BYTES:
                raise InputError(f"{name} expands past the size limit, so ICPP did not write it.")
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["kind"] != kind:
                raise InputError(f"{name} is not an ICPP {kind} file. Choose one that is.")
            if manifest["version"] > newest_version:
                raise InputError(
                    f"{name} was written by a newer version of ICPP (format {manifest['version']}; this one "
                    f"reads up to {newest_version}). Upgrade ICPP to open it."
                )
            return manifest["version"], _decode(manifest["content"], archive, set())
    except InputError:
        raise
    except _DAMAGE as error:
        raise damaged(name, kind) from error
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}. Check the path.") from error


def damaged(name: str, kind: str) -> InputError:
    """The error for a file whose content is not what its kind promises."""
    return InputError(f"{name} is damaged, cut short, or not an ICPP {kind} file. Copy it again, or restore a backup.")


def _member(number: int) -> str:
    return f"arrays/{number}.npy"


def _encode(value: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {_ARRAY: len(arrays) - 1}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {_NUMBER: str(value)}
    if isinstance(value, Mapping):
        encoded = {str(key): _encode(item, arrays) for key, item in value.items()}
        # Keys can be users' column names, and must never be taken for a marker.
        return {_PAIRS: list(encoded.items())} if encoded.keys() & {_ARRAY, _NUMBER, _PAIRS} else encoded
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    return value


def _decode(value: Any, archive: zipfile.ZipFile, seen: set[str]) -> Any:
    if isinstance(value, list):
        return [_decode(item, archive, seen) for item in value]
    if not isinstance(value, dict):
        return value
    if _NUMBER in value:
        return float(value[_NUMBER])
    if _ARRAY in value:
        name = _member(value[_ARRAY])
        if name in seen:
            raise ValueError("an array is used twice, which would get around the size limit")
        seen.add(name)
        with archive.open(name) as member:
            return _read_array(member, archive.getinfo(name).file_size)
    return {key: _decode(item, archive, seen) for key, item in value.get(_PAIRS, value.items())}


def _read_array(member: IO[bytes], size: int) -> np.ndarray:
    """Check the shape that the header claims before any memory is set aside for it."""
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(member)
    if math.prod(shape) * dtype.itemsize > size:
        raise ValueError("an array is shorter than its header says")
    member.seek(0)
    return npy.read_array(member, allow_pickle=False)
