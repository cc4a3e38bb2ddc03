"""The table of file formats, and recognising one by a file's content, whatever the file is called."""

import re
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from icpp_core.errors import InputError
from icpp_core.io.formats.encodings import decoded
from icpp_core.io.formats.sources import Source
from icpp_core.words import listed


class EmptyTable(InputError):
    """The file holds nothing, or column names and no rows."""


@dataclass(frozen=True)
class Format:
    """One kind of file.

    Attributes
    ----------
    label : what people call it.
    module : its reader in this package, which is loaded on first use. It has `open_parts(source, options,
        scratch)`, and `read_features(source, scratch)` too if the format `has_shapes`.
    endings : how such files are named. They only decide which files of a folder or a zip are looked at.
    magic : the bytes that such a file starts with.
    opening : for text, a pattern that its start matches.
    has_shapes : whether it can hold areas and lines.
    """

    label: str
    module: str
    endings: tuple[str, ...]
    magic: tuple[bytes, ...] = ()
    opening: str | None = None
    has_shapes: bool = False

    @property
    def reader(self) -> ModuleType:
        """The module that reads it."""
        return import_module(f"{__package__}.{self.module}")


_JSON_OPENING = r"\{|\[\s*(?:[{\[\]]|\Z)"
_XML_PROLOGUE = r"(?:<[?!][^>]*>\s*)*"
_WEB_OPENING = (
    r"<(?:[?!]|(?:html|head|body|meta|style|table|div|span|font|center|form|br|workbook|h\d|p)\b)"
    r"|[^\",;\t|]{1,300}<table\b"  # a title above the table
    r"|MIME-Version:"
)

TEXT = Format("CSV", "delimited", (".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".prn"))
WORKBOOK = Format("Excel", "workbooks", (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), (b"\xd0\xcf\x11\xe0",))
PARQUET = Format("Parquet", "parquet", (".parquet", ".geoparquet"), (b"PAR1",))
JSON = Format(
    "GeoJSON",
    "json_records",
    (".geojson", ".json", ".geojsonl", ".jsonl", ".ndjson"),
    opening=_JSON_OPENING,
    has_shapes=True,
)
KML = Format("KML", "kml", (".kml",), opening=_XML_PROLOGUE + r"<(?:\w+:)?kml\b", has_shapes=True)
GEOPACKAGE = Format("GeoPackage", "layers", (".gpkg",), (b"SQLite format 3\0",), has_shapes=True)
SHAPEFILE = Format("shapefile", "layers", (".shp",), (b"\0\0\x27\x0a",), has_shapes=True)
WEB_TABLE = Format(
    "Excel",
    "web_tables",
    (".xls", ".html", ".htm"),
    (b"%PDF",),
    opening=_WEB_OPENING,
)
ZIP = Format("", "archives", (".zip", ".kmz"), (b"PK\x03\x04", b"PK\x05\x06"), has_shapes=True)

FORMATS = (TEXT, WORKBOOK, PARQUET, JSON, KML, GEOPACKAGE, SHAPEFILE, WEB_TABLE, ZIP)
"""In the order in which they are tried. Text is what is left."""
COMPRESSED_ENDINGS = (".gz", ".bz2", ".xz")
ENDINGS = (*(ending for known in FORMATS for ending in known.endings), *COMPRESSED_ENDINGS)

_HEAD_BYTES = 4096
_COMMENT_ABOVE_JSON = re.compile(rf"(?:(?://|#|```)[^\n]*\n\s*|/\*(?s:.*?)\*/\s*)++(?:{_JSON_OPENING})")


def describe_formats(areas: bool = False) -> str:
    """The formats in words, such as "KML, GeoPackage or shapefile". With `areas`, only those that hold shapes."""
    labels = [known.label for known in FORMATS if known.label and (known.has_shapes or not areas)]
    return f"{listed(dict.fromkeys(labels), last='or')}, zipped or not"


def format_of(source: Source) -> Format:
    """The format of a file, from its first bytes."""
    head = source.head(_HEAD_BYTES)
    for known in FORMATS:
        if head.startswith(known.magic):
            return known
    text = decoded(head).lstrip("\ufeff \t\r\n\x1e")
    if not text and len(head) < _HEAD_BYTES:
        raise EmptyTable(f"{source.name} is empty. Export it again.")
    for known in FORMATS:
        if known.opening and re.match(known.opening, text, re.IGNORECASE):
            return known
    if _COMMENT_ABOVE_JSON.match(text):
        raise InputError(f"{source.name} has a comment or a code fence above its JSON. Remove those lines.")
    return TEXT
