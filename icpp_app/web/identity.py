"""Who is asking: this machine's one user, the name that a trusted proxy gives, or a session's owner."""

from flask import g, request

from icpp_app.web import context, session
from icpp_app.web.proxy import VIA_TRUSTED_PROXY
from icpp_app.workspace.accounts import fold_name
from icpp_app.workspace.errors import Forbidden
from icpp_app.workspace.records import LOCAL_USER, User


def identify() -> User | None:
    """The user who made this request, or None if nobody is signed in."""
    settings, accounts = context.settings(), context.server_jobs().workspace.accounts
    if not settings.sign_in:
        return LOCAL_USER
    if name := _name_from_proxy():
        known = accounts.find(name)
        if known is None and settings.sso_role == "none":
            raise Forbidden("You have no account here. Ask an administrator for one.")
        g.single_sign_on = True
        return known or User(name, settings.sso_role)
    return accounts.session_user(session.token())


def _name_from_proxy() -> str:
    header = context.settings().sso_header
    if not (header and request.environ.get(VIA_TRUSTED_PROXY)):
        return ""
    name = request.headers.get(header, "")
    try:
        # WSGI decodes headers as Latin-1, and proxies send names as UTF-8.
        return fold_name(name.encode("latin-1").decode())
    except UnicodeError:
        return fold_name(name)
