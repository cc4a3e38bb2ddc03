"""`icpp datasets`, and through it the feeds of a workspace: the allow-list, the schedule, and failures."""

import json
import os
from contextlib import closing
from datetime import timedelta

import pandas as pd
import pytest

from icpp_app.catalogue import portal_key
from icpp_app.cli.main import main
from icpp_app.jobs import additions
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


def test_commands_read_a_dataset_as_it_stands_today(icpp, folder, capsys):
    icpp("add", export(folder / "a.csv", crimes()), "--name", "City")
    icpp("append", "City", export(folder / "b.csv", NEXT_WEEK))
    assert main(["inspect", "--dataset", "City", "--json", "-q"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["rows_read"], report["n_incidents"], report["last"]) == (270, 270, "2019-03-27")
    assert main(["places", "--dataset", "City", "--json", "-q"]) == 0
    assert json.loads(capsys.readouterr().out)["places"]


def test_doubt_names_its_flag_and_the_changes_are_listed(icpp, folder):
    icpp("add", export(folder / "a.csv", crimes()), "--name", "City")
    week = export(folder / "b.csv", [NEXT_WEEK[0] | {"id": "1000"}, *NEXT_WEEK[1:]])
    assert "“1000”" in (message := icpp("append", "City", week, fails=True))
    assert "--doubtful same" in message
    assert counts(icpp("append", "City", week, "--doubtful", "same")) == (39, 1, 0)
    revised = {line["column"] for line in icpp("changes", "City")["changes"] if line["change"] == "revised"}
    assert revised == {"date", "latitude", "longitude"}


@pytest.mark.parametrize(
    ("later", "first", "n_records"),
    [
        ("yearly_ids_rolling", "yearly_ids_2023", 1070),
        ("ids_restart_one_day", "ids_restart_2023", 2232),
        ("few_ids_collide", "base", "24-00021"),
        ("second_agency", "one_agency", "SHERIFF"),
        ("id_new_system", "base", 450),
        ("ids_given", "ids_pending", 419),
        ("older_export", "newer_export", 442),
        ("withdrawn", "base", 430),
        ("extra_column", "base", 450),
        ("renamed_column", "base", 450),
    ],
)
def test_faults_seen_in_agencies_exports(icpp, shared_data, later, first, n_records):
    icpp("add", shared_data / "updates" / f"{first}.csv", "--name", "City")
    arguments = ["append", "City", shared_data / "updates" / f"{later}.csv"]
    if isinstance(n_records, str):
        assert n_records in icpp(*arguments, fails=True)
    else:
        change = icpp(*arguments)
        assert change["records"] == n_records
        assert change["changed"] == {"id_new_system": 91, "ids_given": 21}.get(later, 0)


@pytest.mark.parametrize("state", ["queued", "running"])
def test_a_killed_append_neither_blocks_an_undo_nor_lands_later(icpp, folder, monkeypatch, state):
    monkeypatch.setattr(additions, "MAX_SILENT_SECONDS", 1.0)
    dataset = icpp("add", export(folder / "a.csv", crimes()), "--name", "City")["id"]
    icpp("append", "City", export(folder / "b.csv", NEXT_WEEK[:10]))
    with opened() as workspace, export(folder / "c.csv", NEXT_WEEK[10:]).open("rb") as file:
        key = workspace.datasets.receive_incoming(dataset, file, "c.csv")
        job = additions.start(inline_jobs(workspace), dataset, "append", files=[key], command="killed")
        left = {"state": state, "worker_id": "killed" if state == "running" else None}
        workspace.store.database.change(schema.jobs.update().where(schema.jobs.c.id == job.id).values(left))
    assert icpp("undo", "City")["records"] == 230
    assert icpp("append", "City", folder / "b.csv")["records"] == 240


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


def test_a_folder_goes_on_past_empty_files_other_columns_and_an_undo(icpp, folder):
    (folder / "week0.csv").write_text("id,date,latitude,longitude\n")
    export(folder / "week1.csv", crimes())
    (folder / "week2.csv").write_text("")
    export(folder / "week3.csv", pd.DataFrame(NEXT_WEEK[:20]).rename(columns={"primary_type": "offence"}))
    for path in folder.iterdir():
        os.utime(path, (1, 1))
    assert icpp("add", "--feed", "week*.csv", "--name", "City")["records"] == 250
    export(folder / "week4.csv", pd.DataFrame(NEXT_WEEK).drop(columns=["year", "id"]).assign(unit="A"))
    assert counts(icpp("refresh")["datasets"][0]) == (20, 0, 20)
    icpp("undo", "City")
    assert icpp("refresh")["datasets"][0]["records"] == 250


def test_a_feed_is_held_until_its_question_is_answered(icpp, folder):
    export(folder / "week1.csv", crimes())
    icpp("add", "--feed", "week*.csv", "--name", "City")
    export(folder / "week2.csv", [NEXT_WEEK[0] | {"id": "1000"}, *NEXT_WEEK[1:]])
    assert "--doubtful" in icpp("refresh", fails=True)
    (listed,) = icpp("list")["datasets"]
    assert listed["records"] == 230
    assert "needs an answer" in listed["feed"]["held"]
    (answered,) = icpp("refresh", "City", "--doubtful", "different")["datasets"]
    assert (answered["records"], answered["feed"]["held"]) == (270, None)
    assert icpp("add", "--feed", "week*.csv", "--doubtful", "same")["records"] == 269


@pytest.mark.parametrize("service", [Socrata, ArcGIS], indirect=True)
def test_deleted_rows_leave_and_a_reload_adds_none(icpp, service):
    icpp("add", "--feed", service.url, "--name", "City")
    service.publish(deleted=service.rows[5:15])
    assert icpp("refresh")["datasets"][0]["withdrawn"] == 10
    service.reload()
    assert icpp("refresh")["datasets"][0]["records"] == 220
    service.publish(deleted=service.rows[-3:])
    assert icpp("refresh")["datasets"][0]["records"] == 217
    service.publish(deleted=service.rows)
    assert "--missing" in icpp("refresh", fails=True)


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
def test_a_layer_of_the_last_days_is_asked_about_once_and_keeps_its_history(icpp, service):
    service.publish(crimes(1, first_id=900, first_day="2019-02-25"))  # reported late, so it stays longer
    icpp("add", "--feed", service.url, "--name", "City")
    service.publish(NEXT_WEEK[:20], deleted=[row for row in service.rows if "2019-03" < row["date"] < "2019-03-03"])
    assert "--missing" in icpp("refresh", fails=True)
    assert icpp("refresh", "City", "--missing", "keep")["datasets"][0]["records"] == 251
    dropped = [row for row in service.rows if "2019-03" < row["date"] < "2019-03-05" or row["id"] == "1015"]
    service.publish(NEXT_WEEK[20:], deleted=dropped)
    service.reload(from_one=True)
    assert icpp("refresh")["datasets"][0]["records"] == 270


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
def test_copies_that_were_there_before_a_feed_are_asked_about_once(icpp, service, folder):
    rows = [row | {"EditDate": "2020-01-01T00:00:00Z"} for row in crimes()]
    icpp("add", export(folder / "a.csv", rows + rows[:60]), "--name", "City", "--updated-column", "none")
    with opened() as workspace:
        workspace.feeds.follow(workspace.datasets.list()[0].id, service.url)
    service.hours_behind_utc = None
    assert "lacks 60 earlier rows" in icpp("refresh", fails=True)
    assert icpp("refresh", "City", "--missing", "keep")["datasets"][0]["records"] == 290
    service.reload()
    assert icpp("refresh")["datasets"][0]["records"] == 290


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


def test_an_undone_refresh_waits_for_a_person_and_is_then_fetched_again(icpp, service):
    dataset = icpp("add", "--feed", service.url, "--name", "City", "--every", 24)["id"]
    service.publish(NEXT_WEEK)
    icpp("refresh")
    assert "was undone" in icpp("undo", "City")["feed"]["held"]
    with opened() as workspace:
        assert workspace.feeds.get(dataset).due_at is None
        assert counts(icpp("refresh")["datasets"][0]) == (40, 0, 0)
        assert workspace.feeds.get(dataset).due_at is not None


def test_an_address_is_asked_only_while_it_is_allowed(icpp, service, monkeypatch):
    icpp("add", "--feed", service.url)
    service.requests.clear()
    monkeypatch.setenv("ICPP_FEED_ADDRESSES", f"{service.host}/elsewhere")
    assert "not an allowed feed" in icpp("refresh", fails=True)
    assert "not an allowed feed" in icpp("add", "--feed", service.url, fails=True)
    assert service.requests == []


@pytest.mark.parametrize(("path", "sent"), [("/resource/", "its-own"), ("/elsewhere/", None)])
def test_a_token_goes_to_its_own_service_alone(icpp, service, monkeypatch, path, sent):
    monkeypatch.setenv("ICPP_PORTAL_TOKEN", "secret")
    monkeypatch.setenv("ICPP_FEED_TOKENS", f"{service.host}{path}=its-own")
    icpp("add", "--feed", service.url)
    assert {request["token"] for request in service.requests} == {sent}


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
