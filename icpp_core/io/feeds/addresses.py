"""Recognising the address of a service, and holding it against an allowed one."""

import re
from typing import Literal
from urllib.parse import urlsplit

from icpp_core.errors import InputError

# No user name, escape or backslash: with those, the check and the request could read one address in two ways.
_PLAIN_ADDRESS = re.compile(r"https?://[\w.-]+(:\d{1,5})?(/([\w.~(),+-]|%20)*)*", re.ASCII | re.IGNORECASE)
_ARCGIS_LAYER = re.compile(r"(.*/(?:Feature|Map)Server/\d+)(?:/query)?", re.IGNORECASE)
_SOCRATA_RESOURCE = re.compile(r"(.*/resource/[\w-]+)(?:\.\w+)?")
_SOCRATA_ID = re.compile(r"/([a-z0-9]{4}-[a-z0-9]{4})(?=/|\.|$)")
_DEFAULT_PORTS = {"http": 80, "https": 443}


def service_address(address: str) -> tuple[Literal["socrata", "arcgis"], str]:
    """The kind of service at an address, and the address to ask it at.

    It takes a layer of an ArcGIS service, and the API address or the page of a Socrata dataset.
    """
    if "?" in address:
        raise InputError("Leave out the part of the address from “?” on. Give any limit on the rows as the condition.")
    text = address.strip().rstrip("/")
    if not is_plain(text):
        raise InputError("This is not a plain web address. Write it like https://HOST/PATH, with no user name.")
    if layer := _ARCGIS_LAYER.fullmatch(text):
        return "arcgis", layer[1]
    if resource := _SOCRATA_RESOURCE.fullmatch(text):
        return "socrata", f"{resource[1]}.json"
    parts = urlsplit(text)
    if dataset_ids := _SOCRATA_ID.findall(parts.path):
        return "socrata", f"{parts.scheme}://{parts.netloc}/resource/{dataset_ids[-1]}.json"
    raise InputError(
        "This address is of no known service. Give a Socrata dataset, ending like /resource/abcd-1234.json, "
        "or one layer of an ArcGIS service, ending like /FeatureServer/0."
    )


def is_plain(address: str) -> bool:
    """Whether an address is of a host and a path alone, with no step up in the path."""
    if not _PLAIN_ADDRESS.fullmatch(address):
        return False
    parts = urlsplit(address)
    port = parts.netloc.partition(":")[2]
    return ".." not in parts.path.split("/") and int(port or 0) <= 65535


def is_under(address: str, allowed: str) -> bool:
    """Whether `address` has the scheme, host and port of `allowed`, and its path or one below it."""
    if not (is_plain(address) and is_plain(allowed)):
        return False
    steps, allowed_steps = _steps(address), _steps(allowed)
    return steps[: len(allowed_steps)] == allowed_steps


def _steps(address: str) -> list[object]:
    parts = urlsplit(address)
    port = parts.port or _DEFAULT_PORTS[parts.scheme]
    return [parts.scheme, parts.hostname, port, *filter(None, parts.path.split("/"))]
