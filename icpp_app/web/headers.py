"""Headers that limit what a browser will do with our pages."""

import mimetypes
from collections.abc import Iterable
from urllib.parse import urlsplit

from flask import Response, request

from icpp_app.settings import Settings

_CACHEABLE = ("/assets/", "/_dash-component-suites/", "/_favicon.ico")
_CONTENT_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".png": "image/png",
}


def content_security_policy(settings: Settings, script_hashes: Iterable[str]) -> str:
    """A policy that lets pages load nothing from elsewhere, but for the configured tiles."""
    tiles = urlsplit(settings.tile_url or "")
    tile_origin = [f"{tiles.scheme}://{tiles.netloc}"] if tiles.netloc else []
    policy = {
        "default-src": ["'self'"],
        "script-src": ["'self'", *sorted(set(script_hashes))],
        # Plotly and Dash's controls set styles inline.
        "style-src": ["'self'", "'unsafe-inline'"],
        "img-src": ["'self'", "data:", "blob:", *tile_origin],
        "font-src": ["'self'", "data:"],
        "worker-src": ["'self'", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
    return "; ".join(" ".join([name, *sources]) for name, sources in policy.items())


def correct_content_types() -> None:
    """Some Windows registries call scripts plain text, which browsers then refuse to run."""
    for ending, content_type in _CONTENT_TYPES.items():
        mimetypes.add_type(content_type, ending)


def protect(response: Response, policy: str, has_tiles: bool = False) -> Response:
    """Add the headers, with `policy` from `content_security_policy`, to a response."""
    response.headers.setdefault("Content-Security-Policy", policy)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["X-Frame-Options"] = "DENY"
    # Tile servers block requests with no Referer. They get our origin, and never a page's address.
    response.headers["Referrer-Policy"] = "strict-origin-when-cross-origin" if has_tiles else "same-origin"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    if not request.path.startswith(_CACHEABLE):
        response.headers["Cache-Control"] = "no-store"
    if request.is_secure:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
