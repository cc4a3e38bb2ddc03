"""Recognising the address of a service, and holding it against an allowed one."""

import re
from typing import Literal
from urllib.parse import quote, unquote, urlsplit

from icpp_core.errors import InputError

# No user name or backslash, and no escape of a control, "%", ".", "/", ";" or "\": with those, the check and the
# server could read one address in two ways.
_ESCAPE = r"%(?![01]|2[5ef]|3b|5c|7f|c[01])[0-9a-f]{2}"
_PLAIN_ADDRESS = re.compile(
    rf"https?://[\w.-]+(:\d{{1,5}})?(/([\w.~(),+&=:!'-]|{_ESCAPE})*)*", re.ASCII | re.IGNORECASE
)
_ARCGIS_LAYER = re.compile(r"(.*/(?:Feature|Map)Server/\d+)(?:/query)?", re.IGNORECASE)
_ARCGIS_SERVICE = re.compile(r".*/(?:Feature|Map)Server", re.IGNORECASE)
_DATASET = r"([a-z0-9]{4}-[a-z0-9]{4})"
_SOCRATA_RESOURCE = re.compile(rf"(.*)/(?:resource|api/v3/views|api/views)/{_DATASET}(?:\.\w+|/(?:query|rows)\.\w+)?")
_SOCRATA_PAGE = re.compile(rf"(\w+://[^/]+)/(?:d|[^/]+/[^/]+)/{_DATASET}(?:/(?:about|about_data|data|data_preview))?")
_DEFAULT_PORTS = {"http": 80, "https": 443}


def service_address(address: str) -> tuple[Literal["socrata", "arcgis", "file"], str]:
    """The kind of source at an `address`, and the address to ask it at.

    It takes a layer of an ArcGIS service, and the API address or the page of a Socrata dataset. Any other is a file.
    """
    place, mark, query = address.strip().partition("#")[0].partition("?")
    place = re.sub(r"[ \u0080-\U0010ffff]+", lambda found: quote(found[0], errors="replace"), place)
    if not is_plain(place):
        raise InputError("This is not a plain web address. Write it like https://HOST/PATH, with no user name.")
    trimmed = place.rstrip("/")
    if _ARCGIS_SERVICE.fullmatch(trimmed):
        raise InputError("This is a whole ArcGIS service. Give one of its layers, ending like /FeatureServer/0.")
    layer = _ARCGIS_LAYER.fullmatch(trimmed)
    dataset = _SOCRATA_RESOURCE.fullmatch(trimmed) or _SOCRATA_PAGE.fullmatch(trimmed)
    if query and (layer or dataset):
        raise InputError("Leave out the part of the address from “?” on. Give any limit on the rows as the condition.")
    if layer:
        return "arcgis", layer[1]
    if dataset:
        return "socrata", f"{dataset[1]}/resource/{dataset[2]}.json"
    return "file", place + mark + query


def is_plain(address: str) -> bool:
    """Whether an `address` is of a host and a path alone, with no step up in the path."""
    if not _PLAIN_ADDRESS.fullmatch(address):
        return False
    parts = urlsplit(address)
    port = parts.netloc.partition(":")[2]
    return ".." not in parts.path.split("/") and int(port or 0) <= 65535


def is_under(address: str, allowed: str) -> bool:
    """Whether `address` has the scheme, host and port of `allowed`, and its path or one below it."""
    place = address.partition("?")[0]
    if not (is_plain(place) and is_plain(allowed)):
        return False
    steps, allowed_steps = _steps(place), _steps(allowed)
    return steps[: len(allowed_steps)] == allowed_steps


def _steps(address: str) -> list[object]:
    parts = urlsplit(address)
    port = parts.port or _DEFAULT_PORTS[parts.scheme]
    return [parts.scheme, parts.hostname, port, *map(unquote, filter(None, parts.path.split("/")))]
