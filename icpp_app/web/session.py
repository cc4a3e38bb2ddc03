"""The browser's session cookie, and the token that shows a request came from our own page."""

import hashlib
import hmac
import secrets
from pathlib import Path

from flask import Response, current_app, g, request

from icpp_app.permissions import restrict_to_owner
from icpp_app.workspace import Workspace
from icpp_app.workspace.errors import Forbidden
from icpp_core.storage.atomic import atomic_write

SESSION_COOKIE = "icpp_session"
# Dash's own script copies this cookie into this header.
CSRF_COOKIE, CSRF_HEADER, CSRF_FIELD = "_csrf_token", "X-CSRFToken", "csrf_token"
SECRET_FILE = "secret.key"


def load_secret(workspace: Workspace) -> bytes:
    """The key that signs tokens. It is made on first start, and shared by every web server on this workspace."""
    path = workspace.settings.workspace / SECRET_FILE
    with workspace.store.changing():  # as a lock
        if not (path.exists() and path.stat().st_size):
            with atomic_write(path) as file:
                restrict_to_owner(Path(file.name))
                file.write(secrets.token_hex(32).encode())
    return path.read_bytes()


def token() -> str:
    """The browser's session token. It gets one before it signs in, so that the sign-in form too is tied to it."""
    if "session_token" not in g:
        replace_token(request.cookies.get(SESSION_COOKIE))
    return g.session_token


def replace_token(new: str | None = None) -> None:
    """Give the browser the session token `new`, or a random one that belongs to nobody."""
    g.session_token = new or secrets.token_urlsafe(32)


def csrf_token() -> str:
    """The value that a page sends with each change. Another site cannot work it out."""
    return hmac.new(current_app.config["SECRET_KEY"], token().encode(), hashlib.sha256).hexdigest()


def check_csrf_token() -> None:
    """Raise `Forbidden` unless the request carries its session's `csrf_token`, in a header or a form."""
    sent = request.headers.get(CSRF_HEADER) or request.form.get(CSRF_FIELD, "")
    if not hmac.compare_digest(sent.encode(), csrf_token().encode()):
        raise Forbidden("This page is out of date. Reload it and try again. Cookies must be allowed.")


def set_cookies(response: Response, path: str) -> Response:
    """Add to a response whichever of the two cookies the browser lacks. They hold for addresses under `path`."""
    # Shared files load side by side and are cached, so they carry no cookies.
    if not response.cache_control.no_store or request.path == "/healthz":
        return response
    for name, value in ((SESSION_COOKIE, token()), (CSRF_COOKIE, csrf_token())):
        if request.cookies.get(name) != value:
            hidden = name == SESSION_COOKIE
            response.set_cookie(name, value, path=path, secure=request.is_secure, httponly=hidden, samesite="Lax")
    return response
