"""GeoJSON and lists of JSON records, a feature at a time.

GDAL is not used for these: it follows links in a file, and rewrites what looks like a date.
"""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.tables.base import BATCH_ROWS, GEOMETRY, Batch, Part
from icpp_core.io.tables.columnar import not_points
from icpp_core.io.tables.encodings import detect_encoding, utf8_blocks
from icpp_core.io.tables.sources import BLOCK_BYTES, Source, damaged

_RECORDS_SEARCHED = 2000
_OPENING = re.compile(r'\s*\[|.*?"features"\s*:\s*\[', re.S)
_BETWEEN = re.compile(r"[\s,\x1e]*")
_CRS = re.compile(r'"crs"\s*:\s*\{.{0,200}?"name"\s*:\s*"[^"]*?EPSG:[^"]*?(\d+)"', re.S)


class Features(Part):
    def __init__(self, source: Source) -> None:
        self._source, self._encoding = source, detect_encoding(source.head())
        first = [record for record, _ in islice(self._records(), _RECORDS_SEARCHED)]
        self._keys = list(dict.fromkeys(key for record in first for key in record))
        super().__init__(source.name, self._keys)
        self.crs = declared_crs(source.head().decode(self._encoding, "ignore"))

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        keys = [self._keys[self.columns.index(name)] for name in columns]
        rows = (([_text(record.get(key)) for key in keys], done) for record, done in self._records())
        while some := list(islice(rows, BATCH_ROWS)):
            places = {name: place for place, name in enumerate(columns)}
            yield Batch.of_rows([row for row, _ in some], places, some[-1][1])

    def _records(self) -> Iterator[tuple[dict[str, Any], float]]:
        # Numbers stay as they are written, like the cells of any other table.
        decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
        unicode = codecs.getincrementaldecoder("utf-8")("replace")
        text, at, in_list = "", 0, None
        for block, done in utf8_blocks(self._source, self._encoding, BLOCK_BYTES):
            text, at = text[at:] + unicode.decode(block), 0
            if in_list is None:
                opening = _OPENING.match(text)
                in_list, at = bool(opening), opening.end() if opening else 0
            while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
                if text[at] == "]":
                    return
                try:
                    record, at = decoder.raw_decode(text, at)
                except (json.JSONDecodeError, RecursionError):
                    break  # The rest of it should be in the next block.
                yield self._flattened(record), done
            if len(text) - at > limits.MAX_ROW_BYTES:
                break
        if in_list or at < len(text):
            raise damaged(self._source.name)

    def _flattened(self, record: Any) -> dict[str, Any]:
        if not isinstance(record, dict):
            raise InputError(f"{self._source.name} is not GeoJSON or a list of records. Export it as CSV.")
        if "geometry" not in record and "coordinates" not in record:
            return record
        geometry, properties = (
            record.get("geometry", record),
            record.get("properties", record.get("attributes")),
        )
        place = None
        if isinstance(geometry, dict):
            if re.search("Polygon|Line", str(geometry.get("type"))):
                raise not_points(self._source.name)
            place = geometry.get("coordinates", [geometry.get("x"), geometry.get("y")])
        while isinstance(place, list) and place and isinstance(place[0], list):
            place = place[0]
        pair = [*place, None, None] if isinstance(place, list) else [None, None]
        return (properties if isinstance(properties, dict) else record) | dict(zip(GEOMETRY, pair, strict=False))


def declared_crs(text: str) -> str | None:
    """Older GeoJSON may name its coordinate system."""
    found = _CRS.search(text)
    return f"EPSG:{found[1]}" if found else None


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value).replace('"', "")
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return text.encode(errors="replace").decode()
