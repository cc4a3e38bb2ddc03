"""Records as a Parquet file: the source's columns as text, what was read from them, and the rest as metadata."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.records.cautions import Caution
from icpp_core.records.columns import ParquetColumns, release_memory
from icpp_core.records.rules import EVERY_ROW, CountingRules
from icpp_core.records.tally import Tally

if TYPE_CHECKING:
    from icpp_core.records.records import Records

VERSION = 2
METADATA_KEY = b"icpp.records"
SOURCE_PREFIX = "source:"
ROWS_AT_A_TIME = 1_000_000
ROWS_IN_A_GROUP = 50_000
"""A group of rows is the least that can be decoded from the file."""


def write_parquet(records: "Records", sink: Any) -> None:
    """Write records to a binary file or an Arrow stream, a part at a time."""
    x, y = records.as_read().points.T
    tally = records.tally
    numbers = {"date": records.dates, "hour": records.hours, "x": x, "y": y, "duration": records.durations}
    numbers |= {"arrived": records.arrived, "fate": tally.fates, "case": tally.cases, "count": tally.signed_counts}
    numbers = {name: values for name, values in numbers.items() if values is not None}
    fields = [(name, pa.from_numpy_dtype(values.dtype)) for name, values in numbers.items()]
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


def read_parquet(content: pa.Buffer, file_name: str) -> tuple[dict[str, Any], np.ndarray, dict[str, Any]]:
    """From what `write_parquet` wrote: the arguments of `Records`, its default spots, and what it had worked out."""
    try:
        file = parquet.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        metadata = json.loads(file.schema_arrow.metadata[METADATA_KEY])
        if metadata["version"] > VERSION:
            raise InputError(f"{file_name} was written by a newer ICPP. Upgrade to open it.")
        arguments = _arguments(file, content, metadata)
        release_memory(file.metadata.num_rows)
        return arguments, np.reshape(metadata.get("default_spots", []), (-1, 2)), _worked_out(file, metadata)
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
        "unmapped_days": records.unmapped_dates.astype(np.int64).tolist(),
        "default_spots": [] if records.default_spots is None else records.default_spots.tolist(),
        "rules": records.rules.to_dict(),
        "rules_in_force": records.rules_in_force.to_dict(),
        "cautions": [caution.to_dict() for caution in records.cautions],
        "period": records.period,
        "day_start": int(records.day_start),
        "by_month": bool(records.by_month),
        "keep_incomplete": bool(records.keep_incomplete),
        "has_boundary": bool(records.has_boundary),
    }


def _numbers(file: parquet.ParquetFile, name: str) -> Any:
    """A column as an array, or None if the file lacks it."""
    return file.read([name], use_threads=False).column(0).to_numpy() if name in file.schema_arrow.names else None


def _worked_out(file: parquet.ParquetFile, metadata: dict[str, Any]) -> dict[str, Any]:
    """The file may hold a selection, whose counting and cautions only the whole could show."""
    if "rules" not in metadata:
        return {}
    return {
        "rules_in_force": CountingRules.from_dict(metadata["rules_in_force"]),
        "tally": Tally(*(_numbers(file, name) for name in ("fate", "case", "count"))),
        "cautions": tuple(map(Caution.from_dict, metadata["cautions"])),
    }


def _arguments(file: parquet.ParquetFile, content: pa.Buffer, metadata: dict[str, Any]) -> dict[str, Any]:
    names = file.schema_arrow.names
    fields = {name.removeprefix(SOURCE_PREFIX): name for name in names if name.startswith(SOURCE_PREFIX)}
    window = metadata["window"]
    if "shape" in window:
        window["shape"] = np.frombuffer(bytes.fromhex(window["shape"]), dtype=np.uint8)
    return {
        "dates": _numbers(file, "date"),
        "points": np.column_stack([_numbers(file, "x"), _numbers(file, "y")]),
        "window": Window.from_dict(window),
        "hours": _numbers(file, "hour"),
        "durations": _numbers(file, "duration"),
        "arrived": _numbers(file, "arrived"),
        "table": ParquetColumns(content, fields, file.metadata.num_rows),
        "columns": metadata["columns"],
        "covered_dates": np.array(metadata["covered_days"], dtype=np.int64).astype("datetime64[D]"),
        "unmapped_dates": np.array(metadata.get("unmapped_days", []), dtype=np.int64).astype("datetime64[D]"),
        "rules": CountingRules.from_dict(metadata["rules"]) if "rules" in metadata else EVERY_ROW,
        "period": metadata["period"],
        "day_start": metadata["day_start"],
        "by_month": metadata["by_month"],
        "keep_incomplete": metadata["keep_incomplete"],
        "has_boundary": metadata["has_boundary"],
    }
