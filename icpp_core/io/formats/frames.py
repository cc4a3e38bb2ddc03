"""A DataFrame or GeoDataFrame, read as a file with the same cells would be."""

from collections.abc import Iterator, Sequence

import pandas as pd
import pyarrow as pa

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.base import BATCH_ROWS, GEOMETRY, Batch, Part
from icpp_core.io.formats.columnar import is_plain, point_columns


class Frame(Part):
    """The columns of a frame, its index if that has a name or holds dates, and its active geometry."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"Give the path of a file, or a pandas DataFrame, not a {type(frame).__name__}.")
        limits.check_rows(len(frame), name)
        has_geometry = isinstance(getattr(type(frame), "active_geometry_name", None), property)
        self._geometry = frame.geometry if has_geometry and frame.active_geometry_name else None
        if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
            frame = frame.reset_index(allow_duplicates=True)
        self._frame = frame.loc[:, [str(dtype) != "geometry" for dtype in frame.dtypes]]
        header = [str(column) for column in self._frame.columns]
        super().__init__(name, header if self._geometry is None else [*header, *GEOMETRY])
        if self._geometry is not None and self._geometry.crs:
            self.crs = self._geometry.crs.to_string()

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        n_rows, n_plain = self._frame.shape
        positions = {name: self.columns.index(name) for name in columns}
        for start in range(0, n_rows, BATCH_ROWS):
            stop = min(start + BATCH_ROWS, n_rows)
            plain = {name: position for name, position in positions.items() if position < n_plain}
            arrays = {name: _to_arrow(self._frame.iloc[start:stop, position]) for name, position in plain.items()}
            if self._geometry is not None and len(plain) < len(positions):
                points = point_columns(self._geometry.iloc[start:stop].to_numpy(), self.name)
                arrays |= dict(zip(self.columns[n_plain:], points.values(), strict=True))
            yield Batch.of_arrays(arrays, stop - start, stop / n_rows)


def _to_arrow(values: pd.Series) -> pa.Array:
    """In Arrow's own type where there is a plain one, and otherwise as Python would print each value."""
    try:
        array = pa.array(values, from_pandas=True)
        if is_plain(array.type) and not pa.types.is_duration(array.type):
            return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    except (pa.ArrowException, OverflowError):
        pass
    texts = values.astype(object).map(lambda value: str(value).removeprefix("0 days "), na_action="ignore")
    return pa.array(texts, pa.string(), from_pandas=True)
