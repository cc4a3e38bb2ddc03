"""Chicago's street thefts, a year at a time, from the city's data portal (a Socrata service)."""

import csv
import io
import time
import warnings
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import requests

from icpp_core.errors import InputError
from icpp_core.io.atomic import atomic_write
from icpp_core.progress import Progress, subtask

CRIMES_URL = "https://data.cityofchicago.org/resource/ijzp-q8t2.json"
FIRST_YEAR = 2001
COLUMNS = ("id", "date", "description", "latitude", "longitude")

_TIMEOUT_SECONDS = (10, 60)
_LONGEST_WAIT_SECONDS = 60.0
_WORTH_RETRYING = {202, 408, 429, 500, 502, 503, 504}
# Late reports keep arriving, so a copy made before this long after the year's end is refreshed daily.
_SETTLES_AFTER = timedelta(days=60)
_REMEDY = "Try again later, or export the file from the portal on another computer and upload it."


class PortalError(InputError):
    """The portal could not be reached, or did not answer with the data."""


@dataclass(frozen=True)
class Portal:
    """Where the crimes are served, and how patiently to ask. `token` is an optional Socrata app token."""

    url: str = CRIMES_URL
    token: str | None = None
    page_size: int = 5000
    attempts: int = 4
    first_wait_seconds: float = 1.0

    def street_thefts(self, year: int, cache_dir: str | Path, progress: Progress | None = None) -> Path:
        """The path of a CSV of the year's street thefts, downloaded unless `cache_dir` has it already."""
        if not FIRST_YEAR <= year <= date.today().year:
            raise InputError(f"The portal has no year {year}. Choose {FIRST_YEAR} to {date.today().year}.")
        path = Path(cache_dir) / f"chicago_street_thefts_{year}.csv"
        saved = datetime.fromtimestamp(path.stat().st_mtime) if path.exists() else None
        if saved and _is_current(saved, year):
            return path
        try:
            rows = self._all_rows(year, subtask(progress))
        except PortalError:
            if saved is None:
                raise
            warnings.warn(f"The portal did not answer. Using the copy of {saved:%Y-%m-%d}.", stacklevel=2)
            return path
        _write_rows(rows, path)
        return path

    def _all_rows(self, year: int, progress: Progress) -> list[dict[str, Any]]:
        where = f"primary_type='THEFT' AND location_description='STREET' AND year={year:d}"
        rows: list[dict[str, Any]] = []
        with requests.Session() as session:
            status = (0.0, "Asking the city's portal")
            expected = _count(self._ask(session, {"$select": "count(*)", "$where": where}, progress, status))
            if expected == 0:
                raise PortalError(f"The portal has no street thefts for {year} yet. Choose an earlier year.")
            # Without an order, pages may overlap. A server may also send fewer rows than the limit.
            query = {"$select": ",".join(COLUMNS), "$where": where, "$order": ":id", "$limit": self.page_size}
            while len(rows) < expected:
                status = (len(rows) / expected, f"Downloaded {len(rows):,} of {expected:,} thefts")
                page = self._ask(session, query | {"$offset": len(rows)}, progress, status)
                if not page:
                    break
                rows += page
        if len(rows) != expected or len({row.get("id") for row in rows}) != expected:
            raise PortalError("The portal's records changed during the download. Try again in a few minutes.")
        return rows

    def _ask(
        self, session: requests.Session, query: dict[str, Any], progress: Progress, status: tuple[float, str]
    ) -> list[dict[str, Any]]:
        headers = {"X-App-Token": self.token} if self.token else {}
        problem, wait = "", 0.0
        for attempt in range(self.attempts):
            _pause(wait, progress, (status[0], f"The portal {problem}; trying again"))
            progress(*status)
            wait = self.first_wait_seconds * 2**attempt
            try:
                response = session.get(self.url, params=query, headers=headers, timeout=_TIMEOUT_SECONDS)
            except requests.RequestException:
                problem = "could not be reached"
                continue
            if response.status_code in _WORTH_RETRYING:
                problem = f"is busy (HTTP {response.status_code})"
                asked = response.headers.get("Retry-After", "")
                wait = min(float(asked), _LONGEST_WAIT_SECONDS) if asked.isdecimal() else wait
            elif not response.ok:
                raise _refusal(response.status_code)
            elif (records := _records(response)) is None:
                problem = "sent something other than records"
            else:
                return records
        raise PortalError(f"The City of Chicago's portal {problem}. {_REMEDY}")


def _is_current(saved: datetime, year: int) -> bool:
    return saved > datetime(year + 1, 1, 1) + _SETTLES_AFTER or datetime.now() - saved < timedelta(days=1)


def _pause(seconds: float, progress: Progress, status: tuple[float, str]) -> None:
    """Waits in short steps, so that the progress hook can cancel."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        progress(*status)
        time.sleep(min(left, 0.25))


def _refusal(status_code: int) -> PortalError:
    remedy = "Check the portal token (ICPP_PORTAL_TOKEN)." if status_code in (401, 403) else _REMEDY
    return PortalError(f"The City of Chicago's portal refused the request (HTTP {status_code}). {remedy}")


def _records(response: requests.Response) -> list[dict[str, Any]] | None:
    try:
        body = response.json()
    except ValueError:
        return None
    return body if isinstance(body, list) and all(isinstance(row, dict) for row in body) else None


def _count(answer: list[dict[str, Any]]) -> int:
    try:
        (count,) = answer[0].values()
        return int(count)
    except (IndexError, TypeError, ValueError):
        raise PortalError(f"The portal did not say how many records it has. {_REMEDY}") from None


def _write_rows(rows: list[dict[str, Any]], path: Path) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(text.getvalue().encode())
