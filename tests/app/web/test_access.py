"""Who gets in, and what they may do."""

import io
import json
import mimetypes
import re

import pytest

from icpp_app.pages.new_fit.values import control_values
from icpp_app.server import create_app
from icpp_app.settings import Settings
from icpp_app.web.context import EXTENSION
from icpp_app.workspace import growth, schema
from icpp_core import FitSettings
from tests.app.web.crawler import request_body, server_callbacks
from tests.city import FITS, city_csv

PASSWORD = "a long test password"
TILES = "http://127.0.0.1:8109/{z}/{x}/{y}.png"
PAGE = {"Accept": "text/html"}


def make_app(folder, **settings):
    app = create_app(Settings(workspace=folder, **settings))
    app.jobs = app.extensions[EXTENSION]
    return app


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("shared"), host="0.0.0.0")
    workspace = app.jobs.workspace
    for role in ("viewer", "analyst", "admin"):
        workspace.accounts.add(role, role, PASSWORD)
    app.fit = workspace.fits.add(FITS["city"](), "Secret fit").id
    app.dataset = workspace.datasets.add_file(io.BytesIO(city_csv(n_days=12).encode()), "a.csv").id
    growth.read(workspace, app.dataset, {})
    app.job = app.jobs.start_analysis(app.fit, "trust").id
    return app


class Person:
    def __init__(self, app, name=None, password=PASSWORD, address="127.0.0.1"):
        self.client = app.test_client()
        self.client.environ_base["REMOTE_ADDR"] = address
        self.client.get("/sign-in")
        self.answer = name and self.send("POST", "/sign-in", data={"name": name, "password": password})

    def send(self, method, path, **options):
        token = {"X-CSRFToken": self.client.get_cookie("_csrf_token").value}
        return self.client.open(path, method=method, headers=token, **options)


def stored(app):
    database = app.jobs.workspace.store.database
    documents = {path: path.read_bytes() for path in app.jobs.workspace.settings.workspace.glob("datasets/*/*.json")}
    tables = (schema.datasets, schema.fits, schema.jobs, schema.users)
    return [documents, *(database.rows(table.select()) for table in tables)]


def routes(app):
    values = {"fit_id": app.fit, "dataset_id": app.dataset, "file_name": "incidents.csv"}
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<(?:\w+:)?(\w+)>", lambda found: values.get(found[1], "x"), rule.rule)
        yield from ((method, path) for method in sorted(rule.methods - {"OPTIONS", "HEAD"}))


def callbacks(app):
    """A request for every callback that runs on the server, as if its control had just been used."""
    values = {
        "fit-id": app.fit,
        "dialog-request": {"action": "delete", "noun": "fit", "id": app.fit},
        "dialog-name": "Renamed",
        "uploaded": {"kind": "boundary", "dataset_id": app.dataset},
        "import-dataset": {"id": app.dataset, "shown": {}, "is_read": True},
        "import-asked": {"option": "crs", "options": {}, "choices": {}},
        "import-choice": "EPSG:4326",
        "dataset-address": {"id": app.dataset, "search": ""},
        "series-shown": {"id": "a", "name": "A", "type": None, "cases": [["1", "2024-01-01", ""]]},
        "import-other": "EPSG:4326",
        "import-remedies": [{}],
        "analysis-request": "trust",
        "new-fit-subject": {"dataset_id": app.dataset, "selection": {}, "version": None, "earlier": {}},
        "new-fit-name": "",
        "components-name": "Renamed",
        "portal-year": 2014,
        "data-dataset": app.dataset,
        "location": {"path": f"/datasets/{app.dataset}/fit", "search": ""},
    }
    keys = {"job": app.job, "key": "chicago-shootings-2022", "kind": "boundary", "index": 0, "name": "seed"}
    keys |= {"fit": app.fit, "number": 1}

    def control(wanted):
        written, name = wanted["id"], wanted["property"]
        if not written.startswith("{"):
            return {"id": written, "property": name, "value": values.get(written, 1)}
        pattern = json.loads(written)
        if not any(isinstance(part, list) for part in pattern.values()):
            return {"id": pattern, "property": name, "value": values.get(pattern["type"], 1)}
        if pattern["type"] == "new-fit-setting":
            settings = control_values(FitSettings()).items()
            return [{"id": pattern | {"name": key}, "property": name, "value": value} for key, value in settings]
        filled = {key: keys.get(key, 0) if isinstance(part, list) else part for key, part in pattern.items()}
        one = {"id": filled, "property": name, "value": values.get(pattern["type"], 1)}
        if pattern["type"] in ("import-option", "import-filter", "analysis-parameter"):
            return []
        return one if ["MATCH"] in pattern.values() else [one] * (3 if pattern["type"] == "components-name" else 1)

    for entry in server_callbacks(Person(app, "analyst").send):
        inputs = [c for group in map(control, entry["inputs"]) for c in (group if isinstance(group, list) else [group])]
        yield request_body(entry, control, [(first["id"], first["property"]) for first in inputs[:1]])


