"""Tables that arrive as rows of cells with titles and column names among them, as a sheet does."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from icpp_core.io.formats.base import BATCH_ROWS, Batch, Part
from icpp_core.io.formats.header import ROWS_SEARCHED, NonDataRows, find_header


class Sheet(Part):
    """A table of about `n_rows` rows of text. Each call of `rows` goes through them from the top."""

    def __init__(self, name: str, rows: Callable[[], Iterable[list[str]]], n_rows: int) -> None:
        self._rows = rows
        self._n_rows = max(n_rows, 1)
        top = list(islice(rows(), ROWS_SEARCHED))
        header, self._rows_above = find_header(top)
        super().__init__(name, header)
        self._non_data = NonDataRows(top[: self._rows_above])
        if self._rows_above > 1:
            self.remarks.append("The rows above the column names were skipped.")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        positions = {name: self.columns.index(name) for name in columns}
        rows = islice(self._rows(), self._rows_above, None)
        n_read = 0
        while some := list(islice(rows, BATCH_ROWS)):
            n_read += len(some)
            data = [row for row in some if not self._non_data.includes(row)]
            batch = Batch.of_rows(data, positions, min(n_read / self._n_rows, 1))
            batch.broken[:] = [any(row[len(self.columns) :]) for row in data]
            yield batch
