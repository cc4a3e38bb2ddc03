"""Recognising a file by its content, whatever it is called."""

import re
import tempfile
from pathlib import Path, PurePosixPath

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.options import ReadOptions
from icpp_core.io.tables.base import Part
from icpp_core.io.tables.columnar import ParquetFile, layers_of
from icpp_core.io.tables.delimited import Delimited
from icpp_core.io.tables.encodings import detect_encoding
from icpp_core.io.tables.geojson import Features
from icpp_core.io.tables.sources import Source, damaged, zip_members
from icpp_core.io.tables.workbooks import sheets_of

_MAGIC = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"PAR1": "parquet",
    b"SQLite format 3\0": "geopackage",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\0\0\x27\x0a": "shapefile",
    b"%PDF": "document",
}
_TABLE_ENDINGS = (
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".xlsx",
    ".xls",
    ".ods",
    ".parquet",
    ".geojson",
    ".json",
    ".gpkg",
)
_JSON = re.compile(r"\{|\[\s*(?:[{\[\]]|\Z)")
_JSON_PREAMBLE = re.compile(r"(?:(?://|#|```)[^\n]*\n\s*|/\*(?s:.*?)\*/\s*)++")
_WORKBOOK_MEMBERS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


def format_of(source: Source) -> str:
    head = source.head(4096)
    for magic, name in _MAGIC.items():
        if head.startswith(magic):
            return name
    text = head.decode(detect_encoding(head), "ignore").lstrip("\ufeff \t\r\n\x1e")
    if not text and len(head) < 4096:
        raise InputError(f"{source.name} is empty. Export it again.")
    if _JSON.match(text):
        return "json"
    if (preamble := _JSON_PREAMBLE.match(text)) and _JSON.match(text, preamble.end()):
        raise InputError(f"{source.name} has a comment or a code fence above its JSON. Remove those lines.")
    return "document" if text.lower().startswith(("<!doctype", "<html", "<?xml", "<kml")) else "text"


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """Every table in the file. What has to be unpacked goes under `scratch`."""
    kind = format_of(source)
    if kind == "text":
        return [Delimited(source, options)]
    if kind == "json":
        return [Features(source)]
    if kind == "document":
        raise InputError(f"{source.name} is a web page or a document, not a table. Export the data as CSV.")
    if kind == "shapefile":
        return layers_of(unpack_shapefile(source, beside(source), scratch), source.name)
    path = source.on_disk(
        new_folder(scratch), {"geopackage": "file.gpkg"}.get(kind, f"file{Path(source.name).suffix.lower()}")
    )
    if kind == "parquet":
        return [ParquetFile(path, source.name)]
    if kind == "geopackage":
        return layers_of(path, source.name)
    if kind == "workbook":
        return sheets_of(path, source.name)
    members = zip_members(path, source.name)
    if any(member.name in _WORKBOOK_MEMBERS for member in members):
        limits.check_bytes(sum(member.size for member in members), source.name, limits.MAX_WORKBOOK_BYTES)
        return sheets_of(path, source.name)
    if source.path is None:
        raise InputError(f"{source.name} is a zip inside a zip. Unzip the outer one first.")
    return _parts_of_zip(members, options, scratch)


def _parts_of_zip(members: list[Source], options: ReadOptions, scratch: Path) -> list[Part]:
    parts: list[Part] = []
    for member in members:
        name = member.name.lower()
        if name.endswith(".shp"):
            parts += layers_of(unpack_shapefile(member, members, scratch), member.name)
        elif name.endswith((*_TABLE_ENDINGS, ".zip")):
            parts += open_parts(member, options, scratch)
    return parts


def new_folder(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch))


def beside(source: Source) -> list[Source]:
    """The files on disk that share this one's name, but for the ending."""
    if source.path is None:
        return []
    return [
        Source.of_file(path)
        for path in source.path.parent.iterdir()
        if path.stem == source.path.stem and path.is_file()
    ]


def unpack_shapefile(shapes: Source, others: list[Source], scratch: Path) -> Path:
    """A shapefile's own files in a folder of their own, so that GDAL is shown nothing else."""
    if format_of(shapes) != "shapefile":
        raise damaged(shapes.name)
    folder, stem = new_folder(scratch), str(PurePosixPath(shapes.name).with_suffix("")).lower()
    named = {other.name.lower(): other for other in others} | {f"{stem}.shp": shapes}
    for ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
        if part := named.get(stem + ending):
            with (folder / f"layer{ending}").open("wb") as file:
                file.writelines(block for block, _ in part.blocks())
        elif ending == ".shx":
            raise InputError(f"{shapes.name} is only one part of a shapefile. Zip it with its .shx, .dbf and .prj.")
    return folder / "layer.shp"
