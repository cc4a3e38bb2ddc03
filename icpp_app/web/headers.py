"""Headers that limit what a browser will do with our pages."""

from collections.abc import Iterable
from urllib.parse import urlsplit

from flask import Response, request

from icpp_app.settings import Settings

_CACHEABLE = ("/assets/", "/_dash-component-suites/", "/_favicon.ico")


def content_security_policy(settings: Settings, script_hashes: Iterable[str]) -> str:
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


def protect(response: Response, policy: str) -> Response:
    response.headers.setdefault("Content-Security-Policy", policy)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["X-Frame-Options"] = "DENY"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    if not request.path.startswith(_CACHEABLE):
        response.headers["Cache-Control"] = "no-store"
    if request.is_secure:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response