def test_every_route_and_callback_with_no_sign_in_and_as_a_viewer(app):
    before, requests = stored(app), list(callbacks(app))
    stranger, viewer = Person(app), Person(app, "viewer")
    walked = [route for route in routes(app) if route[1] not in ("/healthz", "/sign-in")]
    assert len(walked) > 10
    assert len(requests) > 25
    for method, path in walked:
        assert stranger.send(method, path, data=b"1").status_code == 401, path
    for body in requests:
        assert stranger.send("POST", "/_dash-update-component", json=body).status_code == 401

    refused = {
        path
        for method, path in walked
        if path != "/sign-out" and viewer.send(method, path, data=b"1").status_code == 403
    }
    assert refused == {
        "/admin",
        "/api/upload",
        f"/download/fits/{app.fit}/incidents.csv",
        f"/datasets/{app.dataset}/dropped-rows.csv",
    }
    assert viewer.send("GET", f"/download/fits/{app.fit}/scores.csv").status_code == 200
    answers = [viewer.send("POST", "/_dash-update-component", json=body) for body in requests]
    forbidden = {
        body["changedPropIds"][0] for body, answer in zip(requests, answers, strict=True) if answer.status_code == 403
    }
    changing = (
        "dialog-rename dialog-delete job-cancel job-retry uploaded analysis-run components-save catalogue-open "
        "portal-download import-apply import-answer import-remedy import-detach new-fit-start "
        "version-undo feed-save feed-add feed-refresh feed-stop lag-score paper-start series-keep series-delete"
    )
    assert [name for name in changing.split() if not any(name in control for control in forbidden)] == []
    assert stored(app) == before


def test_an_analyst_can_upload_and_export_and_it_is_audited(app):
    analyst = Person(app, "analyst")
    assert "dataset_id" in analyst.send("POST", "/api/upload?name=b.csv", data=b"a,b\n1,2\n").json
    download = analyst.send("GET", f"/download/fits/{app.fit}/incidents.csv")
    assert download.status_code == 200
    assert re.search(r"Secret-fit_.*_incidents\.csv", download.headers["Content-Disposition"])
    entries = [
        (e["user_name"], e["action"], e["details"].get("points")) for e in app.jobs.workspace.audit_entries(limit=3)
    ]
    assert entries == [
        ("analyst", "upload incidents", None),
        ("analyst", "view incidents", None),
        ("analyst", "export", True),
    ]
    assert analyst.send("GET", "/admin").status_code == 403
    assert Person(app, "admin").send("GET", "/admin").status_code == 200


def test_a_damaged_fit_file_is_refused_with_a_message(app):
    analyst, before = Person(app, "analyst"), stored(app)
    whole = analyst.send("GET", f"/download/fits/{app.fit}/fit.icpp").data
    assert "cut short" in analyst.send("POST", "/api/upload?kind=fit&name=a.icpp", data=whole[:-99]).json["error"]
    assert stored(app) == before


