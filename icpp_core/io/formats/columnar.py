"""What Parquet files, GeoPackages, shapefiles and DataFrames share: typed columns and geometries, as text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import shapely

from icpp_core.errors import InputError
from icpp_core.io.formats.base import GEOMETRY, Batch, not_points
from icpp_core.io.formats.sources import damaged

# GDAL's errors are RuntimeErrors.
_FAULTS = (pa.ArrowException, shapely.errors.ShapelyError, OSError, RuntimeError, ValueError, LookupError)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn what Arrow and GDAL raise at a damaged file into a message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except _FAULTS as error:
        raise damaged(name) from error


def is_plain(kind: pa.DataType) -> bool:
    """Whether values of this type can be written as a cell of text."""
    is_bytes = pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or isinstance(kind, pa.BaseExtensionType)
    return not (is_bytes or pa.types.is_nested(kind))


def as_text(
    batches: Iterator[pa.RecordBatch], fields: dict[str, str], geometry: str | None, n_rows: int, name: str
) -> Iterator[Batch]:
    """Arrow's batches as ours.

    `fields` gives the field behind each column, and `geometry` the one that holds the points, if they are wanted.
    `n_rows` is the size of the whole table, and `name` what messages call it.
    """
    n_read = 0
    for batch in batches:
        n_read += batch.num_rows
        arrays = {}
        for column, field in fields.items():
            arrays[column] = batch[field] if is_plain(batch[field].type) else pa.nulls(batch.num_rows)
        if geometry:
            arrays |= _geometry_columns(batch[geometry], name)
        yield Batch.of_arrays(arrays, batch.num_rows, min(n_read / max(n_rows, 1), 1))


def point_columns(shapes: np.ndarray, name: str) -> dict[str, pa.Array]:
    """The x and y of shapely's points, or of the first of several, under the names in `GEOMETRY`."""
    if np.mean(shapely.get_dimensions(shapes) > 0) > 0.5:
        raise not_points(name)
    corners = shapely.bounds(shapely.get_geometry(shapes, 0))
    return {column: pa.array(corners[:, axis], from_pandas=True) for axis, column in enumerate(GEOMETRY)}


def _geometry_columns(geometries: pa.Array, name: str) -> dict[str, pa.Array]:
    """From well-known binary, or from GeoParquet's native points, which are structures with an x and a y."""
    if isinstance(geometries, pa.ExtensionArray):
        geometries = geometries.storage
    if not pa.types.is_nested(geometries.type):
        return point_columns(shapely.from_wkb(geometries.to_pylist(), on_invalid="ignore"), name)
    if not pa.types.is_struct(geometries.type):
        first_points = [points[0] if points else None for points in geometries.to_pylist()]
        geometries = pa.array(first_points, geometries.type.value_type)
    x, y, *_ = geometries.flatten()
    return dict(zip(GEOMETRY, (x, y), strict=True))
