"""A dataset on a Socrata portal, through its SODA 2.1 endpoint, which needs no account."""

import csv
import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from icpp_core.io.feeds.base import Batch, FeedError
from icpp_core.io.feeds.client import CHANGED, REMEDY, Client, Patience
from icpp_core.progress import Progress

_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z?")


@dataclass(frozen=True)
class SocrataFeed:
    """The rows of one dataset. Changes are found by the field `:updated_at`.

    Parameters
    ----------
    url : like https://HOST/resource/abcd-1234.json.
    condition : limits the rows, in SoQL, like "year >= 2024".
    token : an app token, which raises the portal's limit on requests.
    page_size : the most rows to ask for at once.
    patience : how often to ask a busy service, and how long to wait in between.
    """

    url: str
    condition: str = ""
    token: str | None = field(default=None, repr=False)
    page_size: int = 20_000
    patience: Patience = field(default_factory=Patience)

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Batch]:
        """Write the rows that are new or revised since `cursor` into `folder`, as one CSV batch or none.

        `progress` hears how many have arrived. Raises `FeedError` unless all did.
        """
        conditions = [f"({self.condition})"] if self.condition else []
        if cursor.get("updated_at"):
            conditions.append(f":updated_at > '{cursor['updated_at']}'")
        where = {"$where": " AND ".join(conditions)} if conditions else {}
        path = folder / f"{self.url.rpartition('/')[2].removesuffix('.json')}.csv"
        headers = {"X-App-Token": self.token} if self.token else {}
        with Client(self.patience, progress, headers) as client:
            # The time is taken before the download, so a row that is revised during it comes again next time.
            n_rows, updated_at = self._extent(client, where)
            if n_rows == 0:
                return []
            columns = _write_table(self._pages(client, where, n_rows), cursor.get("columns", []), path)
        return [Batch(path, {"updated_at": updated_at, "columns": columns})]

    def _extent(self, client: Client, where: dict[str, str]) -> tuple[int, str | None]:
        """How many rows there are, and when the last of them was changed."""
        query = {"$select": "count(*) AS n_rows, max(:updated_at) AS latest"} | where
        answer = client.get(self.url, query, _is_rows)
        try:
            n_rows, latest = int(answer[0]["n_rows"]), str(answer[0].get("latest"))
        except (LookupError, TypeError, ValueError):
            raise FeedError(f"The service did not say how many rows it has. {REMEDY}") from None
        return n_rows, latest if _TIMESTAMP.fullmatch(latest) else None

    def _pages(
        self, client: Client, where: dict[str, str], n_rows: int
    ) -> Iterator[tuple[list[str], list[dict[str, Any]]]]:
        """Each page's declared columns and its rows."""
        # Without an order, pages may overlap. A server may also send fewer rows than the limit.
        query = {"$select": ":*, *", "$order": ":id", "$limit": self.page_size} | where
        seen: set[str] = set()
        while len(seen) < n_rows:
            client.report(len(seen), n_rows)
            n_before = len(seen)
            rows = client.get(self.url, query | {"$offset": n_before}, _is_rows)
            seen.update(str(row.get(":id")) for row in rows)
            if not rows or len(seen) != n_before + len(rows):
                raise FeedError(CHANGED)
            yield _declared_columns(client.last_headers), rows
        # A row that left an earlier page would have moved another past us.
        if len(seen) != n_rows or self._extent(client, where)[0] != n_rows:
            raise FeedError(CHANGED)


def _is_rows(body: Any) -> bool:
    return isinstance(body, list) and all(isinstance(row, dict) for row in body)


def _declared_columns(headers: Any) -> list[str]:
    try:
        return [str(name) for name in json.loads(headers.get("X-SODA2-Fields", "[]"))]
    except (TypeError, ValueError):
        return []


def _write_table(pages: Iterator[tuple[list[str], list[dict[str, Any]]]], known: list[str], path: Path) -> list[str]:
    """Write the pages as CSV, and return its columns.

    A row leaves out its empty fields, so the columns are certain only after the last. Until then rows wait on disk.
    """
    names = dict.fromkeys(known)
    with tempfile.TemporaryFile("w+", encoding="utf-8", dir=path.parent) as waiting:
        for declared, rows in pages:
            names |= dict.fromkeys(declared)
            for row in rows:
                names |= dict.fromkeys(row)
            print(json.dumps(rows), file=waiting)
        # The portal's own fields begin with a colon. Its row IDs change whenever the dataset is replaced whole.
        columns = [name for name in names if not name.startswith(":")]
        waiting.seek(0)
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(columns)
            for line in waiting:
                writer.writerows([_cell(row.get(name)) for name in columns] for row in json.loads(line))
    return columns


def _cell(value: Any) -> str:
    """A value as text, with both of Socrata's kinds of place as well-known text."""
    match value:
        case None:
            return ""
        case str():
            return value
        case {"type": "Point", "coordinates": [longitude, latitude, *_]}:
            return f"POINT ({longitude} {latitude})"
        case {"longitude": longitude, "latitude": latitude}:
            return f"POINT ({longitude} {latitude})"
    return json.dumps(value, sort_keys=True)
