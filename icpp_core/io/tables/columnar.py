"""Parquet files, GeoPackages and shapefiles, which all arrive as Arrow batches."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyarrow import parquet

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.tables.base import BATCH_ROWS, GEOMETRY, Batch, Part
from icpp_core.io.tables.sources import damaged

_FAULTS = (pa.ArrowException, OSError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns what Arrow and GDAL raise at a damaged file into a message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except (*_FAULTS, shapely.errors.ShapelyError, ValueError, LookupError) as error:
        raise damaged(name) from error


class ParquetFile(Part):
    def __init__(self, path: Path, name: str) -> None:
        with reading(name), parquet.ParquetFile(path) as file:
            schema, self._n_rows = file.schema_arrow, file.metadata.num_rows
            geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
            self._path, self._geometry = path, geo.get("primary_column")
            crs = self._geometry and geo["columns"][self._geometry].get("crs")
        limits.check_rows(self._n_rows, name)
        self._fields = [field.name for field in schema if _is_plain(field.type)]
        super().__init__(name, [*self._fields, *(GEOMETRY if self._geometry else ())])
        self.crs = json.dumps(crs) if crs else None

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        fields = {name: field for name, field in zip(self.columns, self._fields, strict=False) if name in columns}
        geometry = self._geometry if len(fields) < len(columns) else None
        with reading(self.name), parquet.ParquetFile(self._path) as file:
            batches = file.iter_batches(BATCH_ROWS, columns=[*fields.values(), *filter(None, [geometry])])
            yield from _as_text(batches, fields, geometry, self._n_rows, self.name)


class Layer(Part):
    def __init__(self, path: Path, layer: str, name: str) -> None:
        with reading(name):
            facts = pyogrio.read_info(path, layer=layer)
        self._path, self._layer, self._n_rows = path, layer, facts["features"]
        limits.check_rows(self._n_rows, name)
        self._fields = list(facts["fields"])
        super().__init__(name, [*self._fields, *(GEOMETRY if facts["geometry_type"] else ())])
        self.crs = facts["crs"]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        fields = {name: field for name, field in zip(self.columns, self._fields, strict=False) if name in columns}
        options = {"columns": list(fields.values()), "batch_size": BATCH_ROWS, "datetime_as_string": True}
        with (
            reading(self.name),
            pyogrio.open_arrow(self._path, layer=self._layer, use_pyarrow=True, **options) as (
                facts,
                batches,
            ),
        ):
            geometry = (facts["geometry_name"] or "wkb_geometry") if len(fields) < len(columns) else None
            yield from _as_text(batches, fields, geometry, self._n_rows, self.name)


def layers_of(path: Path, name: str) -> list[Part]:
    """Those of points if there are any, since a GeoPackage often holds the boundary too."""
    with reading(name):
        layers = pyogrio.list_layers(path).tolist()
    chosen = [layer for layer, kind in layers if "Point" in str(kind)] or [layer for layer, _ in layers]
    return [Layer(path, layer, layer if len(layers) > 1 else name) for layer in chosen]


def not_points(name: str) -> InputError:
    return InputError(f"{name} holds lines or areas, not incidents. Add it to a file of points as its boundary.")


def _is_plain(kind: pa.DataType) -> bool:
    is_bytes = pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or isinstance(kind, pa.BaseExtensionType)
    return not (is_bytes or pa.types.is_nested(kind))


def _as_text(
    batches: Iterator[pa.RecordBatch], fields: dict[str, str], geometry: str | None, n_rows: int, name: str
) -> Iterator[Batch]:
    n_read = 0
    for batch in batches:
        n_read += batch.num_rows
        arrays = {
            column: batch[field] if _is_plain(batch[field].type) else pa.nulls(batch.num_rows)
            for column, field in fields.items()
        }
        if geometry:
            shapes = shapely.from_wkb(batch[geometry].to_pylist(), on_invalid="ignore")
            if np.mean(shapely.get_dimensions(shapes) > 0) > 0.5:
                raise not_points(name)
            corners = shapely.bounds(shapely.get_geometry(shapes, 0))
            arrays |= {column: pa.array(corners[:, axis], from_pandas=True) for axis, column in enumerate(GEOMETRY)}
        yield Batch.of_arrays(arrays, batch.num_rows, min(n_read / max(n_rows, 1), 1))
