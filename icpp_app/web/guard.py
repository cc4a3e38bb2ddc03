"""The checks that every request passes before any route sees it. A route is private unless listed here."""

from urllib.parse import urlencode, urlsplit

from flask import g, redirect, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Unauthorized

from icpp_app.settings import is_loopback
from icpp_app.web import context, identity, session
from icpp_app.workspace.errors import Forbidden

PUBLIC_PATHS = ("/healthz", "/sign-in")
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def admit() -> ResponseReturnValue | None:
    """Check the request's host, origin, user and token.

    Returns None to let it through, or a redirection to the sign-in page. Raises `Forbidden` or `Unauthorized`.
    """
    _check_host()
    _check_origin()
    if request.path not in PUBLIC_PATHS:
        g.user = identity.identify()
        if g.user is None:
            return _ask_to_sign_in()
    if context.settings().sign_in and request.method not in SAFE_METHODS:
        session.check_csrf_token()
    return None


def _check_host() -> None:
    settings, name = context.settings(), _host_and_port(f"//{request.host}")[0]
    if settings.sign_in:
        if settings.allowed_hosts and name not in settings.allowed_hosts and not is_loopback(name):
            raise Forbidden("This server does not answer to that name. Add it to ICPP_ALLOWED_HOSTS.")
        return
    # A foreign name that leads here is another site's trick, or a proxy that would let everyone in.
    proxied = any(header in request.headers for header in _PROXY_HEADERS)
    if proxied or not is_loopback(name) or not is_loopback(request.remote_addr or "localhost"):
        raise Forbidden(
            "Without sign-in, ICPP only answers this machine, at localhost. "
            "To share it, set ICPP_HOST or ICPP_TRUSTED_PROXIES, which turn sign-in on."
        )


def _check_origin() -> None:
    origin = request.headers.get("Origin")
    foreign = origin is not None and _host_and_port(origin) != _host_and_port(f"//{request.host}")
    # Another site may link to a page, but not embed our responses or send us anything.
    elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    link = request.method in SAFE_METHODS and request.headers.get("Sec-Fetch-Mode") == "navigate"
    if foreign or (elsewhere and not link):
        raise Forbidden(
            "This request came from another site, so it was refused. "
            "If ICPP is behind a proxy, the proxy must pass the Host header on unchanged."
        )


def _host_and_port(address: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(address)
        return parts.hostname or "", None if parts.port in (80, 443) else parts.port
    except ValueError:
        return "", -1


def _ask_to_sign_in() -> ResponseReturnValue:
    if request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
        wanted = request.full_path.removesuffix("?")
        return redirect(context.url("/sign-in") + ("" if wanted == "/" else f"?{urlencode({'next': wanted})}"))
    raise Unauthorized("You are not signed in. Reload the page and sign in.")
