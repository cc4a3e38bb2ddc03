"""Parquet and GeoParquet files."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyarrow import parquet

from icpp_core.io import limits
from icpp_core.io.formats.base import BATCH_ROWS, GEOMETRY, Batch, Part, not_points
from icpp_core.io.formats.columnar import as_text, is_plain, reading
from icpp_core.io.formats.sources import Source
from icpp_core.io.options import ReadOptions

_POINT_ENCODINGS = ("wkb", "point", "multipoint")


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """The file's one table."""
    return [ParquetFile(source.on_disk(scratch), source.name)]


class ParquetFile(Part):
    """The plain columns of a Parquet file, and the points of its primary geometry."""

    def __init__(self, path: Path, name: str) -> None:
        self._path = path
        with reading(name), parquet.ParquetFile(path) as file:
            schema = file.schema_arrow
            self._n_rows = file.metadata.num_rows
            geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
            self._geometry = geo.get("primary_column")
            about_geometry = geo["columns"][self._geometry] if self._geometry else {}
        if str(about_geometry.get("encoding", "wkb")).lower() not in _POINT_ENCODINGS:
            raise not_points(name)
        limits.check_rows(self._n_rows, name)
        self._fields = [field.name for field in schema if is_plain(field.type)]
        super().__init__(name, [*self._fields, *(GEOMETRY if self._geometry else ())])
        if crs := about_geometry.get("crs"):
            self.crs = crs if isinstance(crs, str) else json.dumps(crs)

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        fields = {name: field for name, field in zip(self.columns, self._fields, strict=False) if name in columns}
        geometry = self._geometry if len(fields) < len(columns) else None
        wanted = [*fields.values(), geometry] if geometry else list(fields.values())
        with reading(self.name), parquet.ParquetFile(self._path) as file:
            yield from as_text(file.iter_batches(BATCH_ROWS, columns=wanted), fields, geometry, self._n_rows, self.name)
