"""Records as a Parquet file: the source's columns as text, what was read from them, and the rest as metadata."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from icpp_core.errors import InputError
from icpp_core.geometry import window_from_dict
from icpp_core.records.columns import ParquetColumns, release_memory

if TYPE_CHECKING:
    from icpp_core.records.records import Records

VERSION = 1
METADATA_KEY = b"icpp.records"
SOURCE_PREFIX = "source:"
ROWS_AT_A_TIME = 1_000_000
ROWS_IN_A_GROUP = 50_000
"""A group of rows is the least that can be decoded from the file."""


def write_parquet(records: "Records", sink: Any) -> None:
    """Write records to a binary file or an Arrow stream, a part at a time."""
    numbers = {"date": records.dates, "hour": records.hours, "x": records.points[:, 0], "y": records.points[:, 1]}
    if records.durations is not None:
        numbers["duration"] = records.durations
    fields = [(name, pa.date32() if name == "date" else pa.float64()) for name in numbers]
    fields += [(SOURCE_PREFIX + name, pa.string()) for name in records.column_names]
    schema = pa.schema(fields, {METADATA_KEY: json.dumps(_metadata(records))})
    with parquet.ParquetWriter(
        sink, schema, compression="zstd", write_statistics=False, write_page_checksum=True
    ) as writer:
        for start in range(0, len(records), ROWS_AT_A_TIME):
            group = slice(start, min(start + ROWS_AT_A_TIME, len(records)))
            rows = None if len(records) <= ROWS_AT_A_TIME else np.arange(group.start, group.stop)
            arrays = [pa.array(values[group]) for values in numbers.values()]
            arrays += [records.cells.text(name, rows) for name in records.column_names]
            writer.write_table(pa.table(arrays, schema=schema), row_group_size=ROWS_IN_A_GROUP)


def read_parquet(content: pa.Buffer, file_name: str) -> dict[str, Any]:
    """The arguments of `Records` from what `write_parquet` wrote."""
    try:
        file = parquet.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        metadata = json.loads(file.schema_arrow.metadata[METADATA_KEY])
        if metadata["version"] > VERSION:
            raise InputError(f"{file_name} was written by a newer ICPP. Upgrade to open it.")
        arguments = _arguments(file, content, metadata)
        release_memory(file.metadata.num_rows)
        return arguments
    except InputError:
        raise
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{file_name} is damaged, or holds no ICPP records. Import the data again.") from error


def _metadata(records: "Records") -> dict[str, Any]:
    window = records.window.to_dict()
    if "shape" in window:
        window["shape"] = window["shape"].tobytes().hex()
    return {
        "version": VERSION,
        "window": window,
        "columns": records.columns,
        "covered_days": records.covered_dates.astype(np.int64).tolist(),
        "period": records.period,
        "day_start": int(records.day_start),
        "by_month": bool(records.by_month),
        "keep_incomplete": bool(records.keep_incomplete),
        "has_boundary": bool(records.has_boundary),
    }


def _arguments(file: parquet.ParquetFile, content: pa.Buffer, metadata: dict[str, Any]) -> dict[str, Any]:
    def numbers(name: str) -> np.ndarray:
        return file.read([name], use_threads=False).column(0).to_numpy()

    names = file.schema_arrow.names
    fields = {name.removeprefix(SOURCE_PREFIX): name for name in names if name.startswith(SOURCE_PREFIX)}
    window = metadata["window"]
    if "shape" in window:
        window["shape"] = np.frombuffer(bytes.fromhex(window["shape"]), dtype=np.uint8)
    return {
        "dates": numbers("date"),
        "points": np.column_stack([numbers("x"), numbers("y")]),
        "window": window_from_dict(window),
        "hours": numbers("hour"),
        "durations": numbers("duration") if "duration" in names else None,
        "table": ParquetColumns(content, fields, file.metadata.num_rows),
        "columns": metadata["columns"],
        "covered_dates": np.array(metadata["covered_days"], dtype=np.int64).astype("datetime64[D]"),
        "period": metadata["period"],
        "day_start": metadata["day_start"],
        "by_month": metadata["by_month"],
        "keep_incomplete": metadata["keep_incomplete"],
        "has_boundary": metadata["has_boundary"],
    }
