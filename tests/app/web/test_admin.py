"""Managing accounts, as an administrator does at /admin."""

import re

import pytest

from icpp_core.errors import InputError
from tests.app.web.test_access import PASSWORD, Person, make_app


@pytest.fixture
def app(tmp_path):
    app = make_app(tmp_path, sign_in=True)
    app.accounts = app.jobs.workspace.accounts
    app.accounts.add("admin", "admin", PASSWORD)
    app.accounts.add("ana", "viewer", None)
    return app


def test_a_reload_neither_resets_a_password_again_nor_shows_it_again(app):
    admin = Person(app, "admin")
    answer = admin.send("POST", "/admin", data={"action": "reset", "name": "ana"})
    assert (answer.status_code, answer.location) == (303, "/admin")
    password = re.search("<code>(.+)</code>", admin.send("GET", "/admin").text)[1]
    assert password not in admin.send("GET", "/admin").text
    assert Person(app, "ana", password).answer.status_code == 303


def test_a_leave_to_see_incidents_lapses_with_the_role(app):
    app.accounts.set_sees_points("ana", True)
    app.accounts.set_role("ana", "viewer")
    assert app.accounts.find("ana").sees_points
    app.accounts.set_role("ana", "analyst")
    app.accounts.set_sees_points("ana", True)
    app.accounts.set_role("ana", "viewer")
    assert not app.accounts.find("ana").sees_points


def test_the_last_administrator_stays(app):
    with pytest.raises(InputError, match="last administrator"):
        app.accounts.remove("admin")
    with pytest.raises(InputError, match="last administrator"):
        app.accounts.set_role("admin", "analyst")
    assert app.accounts.find("admin").role == "admin"
    app.accounts.set_role("ana", "admin")
    app.accounts.remove("admin")
    assert [account.name for account in app.accounts.list()] == ["ana"]
