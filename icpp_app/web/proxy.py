"""Seeing a request as the browser made it, when a reverse proxy stands in between."""

import ipaddress
import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix

from icpp_app.settings import Settings
from icpp_app.web.context import strip_prefix

VIA_TRUSTED_PROXY = "icpp.via_trusted_proxy"


def is_trusted_proxy(address: str, settings: Settings) -> bool:
    """Whether an IP address is in one of the networks whose headers are believed."""
    try:
        peer = ipaddress.ip_address(address)
    except ValueError:
        return False
    peer = getattr(peer, "ipv4_mapped", None) or peer
    return any(peer in ipaddress.ip_network(network, strict=False) for network in settings.trusted_proxies)


def behind_proxy(app: WSGIApplication, settings: Settings) -> WSGIApplication:
    """Take the path prefix off, and believe X-Forwarded headers from the trusted proxies alone."""
    forwarded = ProxyFix(app, x_for=1, x_proto=1)

    def middleware(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["PATH_INFO"] = strip_prefix(environ.get("PATH_INFO", "/"), settings.url_prefix)
        environ["SCRIPT_NAME"] = settings.url_prefix.rstrip("/")
        trusted = environ[VIA_TRUSTED_PROXY] = is_trusted_proxy(environ.get("REMOTE_ADDR", ""), settings)
        if not trusted:
            return app(environ, start_response)
        if chain := environ.get("HTTP_X_FORWARDED_FOR"):
            environ["HTTP_X_FORWARDED_FOR"] = _without_port(chain.rpartition(",")[2].strip())
        return forwarded(environ, start_response)

    return middleware


def _without_port(address: str) -> str:
    """Some gateways add the client's port, which would make each attempt to sign in come from a new address."""
    found = re.fullmatch(r"([\d.]+):\d+|\[(.+)\](?::\d+)?", address)
    return found[1] or found[2] if found else address
