"""A dataset on a Socrata portal: through SODA 3 with an app token, and without one through SODA 2.1."""

import csv
import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from icpp_core.io.feeds.base import SERVICE_OPTIONS, Delivery, FeedError
from icpp_core.io.feeds.client import CHANGED, REMEDY, Client, Retries
from icpp_core.progress import Progress

MAX_KEYS_A_PAGE = 50_000
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z?")


@dataclass(frozen=True)
class SocrataFeed:
    """The rows of one dataset. Each is known by its `:id`, and changes are found by `:updated_at`.

    Parameters
    ----------
    url : like https://HOST/resource/abcd-1234.json.
    condition : limits the rows, in SoQL, like "year >= 2024".
    token : an app token, which SODA 3 requires and which raises the portal's limit on requests.
    page_size : the most rows to ask for at once.
    retries : how often to ask a busy service, and how long to wait in between.
    """

    url: str
    condition: str = ""
    token: str | None = field(default=None, repr=False)
    page_size: int = 20_000
    retries: Retries = field(default_factory=Retries)

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Delivery]:
        """Write the rows that are new or revised since `cursor` into `folder`, as one delivery or none.

        `progress` hears how many have arrived. Raises `FeedError` unless all did.
        """
        everything = [f"({self.condition})"] if self.condition else []
        changed = [*everything, f":updated_at > '{cursor['updated_at']}'"] if cursor.get("updated_at") else everything
        path = folder / f"{self.url.rpartition('/')[2].removesuffix('.json')}.csv"
        columns = cursor.get("columns", [])
        keys: list[str] = []
        with Client(self.retries, progress, {"X-App-Token": self.token} if self.token else {}) as client:
            # The time is taken before the download, so a row that is revised during it comes again next time.
            n_rows, updated_at = self._extent(client, everything)
            if (n_rows, updated_at) == (cursor.get("n_rows", 0), cursor.get("updated_at")) and (
                updated_at or not n_rows
            ):
                return []
            n_changed = n_rows if changed == everything else self._extent(client, changed)[0]
            if n_changed:
                columns = _write_table(self._pages(client, ":*, *", changed, n_changed), columns, path, keys)
            # A row that was deleted, or no longer meets the condition, shows only by its absence from the whole.
            live_keys = keys
            if n_changed < n_rows:
                pages = self._pages(client, ":id", everything, n_rows)
                live_keys = [str(row[":id"]) for _, rows in pages for row in rows]
            if len(live_keys) != self._extent(client, everything)[0] or not set(live_keys).issuperset(keys):
                raise FeedError(CHANGED)
        reached = {"updated_at": updated_at, "n_rows": n_rows, "columns": columns}
        return [Delivery(path if keys else None, reached, dict(SERVICE_OPTIONS), keys, live_keys)]

    def _ask(
        self, client: Client, select: str, conditions: list[str], limit: int | None = None
    ) -> list[dict[str, Any]]:
        """The answer to one query. With a `limit`, the first rows by `:id`."""
        clauses = {"select": select, "where": " AND ".join(conditions), "order": ":id" if limit else ""}
        if self.token and "/resource/" in self.url:
            host, _, name = self.url.removesuffix(".json").rpartition("/resource/")
            words = {"select": "SELECT", "where": "WHERE", "order": "ORDER BY"}
            query = " ".join(f"{words[clause]} {text}" for clause, text in clauses.items() if text)
            body = {"query": query, "page": {"pageNumber": 1, "pageSize": limit or 1}, "includeSynthetic": False}
            return client.ask(f"{host}/api/v3/views/{name}/query.json", _is_rows, body=body)
        parameters = {f"${clause}": text for clause, text in (clauses | {"limit": limit}).items() if text}
        return client.ask(self.url, _is_rows, parameters)

    def _extent(self, client: Client, conditions: list[str]) -> tuple[int, str | None]:
        """How many rows there are, and when the last of them was changed."""
        answer = self._ask(client, "count(*) AS n_rows, max(:updated_at) AS latest", conditions)
        try:
            n_rows, latest = int(answer[0]["n_rows"]), str(answer[0].get("latest"))
        except (LookupError, TypeError, ValueError):
            raise FeedError(f"The service did not say how many rows it has. {REMEDY}") from None
        return n_rows, latest if _TIMESTAMP.fullmatch(latest) else None

    def _pages(
        self, client: Client, select: str, conditions: list[str], n_rows: int
    ) -> Iterator[tuple[list[str], list[dict[str, Any]]]]:
        """Each page's declared columns and its rows. A page starts after the last key, as offsets shift under edits."""
        limit = MAX_KEYS_A_PAGE if select == ":id" else self.page_size
        seen: set[str] = set()
        after: list[str] = []
        while len(seen) < n_rows:
            client.report(len(seen), n_rows)
            rows = self._ask(client, select, conditions + after, limit)
            if not all(":id" in row for row in rows):
                raise FeedError(f"The service did not give its rows' keys. {REMEDY}")
            n_before = len(seen)
            seen.update(str(row[":id"]) for row in rows)
            if not rows or len(seen) != n_before + len(rows):
                raise FeedError(CHANGED)
            yield _declared_columns(client.last_headers), rows
            last_key = str(rows[-1][":id"]).replace("'", "''")
            after = [f":id > '{last_key}'"]


def _is_rows(body: Any) -> bool:
    return isinstance(body, list) and all(isinstance(row, dict) for row in body)


def _declared_columns(headers: Any) -> list[str]:
    try:
        return [str(name) for name in json.loads(headers.get("X-SODA2-Fields", "[]"))]
    except (TypeError, ValueError):
        return []


def _write_table(
    pages: Iterator[tuple[list[str], list[dict[str, Any]]]], known: list[str], path: Path, keys: list[str]
) -> list[str]:
    """Write the pages as CSV, add their rows' keys to `keys`, and return the columns.

    A row leaves out its empty fields, so the columns are certain only after the last. Until then rows wait on disk.
    """
    names: dict[str, None] = {}
    with tempfile.TemporaryFile("w+", encoding="utf-8", dir=path.parent) as waiting:
        for declared, rows in pages:
            names |= dict.fromkeys(declared or known)
            for row in rows:
                names |= dict.fromkeys(row)
                keys.append(str(row[":id"]))
            print(json.dumps(rows), file=waiting)
        # The portal's own fields begin with a colon.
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
