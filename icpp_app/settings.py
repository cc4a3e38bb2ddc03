"""One settings object, from flags and ICPP_* environment variables."""

import dataclasses
import ipaddress
import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from icpp_core.errors import InputError
from icpp_core.io.feeds.addresses import is_plain

GIGABYTE = 2**30
_SIZE_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": GIGABYTE}
_SWITCHES = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(("0", "false", "no", "off"), False)


def is_loopback(host: str) -> bool:
    """Whether a host name or address can only mean this machine."""
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _default_workers() -> int:
    # Two at least, so that an import does not wait for a fit.
    return min(4, max(2, (os.cpu_count() or 2) // 2))


@dataclass(frozen=True)
class Settings:
    """The field `some_name` is the variable ICPP_SOME_NAME; docs/deployment.md describes each."""

    host: str = "127.0.0.1"
    port: int = 8050
    workspace: Path = field(default_factory=lambda: Path.home() / ".icpp")
    data_dir: Path | None = None
    demo: bool = True
    check_fits: bool = True
    tile_url: str | None = None
    tile_attribution: str = ""
    portal_url: str | None = None
    portal_token: str | None = field(default=None, repr=False)

    workers: int = field(default_factory=_default_workers)
    worker_timeout: float = 30.0
    database_url: str | None = field(default=None, repr=False)
    queue_url: str | None = field(default=None, repr=False)

    max_upload_bytes: int = 4 * GIGABYTE
    max_fit_memory: int = 4 * GIGABYTE
    max_queued_jobs: int = 50

    url_prefix: str = "/"
    sign_in: bool = False
    session_hours: float = 12.0
    allowed_hosts: tuple[str, ...] = ()
    trusted_proxies: tuple[str, ...] = ()
    sso_header: str | None = None
    sso_role: str = "viewer"

    feed_addresses: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        folders = {"workspace": self.workspace, "data_dir": self.data_dir}
        shared = bool(not is_loopback(self.host) or self.trusted_proxies or self.allowed_hosts)
        tidy = {
            **{name: Path(path).expanduser().absolute() for name, path in folders.items() if path is not None},
            "url_prefix": "/".join(["", *filter(None, self.url_prefix.split("/")), ""]),
            "allowed_hosts": tuple(host.lower() for host in self.allowed_hosts),
            "trusted_proxies": tuple(self.trusted_proxies),
            "feed_addresses": tuple(self.feed_addresses),
            # Whatever lets other machines in turns sign-in on, and nothing turns it off again.
            "sign_in": self.sign_in or shared,
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._check()

    @classmethod
    def load(cls, **overrides: Any) -> "Settings":
        """The environment's settings, under any `overrides` that are not None."""
        values = {name: value for name, value in overrides.items() if value is not None}
        for setting in dataclasses.fields(cls):
            text = os.environ.get(_variable(setting.name), "").strip()
            if text and setting.name not in values:
                values[setting.name] = _parse(setting.name, text)
        return cls(**values)

    @property
    def cache_dir(self) -> Path:
        """Downloads, which can be fetched again and so are not backed up."""
        return self.workspace / "cache"

    def to_json(self) -> str:
        """The settings as text, for a worker's process."""
        return json.dumps(dataclasses.asdict(self), default=str)

    def _check(self) -> None:
        rules = [
            ("port", 0 <= self.port <= 65535, "a number from 0 to 65535"),
            ("workers", 0 <= self.workers <= 64, "a number from 0 to 64"),
            ("worker_timeout", self.worker_timeout >= 3, "3 seconds or more"),
            ("session_hours", 0 < self.session_hours <= 8760, "above 0 and at most 8760"),
            ("max_upload_bytes", self.max_upload_bytes > 0, "above 0"),
            ("max_fit_memory", self.max_fit_memory > 0, "above 0"),
            ("max_queued_jobs", self.max_queued_jobs > 0, "above 0"),
            ("url_prefix", re.fullmatch(r"/([\w~-][\w.~-]*/)*", self.url_prefix, re.A), "a path like /icpp/"),
            ("sso_role", self.sso_role in ("viewer", "analyst", "none"), "viewer, analyst or none"),
            ("trusted_proxies", all(map(_is_network, self.trusted_proxies)), "addresses like 10.0.0.5"),
            ("sso_header", not self.sso_header or self.trusted_proxies, "used with ICPP_TRUSTED_PROXIES"),
            ("data_dir", self.data_dir is None or self.data_dir.is_dir(), "a folder that exists"),
            ("tile_url", _is_tile_template(self.tile_url), "like https://tiles.example/{z}/{x}/{y}.png"),
            ("tile_attribution", not self.tile_url or self.tile_attribution.strip(), "the credit for the tiles"),
            ("feed_addresses", all(map(is_plain, self.feed_addresses)), "addresses like https://data.example.org/"),
            ("database_url", _has_scheme(self.database_url, "postgresql", "postgres"), "a postgresql:// URL"),
            ("queue_url", _has_scheme(self.queue_url, "redis", "rediss"), "a redis:// URL"),
        ]
        for name, holds, expected in rules:
            if not holds:
                raise InputError(f"The setting {name.replace('_', '-')} ({_variable(name)}) must be {expected}.")


def _variable(name: str) -> str:
    return f"ICPP_{name.upper()}"


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *([KMG]?)(?:I?B)?", text.upper())
    if match is None:
        raise ValueError(text)
    return int(float(match[1]) * _SIZE_UNITS[match[2]])


_Parser = tuple[Callable[[str], Any], str]
_WHOLE: _Parser = (int, "a whole number")
_NUMBER: _Parser = (float, "a number")
_SIZE: _Parser = (_size, "a size like 500M or 4G")
_SWITCH: _Parser = (lambda text: _SWITCHES[text.lower()], "true or false")
_LIST: _Parser = (lambda text: tuple(text.replace(",", " ").split()), "a list")
_PARSERS = {
    **dict.fromkeys(("port", "workers", "max_queued_jobs"), _WHOLE),
    **dict.fromkeys(("worker_timeout", "session_hours"), _NUMBER),
    **dict.fromkeys(("max_upload_bytes", "max_fit_memory"), _SIZE),
    **dict.fromkeys(("demo", "check_fits", "sign_in"), _SWITCH),
    **dict.fromkeys(("allowed_hosts", "trusted_proxies", "feed_addresses"), _LIST),
}


def _parse(name: str, text: str) -> Any:
    parser, expected = _PARSERS.get(name, (str, "text"))
    try:
        return parser(text)
    except (ValueError, KeyError):
        raise InputError(f"{_variable(name)} is {text!r}. Set it to {expected}.") from None


def _is_network(text: str) -> bool:
    try:
        ipaddress.ip_network(text, strict=False)
    except ValueError:
        return False
    return True


def _has_scheme(url: str | None, *schemes: str) -> bool:
    try:
        return url is None or urlsplit(url).scheme.partition("+")[0] in schemes
    except ValueError:
        return False


def _is_tile_template(url: str | None) -> bool:
    if url is None:
        return True
    # The host goes into the content security policy, so it may hold nothing else.
    shaped = re.fullmatch(r"(https?://[\w.-]+(:\d+)?)?/(?!/)\S*", url, re.A)
    return bool(shaped) and all(part in url for part in ("{z}", "{x}", "{y}"))
