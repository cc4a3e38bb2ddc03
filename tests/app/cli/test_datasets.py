"""`icpp datasets`, and through it the feeds of a workspace: the allow-list, the schedule, and failures."""

import json
import os
from contextlib import closing
from datetime import timedelta

import pandas as pd
import pytest

from icpp_app.catalogue import portal_key
from icpp_app.cli.main import main
from icpp_app.jobs.client import GROWTH
from icpp_app.jobs.inline import finish_dataset_jobs, inline_jobs
from icpp_app.jobs.schedule import start_due_refreshes
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace, schema
from tests.services import ArcGIS, Socrata, crimes, serving

NEXT_WEEK = crimes(40, first_id=2000, first_day="2019-03-21", n_days=7)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The data folder."""
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("ICPP_WORKSPACE", str(tmp_path / "workspace"))
    monkeypatch.setenv("ICPP_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "data"


@pytest.fixture
def service(request, monkeypatch):
    with serving(getattr(request, "param", Socrata)) as running:
        monkeypatch.setenv("ICPP_FEED_ADDRESSES", running.host)
        yield running


@pytest.fixture
def icpp(capsys):
    """Runs one action. Gives its JSON, or with `fails` its message."""

    def run(*arguments, fails=False):
        status = main(["datasets", *map(str, arguments), "--json", "-q"])
        out, err = capsys.readouterr()
        assert status == (2 if fails else 0), err
        return err if fails else json.loads(out)

    return run


def opened():
    return closing(Workspace.open(Settings()))


def export(path, rows):
    pd.DataFrame(rows).to_csv(path, index=False)
    os.utime(path, (len(rows), len(rows)))  # long settled
    return path


def counts(change):
    return change["added"], change["changed"], change["unchanged"]


def test_a_nightly_script_adds_appends_lists_and_undoes(icpp, folder):
    added = icpp("add", export(folder / "a.csv", crimes()), "--name", "City")
    assert added["records"] == 230
    week = export(folder / "b.csv", [crimes()[0] | {"primary_type": "ARSON"}, crimes()[1], *NEXT_WEEK])
    assert counts(icpp("append", "City", week)) == (40, 1, 1)
    assert counts(icpp("append", added["id"], week)) == (0, 0, 42)
    (listed,) = icpp("list")["datasets"]
    assert (listed["version"], listed["records"], listed["last"]) == (2, 270, "2019-03-27")
    assert icpp("undo", "City")["records"] == 230


def test_a_dataset_that_cannot_be_read_is_not_left_behind(icpp, folder):
    (folder / "a.csv").write_text("date,x,y\n2024-01-01,491000,5459000\n")
    assert "--crs" in icpp("add", folder / "a.csv", fails=True)
    assert icpp("list")["datasets"] == []


def test_a_pattern_takes_every_file_and_then_only_new_ones(icpp, folder):
    export(folder / "week1.csv", crimes())
    export(folder / "week2.csv", NEXT_WEEK[:30])
    assert icpp("add", "--feed", "week*.csv")["records"] == 260
    export(folder / "week3.csv", NEXT_WEEK[25:])
    assert counts(icpp("refresh")["datasets"][0]) == (10, 0, 5)
    assert counts(icpp("refresh")["datasets"][0]) == (0, 0, 0)


def test_one_bad_file_among_several_changes_nothing(icpp, folder):
    export(folder / "week1.csv", crimes())
    icpp("add", "--feed", "week*.csv")
    export(folder / "week2.csv", NEXT_WEEK[:30])
    export(folder / "week3.csv", [row | {"latitude": 34.05, "longitude": -118.24} for row in NEXT_WEEK[30:]])
    assert "another place" in icpp("refresh", fails=True)
    assert icpp("list")["datasets"][0]["records"] == 230
    export(folder / "week3.csv", NEXT_WEEK[30:])
    assert counts(icpp("refresh")["datasets"][0]) == (40, 0, 0)


@pytest.mark.parametrize("service", [Socrata, ArcGIS], indirect=True)
def test_a_refresh_that_fails_half_way_changes_nothing_shows_and_is_made_good(icpp, service):
    icpp("add", "--feed", service.url, "--name", "City")
    service.publish([service.rows[0] | {"primary_type": "BATTERY"}, *NEXT_WEEK])
    service.largest_page, service.faults = 10, {len(service.requests) + 4: 404}
    assert "HTTP 404" in icpp("refresh", "City", fails=True)
    (listed,) = icpp("list")["datasets"]
    assert (listed["version"], listed["records"]) == (1, 230)
    assert "HTTP 404" in listed["feed"]["error"]
    service.largest_page = 1000
    assert counts(icpp("refresh")["datasets"][0])[:2] == (40, 1)
    assert icpp("list")["datasets"][0]["feed"]["error"] is None


def test_an_undone_refresh_is_fetched_again_and_nothing_before_it(icpp, service):
    icpp("add", "--feed", service.url, "--name", "City")
    service.publish(NEXT_WEEK)
    icpp("refresh")
    icpp("undo", "City")
    assert counts(icpp("refresh")["datasets"][0]) == (40, 0, 0)


def test_an_address_is_asked_only_while_it_is_allowed(icpp, service, monkeypatch):
    icpp("add", "--feed", service.url)
    service.requests.clear()
    monkeypatch.setenv("ICPP_FEED_ADDRESSES", f"{service.host}/elsewhere")
    assert "not an allowed feed" in icpp("refresh", fails=True)
    assert "not an allowed feed" in icpp("add", "--feed", service.url, fails=True)
    assert service.requests == []


def test_the_portals_token_goes_to_no_other_service(icpp, service, monkeypatch):
    monkeypatch.setenv("ICPP_PORTAL_TOKEN", "secret")
    icpp("add", "--feed", service.url)
    assert {request["token"] for request in service.requests} == {None}


@pytest.mark.parametrize(("rows", "n_records"), [("crimes", 270), ("thefts", 216)])
def test_chicagos_portal_is_a_feed(icpp, service, monkeypatch, rows, n_records):
    monkeypatch.delenv("ICPP_FEED_ADDRESSES")
    monkeypatch.setenv("ICPP_PORTAL_URL", service.url)
    with opened() as workspace:
        jobs = inline_jobs(workspace)
        finish_dataset_jobs(jobs, jobs.start_catalogue(portal_key(2019, rows)).id)
    service.publish(NEXT_WEEK)
    assert icpp("refresh")["datasets"][0]["records"] == n_records


def test_a_schedule_refreshes_once_when_due_and_issues_the_briefing(icpp, service):
    service.publish(crimes(1500, first_id=5000, first_day="2018-10-01", n_days=151))
    dataset_id = icpp("add", "--feed", service.url, "--every", 24, "--briefing")["id"]
    service.publish(NEXT_WEEK)
    with opened() as workspace:
        jobs = inline_jobs(workspace)
        start_due_refreshes(jobs)
        assert jobs.active() == []

        first_due = workspace.feeds.get(dataset_id).due_at
        workspace.store.database.change(schema.feeds.update().values(due_at=first_due - timedelta(days=3)))
        start_due_refreshes(jobs)
        assert workspace.feeds.get(dataset_id).due_at == first_due
        ended = finish_dataset_jobs(jobs, dataset_id)
        assert [(job.kind, job.error) for job in ended] == [("refresh", None), ("issue", None)]
        assert jobs.latest(dataset_id, GROWTH).message.startswith("40 rows added")
        assert [briefing.version for briefing in workspace.briefings.list(dataset_id)] == [2]
