"""Tables that arrive as one record after another, each with its own keys."""

import json
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from icpp_core.io.formats.base import BATCH_ROWS, Batch, Part

RECORDS_SEARCHED = 2000


class RecordList(Part):
    """A table whose columns are the keys of its first records."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.remarks = []
        self.warnings = []
        first = [record for record, _ in islice(self.records(), RECORDS_SEARCHED)]
        self._keys = list(dict.fromkeys(key for record in first for key in record))
        super().__init__(name, self._keys)

    @abstractmethod
    def records(self) -> Iterator[tuple[dict[str, Any], float]]:
        """Every record from the first, each with the share of the file that has been read."""

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        keys = [self._keys[self.columns.index(name)] for name in columns]
        positions = {name: position for position, name in enumerate(columns)}
        rows = (([_text(record.get(key)) for key in keys], done) for record, done in self.records())
        while some := list(islice(rows, BATCH_ROWS)):
            yield Batch.of_rows([row for row, _ in some], positions, some[-1][1])


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list):
        return json.dumps(value).replace('"', "")
    return str(value).encode(errors="replace").decode()
