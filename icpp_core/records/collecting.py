"""Gathering a source's columns batch by batch, in bounded memory."""

from collections.abc import Mapping, Sequence

import pyarrow as pa
from pyarrow import parquet

from icpp_core.records.columns import ArrowColumns, ParquetColumns, TextColumns

MAX_PLAIN_BYTES = 256 * 2**20
"""More text than this is all compressed, which takes time but only a fifth of the memory."""


class ColumnCollector:
    """Takes batches of the text columns `names`, and gives them back as one `TextColumns`."""

    def __init__(self, names: Sequence[str]) -> None:
        self._schema = pa.schema([(name, pa.string()) for name in names])
        self._n_rows = self._n_bytes = 0
        self._plain: list[pa.RecordBatch] = []
        self._compressed = pa.BufferOutputStream()
        self._writer: parquet.ParquetWriter | None = None

    def add(self, cells: Mapping[str, pa.Array], n_rows: int) -> None:
        """Append a batch of `n_rows` rows. `cells` may hold other columns too."""
        self._plain.append(pa.record_batch([cells[name] for name in self._schema.names], schema=self._schema))
        self._n_rows += n_rows
        self._n_bytes += self._plain[-1].nbytes
        if self._n_bytes <= MAX_PLAIN_BYTES:
            return
        if self._writer is None:
            sink = self._compressed
            self._writer = parquet.ParquetWriter(sink, self._schema, compression="zstd", write_statistics=False)
        while self._plain:
            self._writer.write_batch(self._plain.pop(0))

    def finish(self) -> TextColumns:
        """All the rows that were added, in order."""
        names = self._schema.names
        if self._writer is None:
            table = pa.Table.from_batches(self._plain, self._schema)
            return ArrowColumns({name: table[name] for name in names}, self._n_rows)
        self._writer.close()
        return ParquetColumns(self._compressed.getvalue(), {name: name for name in names}, self._n_rows)
