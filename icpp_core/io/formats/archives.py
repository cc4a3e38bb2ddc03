"""Zip files: a workbook in disguise, a KMZ, a shapefile's parts, or any tables side by side."""

from pathlib import Path

from icpp_core.errors import InputError
from icpp_core.io import formats, limits
from icpp_core.io.formats.base import Features, Part
from icpp_core.io.formats.sources import Source, zip_members
from icpp_core.io.options import ReadOptions
from icpp_core.storage.archive import MANIFEST
from icpp_core.words import quoted

_WORKBOOK_MEMBERS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
# A web page beside the data is its description.
_MEMBER_ENDINGS = tuple(set(formats.ENDINGS) - {".html", ".htm"})
_SHAPE_ENDINGS = tuple(ending for known in formats.FORMATS if known.has_shapes for ending in known.endings)


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """Every table of every file in the zip."""
    path = source.on_disk(scratch)
    members = zip_members(path, source.name)
    if any(member.name in _WORKBOOK_MEMBERS for member in members):
        limits.check_bytes(sum(member.size for member in members), source.name, limits.MAX_WORKBOOK_BYTES)
        return formats.WORKBOOK.reader.sheets_of(path, source.name)
    if _is_own_archive([member.name for member in members]):
        raise InputError(f"{source.name} was saved by ICPP, as a fit is. Give the file of incidents here.")
    if source.path is None:
        raise InputError(f"{source.name} is a zip inside a zip. Unzip the outer one first.")
    parts = []
    for member in data_files(members):
        own_parts = formats.format_of(member).reader.open_parts(member, options, scratch)
        if len(own_parts) == 1:
            own_parts[0].name = member.name
            own_parts[0].may_be_piece = True
        parts += own_parts
    return parts


def _is_own_archive(names: list[str]) -> bool:
    return MANIFEST in names and any(name.endswith(".npy") for name in names)


def read_features(source: Source, scratch: Path) -> Features:
    """The shapes of the one geographic file in the zip."""
    if source.path is None:
        raise InputError(f"{source.name} is a zip inside a zip. Unzip the outer one first.")
    members = zip_members(source.path, source.name, limits.MAX_BOUNDARY_BYTES)
    layers = [member for member in members if member.name.lower().endswith(_SHAPE_ENDINGS)]
    if len(layers) > 1:
        raise InputError(f"{source.name} holds {quoted(layer.name for layer in layers)}. Zip only the one to use.")
    if not layers or not formats.format_of(layers[0]).has_shapes:
        raise no_shapes(source.name)
    return formats.format_of(layers[0]).reader.read_features(layers[0], scratch)


def data_files(members: list[Source]) -> list[Source]:
    """Those of a zip's files that are named like data."""
    return [member for member in members if member.name.lower().endswith(_MEMBER_ENDINGS)]


def no_shapes(name: str) -> InputError:
    """The error for a file that was given as areas or streets, and cannot hold any."""
    return InputError(f"{name} is not a file of areas or lines. Give {formats.describe_formats(areas=True)}.")
