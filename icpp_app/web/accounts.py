"""The pages for signing in and out, for one's own password, and for the administrator."""

import re

from flask import Blueprint, flash, g, redirect, render_template, request
from flask.typing import ResponseReturnValue

from icpp_app.web import context, identity, session
from icpp_app.workspace.accounts import MIN_PASSWORD_LENGTH, fold_name, generate_password
from icpp_app.workspace.errors import Busy, Forbidden, NotFound
from icpp_app.workspace.records import ROLES, User
from icpp_core.errors import InputError

_AUDIT_ROWS = 200

blueprint = Blueprint("accounts", __name__)


@blueprint.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    """Show the sign-in form, or check a posted one and go on to the page that was asked for."""
    if identity.identify() and request.method != "POST":
        return redirect(_destination())
    if request.method != "POST":
        return render_template("sign_in.html")
    name = request.form.get("name", "")
    try:
        user = _check_password(name, request.form.get("password", ""))
    except Busy as error:
        return render_template("sign_in.html", name=name, problem=error), 429
    if user is None:
        return render_template("sign_in.html", name=name, problem="The name or the password is wrong."), 401
    _open_session(user)
    return redirect(_destination(), 303)


@blueprint.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    """End the session, on the server as well as in the browser."""
    context.workspace().accounts.close_session(session.token())
    context.audit("sign out")
    session.replace_token()
    return redirect(context.url("/sign-in"), 303)


@blueprint.route("/account", methods=["GET", "POST"])
def account() -> ResponseReturnValue:
    """Show the user's own account, or change its password."""
    if not context.settings().sign_in:
        raise NotFound("There are no accounts, because ICPP is running for this machine only.")
    page = {
        "user": context.user(),
        "single_sign_on": g.get("single_sign_on"),
        "shortest": MIN_PASSWORD_LENGTH,
    }
    if request.method != "POST":
        return render_template("account.html", **page)
    try:
        _change_password(context.user())
    except InputError as error:
        return render_template("account.html", problem=error, **page), 400
    return _after_change("/account", {"news": "Your password has been changed."})


@blueprint.route("/admin", methods=["GET", "POST"])
def admin() -> ResponseReturnValue:
    """Show the accounts and the newest of the audit log, after making any change that was posted."""
    workspace = context.workspace()
    workspace.accounts.require_administrator()
    outcome: dict[str, object] = {}
    if request.method == "POST":
        try:
            done = _administer(request.form.get("action", ""), fold_name(request.form.get("name", "")))
            return _after_change("/admin", done)
        except InputError as error:
            outcome = {"problem": error}
    entries = workspace.audit_entries(limit=_AUDIT_ROWS)[::-1]
    page = {"user": context.user(), "accounts": workspace.accounts.list(), "roles": ROLES, "entries": entries}
    return render_template("admin.html", **page, **outcome), 400 if "problem" in outcome else 200


def _after_change(path: str, outcome: dict[str, object]) -> ResponseReturnValue:
    """Go to the page afresh, so that reloading it cannot post the change again. It shows `outcome` once."""
    for category, text in outcome.items():
        flash(str(text), category)
    return redirect(context.url(path), 303)


def _administer(action: str, name: str) -> dict[str, object]:
    accounts, role = context.workspace().accounts, request.form.get("role", "")
    if name == context.user().name:
        raise Forbidden("Ask another administrator to change your own account, so that one always remains.")
    password = generate_password()
    if action == "add":
        accounts.add(name, role, password)
        return {"news": f"{name} can now sign in with this password, shown only once:", "password": password}
    if action == "reset":
        accounts.set_password(name, password)
        return {"news": f"{name} has this new password, shown only once:", "password": password}
    if action == "role":
        accounts.set_role(name, role)
        return {"news": f"{name} now has the role {role}."}
    if action in ("show incidents", "hide incidents"):
        is_allowed = action == "show incidents"
        accounts.set_sees_points(name, is_allowed)
        return {"news": f"{name} now sees {'single incidents' if is_allowed else 'totals only'}."}
    if action == "remove":
        accounts.remove(name)
        return {"news": f"{name} has been removed. Their datasets and fits remain."}
    raise InputError("There is no such action. Reload the page.")


def _change_password(user: User) -> None:
    if request.form.get("new") != request.form.get("again"):
        raise InputError("The two new passwords differ. Type them again.")
    if _check_password(user.name, request.form.get("password", "")) is None:
        raise InputError("The present password is wrong.")
    context.workspace().accounts.set_password(user.name, request.form.get("new", ""))
    _open_session(user)


def _check_password(name: str, password: str) -> User | None:
    return context.server_jobs().workspace.accounts.check_password(name, password, request.remote_addr or "")


def _open_session(user: User) -> None:
    accounts = context.server_jobs().workspace.accounts
    accounts.close_session(session.token())
    session.replace_token(accounts.open_session(user))


def _destination() -> str:
    """The page that was asked for before signing in, if it is one of ours."""
    wanted = request.args.get("next", "")
    return context.url(wanted if re.fullmatch(r"/\w[\w/-]*(\?[!-\[\]-~]*)?", wanted, re.A) else "/")
