"""Asking a web service for JSON or a file, and asking again while it is busy."""

import io
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, Self
from urllib.parse import urlsplit

from icpp_core.io.feeds.base import FeedError, pause
from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    import requests

REMEDY = "Try again later, or export the file on another computer and upload it."
CHANGED = "The service's rows changed during the download. Try again in a few minutes."

MAX_WAIT_SECONDS = 120.0
MAX_ANSWER_BYTES = 256 * 2**20
_TIMEOUT_SECONDS = (10, 120)
_STILL_WORKING, _THROTTLED = 202, 429
_WORTH_RETRYING = {_STILL_WORKING, 408, _THROTTLED, 500, 502, 503, 504}


@dataclass(frozen=True)
class Retries:
    """How long a busy service is waited for.

    Attributes
    ----------
    attempts, first_wait_seconds : how often a request is made. The wait between two doubles each time.
    throttle_seconds : the wait after "too many requests", if the service names none. ArcGIS counts by the minute.
    working_seconds : how long a service may go on answering that it is still working, as Socrata does.
    """

    attempts: int = 5
    first_wait_seconds: float = 1.0
    throttle_seconds: float = 61.0
    working_seconds: float = 600.0


class Client:
    """One conversation with a service, for a `with` block. `last_headers` are those of the last answer."""

    def __init__(self, retries: Retries, progress: Progress | None, headers: dict[str, str] | None = None) -> None:
        self.last_headers: Any = {}
        self._retries = retries
        self._progress = subtask(progress)
        self._status = (0.0, "Asking the service")
        self._session = _session()
        self._session.headers.update(headers or {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def report(self, n_done: int, n_rows: int) -> None:
        """Show, during the next requests, that `n_done` of `n_rows` have arrived."""
        self._status = (n_done / n_rows, f"Downloaded {n_done:,} of {n_rows:,} rows")

    def ask(
        self, url: str, is_expected: Callable[[Any], bool], query: dict[str, Any] | None = None, body: Any = None
    ) -> Any:
        """The JSON at `url` for a `query`, or for a `body` that is posted.

        An answer that fails `is_expected`, such as a sign-in page, is asked for again.
        """

        def attempt() -> tuple[int, Any, bool]:
            content = io.BytesIO()
            status = self._request(url, content, MAX_ANSWER_BYTES, params=query, json=body)
            try:
                answer = json.loads(content.getvalue())
            except (ValueError, RecursionError):
                return status, None, False
            # ArcGIS reports an error with the status 200, and gives the real one in the body.
            error = answer.get("error") if isinstance(answer, dict) else None
            if status == 200 and isinstance(error, dict):
                return error["code"] if isinstance(error.get("code"), int) else 400, error, False
            return status, answer, status == 200 and is_expected(answer)

        return self._persist(url, attempt)[1]

    def download(self, url: str, file: IO[bytes], max_bytes: int, headers: dict[str, str]) -> int:
        """Write at most `max_bytes` at `url` to `file`, asking with `headers`. Returns the status: 200, or a 3xx."""

        def attempt() -> tuple[int, Any, bool]:
            file.seek(0)
            file.truncate()
            status = self._request(url, file, max_bytes, headers=headers)
            return status, None, status == 200 or 300 <= status < 400

        return self._persist(url, attempt)[0]

    def _persist(self, url: str, attempt: Callable[[], tuple[int, Any, bool]]) -> tuple[int, Any]:
        """The status and the body of the first `attempt` that says it has succeeded."""
        import requests

        host, began = urlsplit(url).hostname, time.monotonic()
        n_failures = 0
        while True:
            self._progress(*self._status)
            status, wait = None, self._retries.first_wait_seconds * 2**n_failures
            try:
                status, body, has_succeeded = attempt()
            except requests.exceptions.SSLError as error:
                raise FeedError(_certificate_trouble(host, error)) from error
            except requests.exceptions.ProxyError:
                problem = "could not be reached through the proxy. Check HTTPS_PROXY, HTTP_PROXY and NO_PROXY"
            except requests.RequestException:
                problem = "could not be reached"
            else:
                if has_succeeded:
                    return status, body
                if status not in (200, *_WORTH_RETRYING):
                    raise FeedError(f"{host} refused the request (HTTP {status}). {_remedy(status, body)}")
                problem = "sent something other than records" if status == 200 else f"is busy (HTTP {status})"
                problem += f". It said: “{_said(body)}”" if status != 200 and _said(body) else ""
                wait = self._wait(status, body, wait)
            if status != _STILL_WORKING or time.monotonic() - began > self._retries.working_seconds:
                n_failures += 1
            if n_failures >= self._retries.attempts:
                raise FeedError(f"{host} {problem}. {REMEDY}")
            pause(wait, self._progress, self._status[0], f"No answer from {host} yet; trying again")

    def _wait(self, status: int, body: Any, usual: float) -> float:
        """The seconds that a busy service asks for, in a header or, as ArcGIS does, in words."""
        if (asked := self.last_headers.get("Retry-After", "")).isdecimal():
            return min(max(float(asked), self._retries.first_wait_seconds / 10), MAX_WAIT_SECONDS)
        if in_words := re.search(r"retry after (\d+) sec", _said(body), re.IGNORECASE):
            return min(float(in_words[1]) + self._retries.first_wait_seconds, MAX_WAIT_SECONDS)
        return self._retries.throttle_seconds if status == _THROTTLED else usual

    def _request(self, url: str, sink: IO[bytes], max_bytes: int, **arguments: Any) -> int:
        method = "GET" if arguments.get("json") is None else "POST"
        # A redirect could lead to an address that nobody has allowed.
        with self._session.request(
            method, url, timeout=_TIMEOUT_SECONDS, allow_redirects=False, stream=True, **arguments
        ) as response:
            self.last_headers = response.headers
            for chunk in response.iter_content(2**16):
                if sink.tell() + len(chunk) > max_bytes:
                    raise FeedError(f"The answer is over the limit of {max_bytes / 2**20:,.0f} MB. Ask for fewer rows.")
                sink.write(chunk)
                self._progress(*self._status)
        return response.status_code


def _session() -> "requests.Session":
    """One that trusts the system's certificates, among which an agency's own authority is."""
    import ssl

    import requests  # slow to import, and not needed just to check an address
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    class SystemTrust(requests.adapters.HTTPAdapter):
        def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> Any:
            host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
            return host, {**pool, "ssl_context": context}

    session = requests.Session()
    session.mount("https://", SystemTrust())
    return session


def _certificate_trouble(host: str | None, error: Exception) -> str:
    reason = re.search(r"certificate verify failed: ([^(]+)", str(error))
    return (
        f"No secure connection to {host} could be made{f' ({reason[1].strip()})' if reason else ''}. If its "
        "certificate, or your proxy's, comes from your own authority, add that to the system's certificate store, "
        "or name its file in SSL_CERT_FILE."
    )


def _said(body: Any) -> str:
    """A service's own words for an error. ArcGIS keeps the useful ones in "details"."""
    if not isinstance(body, dict):
        return ""
    details = body.get("details")
    parts = [body.get("message"), *(details if isinstance(details, list) else [details])]
    return " ".join(dict.fromkeys(str(part) for part in parts if part))[:400]


def _remedy(status: int, body: Any) -> str:
    if 300 <= status < 400:
        return "It points to another address, which is not followed. Give the feed that address."
    if status == 407:
        return "The proxy wants a user name and password. Put them in HTTPS_PROXY."
    said = f"It said: “{_said(body)}” " if _said(body) else ""
    if status in (401, 403, 498, 499):
        return f"{said}The data are not public, or the token (ICPP_FEED_TOKENS, ICPP_PORTAL_TOKEN) is missing or wrong."
    return f"{said}Check the address and the condition."
