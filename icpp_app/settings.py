"""One settings object, from flags and ICPP_* environment variables."""

import ipaddress
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from icpp_core.errors import InputError
from icpp_core.io.feeds.addresses import is_plain

GIGABYTE = 2**30
_SIZE_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": GIGABYTE}


def is_loopback(host: str) -> bool:
    """Whether a host name or address can only mean this machine."""
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _must_be(expected: str, holds: Callable[[Any], object]) -> AfterValidator:
    def check(value: Any) -> Any:
        if not holds(value):
            raise ValueError(f"It must be {expected}")
        return value

    return AfterValidator(check)


def _with_scheme(*schemes: str) -> AfterValidator:
    return _must_be(f"a {schemes[0]}:// URL", lambda url: urlsplit(url).scheme.partition("+")[0] in schemes)


def _bytes(size: object) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *([KMG]?)(?:I?B)?", str(size).strip().upper())
    if match is None:
        raise ValueError("It must be a size like 500M or 4G")
    return int(float(match[1]) * _SIZE_UNITS[match[2]])


def _is_feed_token(entry: str) -> bool:
    address, _, token = entry.partition("=")
    return is_plain(address) and bool(token)


def _is_tile_template(url: str) -> bool:
    # The host goes into the content security policy, so it may hold nothing else.
    shaped = re.fullmatch(r"(https?://[\w.-]+(:\d+)?)?/(?!/)\S*", url, re.A)
    return bool(shaped) and all(part in url for part in ("{z}", "{x}", "{y}"))


_SPLIT = BeforeValidator(lambda given: given.replace(",", " ").split() if isinstance(given, str) else given)
Size = Annotated[int, BeforeValidator(_bytes), Field(gt=0)]
Folder = Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())]
ExistingFolder = Annotated[Folder, _must_be("a folder that exists", Path.is_dir)]
HostName = Annotated[str, AfterValidator(str.lower)]
Network = Annotated[str, _must_be("addresses like 10.0.0.5", lambda text: ipaddress.ip_network(text, strict=False))]
FeedAddress = Annotated[str, _must_be("addresses like https://data.example.org/", is_plain)]
FeedToken = Annotated[str, _must_be("entries like https://data.example.org/=TOKEN", _is_feed_token)]
TileUrl = Annotated[str, _must_be("like https://tiles.example/{z}/{x}/{y}.png", _is_tile_template)]
UrlPrefix = Annotated[
    str,
    AfterValidator(lambda path: "/".join(["", *filter(None, path.split("/")), ""])),
    _must_be("a path like /icpp/", re.compile(r"/([\w~-][\w.~-]*/)*", re.A).fullmatch),
]


class Settings(BaseSettings):
    """The field `some_name` is the variable ICPP_SOME_NAME; docs/deployment.md describes each."""

    model_config = SettingsConfigDict(
        env_prefix="ICPP_", env_ignore_empty=True, str_strip_whitespace=True, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8050, ge=0, le=65535)
    workspace: Folder = Path("~/.icpp")
    data_dir: ExistingFolder | None = None
    demo: bool = True
    check_fits: bool = True
    tile_url: TileUrl | None = None
    tile_attribution: str = ""

    # Two at least, so that an import does not wait for a fit.
    workers: int = Field(min(4, max(2, (os.cpu_count() or 2) // 2)), ge=0, le=64)
    worker_timeout: float = Field(30.0, ge=3)
    database_url: Annotated[str, _with_scheme("postgresql", "postgres")] | None = Field(None, repr=False)
    queue_url: Annotated[str, _with_scheme("redis", "rediss")] | None = Field(None, repr=False)
    dask_url: Annotated[str, _with_scheme("tcp", "tls")] | None = None

    max_upload_bytes: Size = 4 * GIGABYTE
    max_fit_memory: Size = 4 * GIGABYTE
    max_queued_jobs: int = Field(50, gt=0)

    url_prefix: UrlPrefix = "/"
    sign_in: bool = False
    session_hours: float = Field(12.0, gt=0, le=8760)
    allowed_hosts: Annotated[tuple[HostName, ...], NoDecode, _SPLIT] = ()
    trusted_proxies: Annotated[tuple[Network, ...], NoDecode, _SPLIT] = ()
    sso_header: str | None = None
    sso_role: Literal["viewer", "analyst", "none"] = "viewer"

    portal_url: str | None = None
    portal_token: str | None = Field(None, repr=False)
    feed_addresses: Annotated[tuple[FeedAddress, ...], NoDecode, _SPLIT] = ()
    feed_tokens: Annotated[tuple[FeedToken, ...], NoDecode, _SPLIT] = Field((), repr=False)

    packet_dir: ExistingFolder | None = None
    smtp_url: Annotated[str, _with_scheme("smtp", "smtps")] | None = Field(None, repr=False)
    mail_from: Annotated[str, _must_be("a mail address", re.compile(r"[\w.+-]+@[\w.-]+", re.A).fullmatch)] | None = None
    mail_domains: Annotated[tuple[HostName, ...], NoDecode, _SPLIT] = ()
    mail_incidents: bool = False

    def __init__(self, **given: Any) -> None:
        """The environment's settings, under those `given` that are not None. Raises `InputError` for a wrong one."""
        try:
            super().__init__(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            subject = f"ICPP_{str(fault['loc'][0]).upper()} cannot be used. " if fault["loc"] else ""
            raise InputError(f"{subject}{fault['msg'].removeprefix('Value error, ')}.") from None

    @model_validator(mode="after")
    def _settle(self) -> Self:
        needs = (("sso_header", "trusted_proxies"), ("tile_url", "tile_attribution"), ("smtp_url", "mail_from"))
        for name, needed in (*needs, ("smtp_url", "mail_domains")):
            if getattr(self, name) and not getattr(self, needed):
                raise ValueError(f"ICPP_{name.upper()} needs ICPP_{needed.upper()} too")
        # Whatever lets other machines in turns sign-in on, and nothing turns it off again.
        if not is_loopback(self.host) or self.trusted_proxies or self.allowed_hosts:
            object.__setattr__(self, "sign_in", True)
        return self

    @property
    def cache_dir(self) -> Path:
        """Downloads, which can be fetched again and so are not backed up."""
        return self.workspace / "cache"
