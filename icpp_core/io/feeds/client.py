"""Asking a web service for JSON, and asking again while it is busy."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import urlsplit

from icpp_core.io.feeds.base import FeedError, pause
from icpp_core.progress import Progress, subtask

REMEDY = "Try again later, or export the file on another computer and upload it."
CHANGED = "The service's rows changed during the download. Try again in a few minutes."

_TIMEOUT_SECONDS = (10, 120)
_LONGEST_WAIT_SECONDS = 60.0
_LARGEST_ANSWER_BYTES = 256 * 2**20
# Socrata answers 202 while it is still working on a query.
_WORTH_RETRYING = {202, 408, 429, 500, 502, 503, 504}


@dataclass(frozen=True)
class Patience:
    """How many `attempts` a request gets. The wait between them doubles from `first_wait_seconds`."""

    attempts: int = 5
    first_wait_seconds: float = 1.0


class Client:
    """One conversation with a service, for a `with` block. `last_headers` are those of the last answer."""

    def __init__(self, patience: Patience, progress: Progress | None, headers: dict[str, str] | None = None) -> None:
        import requests  # slow to import, and not needed just to check an address

        self.last_headers: Any = {}
        self._patience = patience
        self._progress = subtask(progress)
        self._status = (0.0, "Asking the service")
        self._session = requests.Session()
        self._session.headers.update(headers or {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def report(self, n_done: int, n_rows: int) -> None:
        """Set the progress that is shown during the next requests."""
        self._status = (n_done / n_rows, f"Downloaded {n_done:,} of {n_rows:,} rows")

    def get(self, url: str, query: dict[str, Any], is_expected: Callable[[Any], bool]) -> Any:
        """The JSON at an address. An answer that fails `is_expected`, such as a sign-in page, is asked for again."""
        host = urlsplit(url).hostname
        problem, wait = "", 0.0
        for attempt in range(self._patience.attempts):
            pause(wait, self._progress, self._status[0], f"The service {problem}; trying again")
            self._progress(*self._status)
            wait = self._patience.first_wait_seconds * 2**attempt
            status, body = self._request(url, query)
            if status is None:
                problem = "could not be reached"
            elif status in _WORTH_RETRYING:
                problem = f"is busy (HTTP {status})"
                asked = self.last_headers.get("Retry-After", "")
                wait = min(float(asked), _LONGEST_WAIT_SECONDS) if asked.isdecimal() else wait
            elif status != 200:
                raise FeedError(f"{host} refused the request (HTTP {status}). {_remedy(status, body)}")
            elif is_expected(body):
                return body
            else:
                problem = "sent something other than records"
        raise FeedError(f"{host} {problem}. {REMEDY}")

    def _request(self, url: str, query: dict[str, Any]) -> tuple[int | None, Any]:
        """The status, or None with no whole answer, and the body, or None if that is not JSON."""
        import requests

        content = bytearray()
        try:
            # A redirect could lead to an address that nobody has allowed.
            with self._session.get(
                url, params=query, timeout=_TIMEOUT_SECONDS, allow_redirects=False, stream=True
            ) as response:
                self.last_headers = response.headers
                for chunk in response.iter_content(2**16):
                    content += chunk
                    self._progress(*self._status)
                    if len(content) > _LARGEST_ANSWER_BYTES:
                        raise FeedError(f"The service's answer is too large to be one page of rows. {REMEDY}")
        except requests.RequestException:
            return None, None
        try:
            body = json.loads(content)
        except (ValueError, RecursionError):
            return response.status_code, None
        # ArcGIS reports an error with the status 200, and gives the real one in the body.
        error = body.get("error") if isinstance(body, dict) else None
        if response.status_code == 200 and isinstance(error, dict):
            return error["code"] if isinstance(error.get("code"), int) else 400, error
        return response.status_code, body


def _remedy(status: int, body: Any) -> str:
    if 300 <= status < 400:
        return "It points to another address, which is not followed. Give the feed that address."
    if status in (401, 403, 498, 499):
        return "The data are not public, or the app token (ICPP_PORTAL_TOKEN) is wrong."
    said = body.get("message") if isinstance(body, dict) else None
    quoted = f"It said: “{str(said)[:300]}” " if said else ""
    return f"{quoted}Check the address and the condition."
