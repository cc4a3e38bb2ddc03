"""What a callback or a route needs to know about the request that it is serving."""

from typing import TYPE_CHECKING, Any

from flask import current_app, g

from icpp_app.settings import Settings
from icpp_app.web import session
from icpp_app.workspace import Workspace
from icpp_app.workspace.records import User

if TYPE_CHECKING:
    from icpp_app.jobs import Jobs

EXTENSION = "icpp"


def server_jobs() -> "Jobs":
    """Jobs and workspace with the server's own rights: only for finding out who is asking, and for health."""
    return current_app.extensions[EXTENSION]


def settings() -> Settings:
    """The settings that the server was started with."""
    return server_jobs().workspace.settings


def user() -> User:
    """The person who made this request."""
    return g.user


def jobs() -> "Jobs":
    """The background jobs, with that person's rights."""
    return server_jobs().for_user(user())


def workspace() -> Workspace:
    """The datasets, fits and accounts, with that person's rights."""
    return server_jobs().workspace.for_user(user())


def require_analyst() -> None:
    """Raise `Forbidden` unless that person may change things."""
    workspace().store.require_analyst()


def audit(action: str, subject: str = "", /, **details: Any) -> None:
    """Write to the audit log that this person did `action` to the dataset or fit whose id is `subject`."""
    workspace().audit(action, subject, **details)


def csrf_token() -> str:
    """The value of the hidden field `csrf_token`, which every HTML form must send."""
    return session.csrf_token()


def url(path: str) -> str:
    """The address of `path` as the browser must ask for it, under any prefix."""
    return settings().url_prefix + path.lstrip("/")


def local_path(pathname: str) -> str:
    """The inverse of `url`."""
    return strip_prefix(pathname, settings().url_prefix)


def strip_prefix(path: str, prefix: str) -> str:
    """`path` without the `prefix` that ICPP is served under: "/icpp/fits" gives "/fits" for "/icpp/"."""
    return "/" + path[len(prefix) :] if f"{path}/".startswith(prefix) else path
