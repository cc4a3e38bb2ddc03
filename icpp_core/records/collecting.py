"""Gathering a source's columns batch by batch, in bounded memory."""

from collections.abc import Mapping, Sequence

import pyarrow as pa
from pyarrow import parquet

from icpp_core.records.columns import ArrowColumns, JoinedColumns, ParquetColumns, TextColumns

MAX_PLAIN_BYTES = 128 * 2**20
"""Text beyond this is compressed, which takes time but only a fifth of the memory."""


class ColumnCollector:
    """Takes batches of the text columns `names`, and gives them back as one `TextColumns`."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = list(names)
        self._plain: dict[str, list[pa.Array]] = {name: [] for name in names}
        self._plain_rows = 0
        self._plain_bytes = 0
        self._compressed = pa.BufferOutputStream()
        self._compressed_rows = 0
        self._writer: parquet.ParquetWriter | None = None

    def add(self, cells: Mapping[str, pa.Array], n_rows: int) -> None:
        """Append a batch. `cells` may hold other columns too."""
        if self._plain_bytes <= MAX_PLAIN_BYTES:
            for name in self._names:
                self._plain[name].append(cells[name])
                self._plain_bytes += cells[name].nbytes
            self._plain_rows += n_rows
            return
        batch = pa.table({name: cells[name] for name in self._names})
        if self._writer is None:
            self._writer = parquet.ParquetWriter(
                self._compressed, batch.schema, compression="zstd", use_dictionary=False, write_statistics=False
            )
        self._writer.write_table(batch)
        self._compressed_rows += n_rows

    def finish(self) -> TextColumns:
        """All the rows that were added, in order."""
        arrays = {name: pa.chunked_array(chunks, pa.string()) for name, chunks in self._plain.items()}
        plain = ArrowColumns(arrays, self._plain_rows)
        if self._writer is None:
            return plain
        self._writer.close()
        fields = {name: name for name in self._names}
        return JoinedColumns([plain, ParquetColumns(self._compressed.getvalue(), fields, self._compressed_rows)])
