"""A quick look at what a file holds, for listing a folder without reading all of it."""

import re
from pathlib import Path
from typing import Literal

from icpp_core.errors import InputError
from icpp_core.io import formats
from icpp_core.io.formats.archives import data_files
from icpp_core.io.formats.sources import Source, zip_members

Contents = Literal["incidents", "polygons"] | None

_SURE_ENDINGS = (".csv", ".tsv", ".csv.gz", ".tsv.gz", *formats.WORKBOOK.endings, *formats.PARQUET.endings)
_SNIFFED_BYTES = 2**20
_GEOMETRY_TYPE = re.compile(rb'(?:"type"\s*:\s*"(?:Multi)?|<(?:\w+:)?)(Point|Polygon|LineString)\b')
_DATE_OR_COORDINATE = re.compile(rb"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\.\d{4}|\d{13}")
_SHAPEFILE_TYPES: dict[int, Contents] = {1: "incidents", 8: "incidents", 5: "polygons"}


def contents_of(path: Path) -> Contents:
    """Whether a file seems to hold incidents, areas, or neither, as a text of notes or a file of streets does."""
    try:
        return _contents(Source.of_file(path))
    except (InputError, OSError, RuntimeError):
        return None


def _contents(source: Source) -> Contents:
    if source.name.lower().endswith(_SURE_ENDINGS):
        return "incidents"
    found = formats.format_of(source)
    if found is formats.ZIP:
        members = data_files(zip_members(source.path, source.name)) if source.path else []
        return next(filter(None, map(_contents, members)), None)
    if found is formats.SHAPEFILE:
        # Types 10 and 20 higher are the same shapes with heights or measures.
        return _SHAPEFILE_TYPES.get(int.from_bytes(source.head(36)[32:], "little") % 10)
    if found is formats.GEOPACKAGE:
        return _geopackage_contents(source.path) if source.path else "incidents"
    head = source.head(_SNIFFED_BYTES).replace(b"\0", b"")
    if found.has_shapes and (kinds := set(_GEOMETRY_TYPE.findall(head))):
        return "incidents" if b"Point" in kinds else "polygons" if b"Polygon" in kinds else None
    return "incidents" if len(_DATE_OR_COORDINATE.findall(head[:8192])) >= 10 else None


def _geopackage_contents(path: Path) -> Contents:
    import pyogrio

    kinds = " ".join(str(kind) for _, kind in pyogrio.list_layers(path))
    return "incidents" if "Point" in kinds else "polygons" if "Polygon" in kinds else None
