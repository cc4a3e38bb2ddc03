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


def test_an_account_is_added_given_leave_promoted_and_removed(app):
    admin = Person(app, "admin")

    def post(action, name="ben", **fields):
        return admin.send("POST", "/admin", data={"action": action, "name": name, **fields}, follow_redirects=True)

    password = re.search("<code>(.+)</code>", post("add", role="viewer").text)[1]
    assert "ben now sees single incidents." in post("show incidents").text
    assert app.accounts.find("ben").sees_points
    assert "ben now sees totals only." in post("hide incidents").text
    assert not app.accounts.find("ben").sees_points
    assert Person(app, "ben", password).send("GET", "/admin").status_code == 403
    assert "ben now has the role admin." in post("role", role="admin").text
    ben = Person(app, "ben", password)
    assert ben.send("GET", "/admin").status_code == 200
    assert "ben has been removed." in post("remove").text
    assert ben.send("GET", "/_dash-layout").status_code == 401

    assert post("role", "ana", role="chief").status_code == 400
    assert "Ask another administrator" in post("remove", "admin").text
    assert post("remove", "nobody").status_code == 400
    assert {account.name: account.role for account in app.accounts.list()} == {"admin": "admin", "ana": "viewer"}


def test_a_password_is_changed_by_its_owner(app):
    admin, new = Person(app, "admin"), "another long test password"
    answer = admin.send("POST", "/account", data={"password": PASSWORD, "new": new, "again": new + "s"})
    assert "The two new passwords differ." in answer.text
    admin.send("POST", "/account", data={"password": PASSWORD, "new": new, "again": new})
    assert admin.send("GET", "/admin").status_code == 200
    assert Person(app, "admin", new).answer.status_code == 303
    assert Person(app, "admin").answer.status_code != 303
