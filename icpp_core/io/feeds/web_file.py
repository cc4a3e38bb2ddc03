"""A file at a web address, such as a download from CKAN or a query of Carto. It is fetched whole when it changes."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote, urljoin, urlsplit

from icpp_core.io.feeds.addresses import is_under
from icpp_core.io.feeds.base import Delivery, FeedError
from icpp_core.io.feeds.client import Client, Retries
from icpp_core.progress import Progress

MAX_REDIRECTS = 5
_NOT_MODIFIED = 304
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class WebFileFeed:
    """The file at `url`, in any format that can be read.

    Parameters
    ----------
    url : its address.
    max_bytes : the largest file to take.
    allowed : the addresses under which a redirect is followed. CKAN often keeps its files on another host.
    retries : how often to ask a busy server, and how long to wait in between.
    """

    url: str
    max_bytes: int
    allowed: Sequence[str] = ()
    retries: Retries = field(default_factory=Retries)

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Delivery]:
        """Write the file into `folder`, unless it is as it was at `cursor`. `progress` can cancel."""
        name = re.sub(r"[^\w.-]+", "_", unquote(urlsplit(self.url).path.rpartition("/")[2]))[-60:].strip(".")
        path = folder / (name if "." in name else f"{name or 'download'}.csv")
        conditions = {asked: cursor[given] for given, asked in _VALIDATORS.items() if given in cursor}
        with Client(self.retries, progress) as client, path.open("w+b") as file:
            if self._download(client, file, conditions) == _NOT_MODIFIED:
                return []
            file.seek(0)
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            validators = {given: client.last_headers[given] for given in _VALIDATORS if given in client.last_headers}
        # Not every server says whether a file has changed.
        return [Delivery(None if digest == cursor.get("sha256") else path, validators | {"sha256": digest})]

    def _download(self, client: Client, file: IO[bytes], conditions: dict[str, str]) -> int:
        url = self.url
        for _ in range(MAX_REDIRECTS):
            status = client.download(url, file, self.max_bytes, conditions)
            if status in (200, _NOT_MODIFIED):
                return status
            url = urljoin(url, client.last_headers.get("Location", ""))
            if not any(is_under(url, allowed) for allowed in self.allowed):
                raise FeedError(
                    f"The file has moved to {url.partition('?')[0][:200]}, which is not followed. "
                    "Ask an administrator to add that address to ICPP_FEED_ADDRESSES."
                )
        raise FeedError("The address keeps pointing to another. Give the feed that of the file itself.")