def test_a_change_needs_the_pages_token(app):
    assert Person(app, "analyst").client.post("/api/upload?name=a.csv", data=b"1").status_code == 403


def test_signing_out_ends_the_session_on_the_server(app):
    person = Person(app, "viewer")
    cookie = person.client.get_cookie("icpp_session")
    assert cookie.http_only
    assert person.send("POST", "/sign-out").status_code == 303
    person.client.set_cookie("icpp_session", cookie.value)
    assert person.client.get("/fits", headers=PAGE).location == "/sign-in?next=%2Ffits"


def test_wrong_passwords_are_throttled(app):
    statuses = [Person(app, "viewer", "wrong", "127.0.0.9").answer.status_code for _ in range(5)]
    assert statuses == [401] * 5
    assert Person(app, "viewer", address="127.0.0.9").answer.status_code == 429
    assert Person(app, "viewer").answer.status_code == 303


@pytest.mark.parametrize(
    "headers", [{"Host": "evil.example"}, {"Origin": "https://evil.example"}, {"X-Forwarded-For": "127.0.0.2"}]
)
def test_on_loopback_there_is_no_sign_in_but_foreign_requests_are_refused(tmp_path, headers):
    client = make_app(tmp_path).test_client()
    page = client.get("/")
    assert page.status_code == 200
    assert "script-src 'self'" in page.headers["Content-Security-Policy"]
    assert "unsafe-eval" not in page.headers["Content-Security-Policy"]
    assert client.get("/", headers=headers).status_code == 403


def test_a_name_from_single_sign_on_counts_only_from_the_trusted_proxy(tmp_path):
    app = make_app(tmp_path, trusted_proxies=("127.0.0.5",), sso_header="X-Remote-User")
    for peer, status in (("127.0.0.5", 200), ("127.0.0.6", 401)):
        answer = app.test_client().get("/account", headers={"X-Remote-User": "ana"}, environ_base={"REMOTE_ADDR": peer})
        assert answer.status_code == status


def test_sign_in_cannot_be_turned_off_on_a_shared_address_and_health_needs_a_worker(app, tmp_path):
    assert Settings(host="0.0.0.0", sign_in=False).sign_in
    assert app.test_client().get("/healthz").status_code == 503
    assert make_app(tmp_path).secret_key != app.secret_key


@pytest.mark.parametrize("client", ["127.0.0.77:{}", "127.0.0.1, [::1]:{}"])
def test_a_port_in_the_forwarded_address_does_not_defeat_the_lockout(tmp_path, client):
    person = Person(make_app(tmp_path, trusted_proxies=("127.0.0.1",)))
    for port in range(50_000, 50_006):
        person.client.environ_base["HTTP_X_FORWARDED_FOR"] = client.format(port)
        answer = person.send("POST", "/sign-in", data={"name": "ana", "password": "wrong"})
    assert answer.status_code == 429


def test_signing_in_returns_to_the_selection_that_was_asked_for(app):
    wanted = "/datasets/1/map?type=Robo+a+ma%C3%B1ana&where.Beat=~1,2:3"
    form = {"name": "viewer", "password": PASSWORD}
    assert Person(app).send("POST", "/sign-in", query_string={"next": wanted}, data=form).location == wanted


@pytest.mark.parametrize(("tile_url", "policy"), [(None, "same-origin"), (TILES, "strict-origin-when-cross-origin")])
def test_only_a_tile_server_is_told_our_origin(tmp_path, tile_url, policy):
    client = make_app(tmp_path, tile_url=tile_url, tile_attribution="Our own tiles").test_client()
    assert client.get("/").headers["Referrer-Policy"] == policy


def test_scripts_are_served_as_scripts_whatever_the_machine_calls_them(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    client = make_app(tmp_path).test_client()
    scripts = re.findall(r'<script src="([^"]+)"', client.get("/").text)
    assert {client.get(script).mimetype for script in scripts} <= {"text/javascript", "application/javascript"}
    assert len(scripts) > 5
