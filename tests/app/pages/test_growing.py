"""Add rows, and the feed, from the page of a dataset's files and versions."""

import io
import os

import pandas as pd
import pytest

from icpp_app.ui.labels import moment
from tests.services import crimes

FIRST = pd.DataFrame(crimes(400))
WEEK = pd.DataFrame(crimes(140, first_id=2000, first_day="2019-03-21", n_days=7))
ELSEWHERE = WEEK.assign(latitude="34.05", longitude="-118.24")


@pytest.fixture
def dataset(analyst, add_dataset):
    dataset = add_dataset(FIRST)
    analyst.open(f"/datasets/{dataset}/data")
    return dataset


def add_rows(tab, rows):
    tab.upload("Add rows", rows.to_csv(index=False), "week.csv")


def export(rows, path):
    """A file that has lain for a while, as a feed waits until one has."""
    rows.to_csv(path, index=False)
    written = path.stat().st_mtime - 60
    os.utime(path, (written, written))


def ids(app, dataset):
    return sorted(app.workspace.datasets.records(dataset).ids)


def test_the_changes_are_counted_and_downloaded_by_analysts_only(app, analyst, viewer, dataset):
    add_rows(analyst, pd.concat([FIRST[:3].assign(primary_type="ARSON"), WEEK]))
    assert "140 added 3 revised 0 withdrawn" in analyst.text
    changes = analyst.download("Download the changes")
    assert sorted(changes.query("change == 'added'")["ID"]) == sorted(WEEK["id"])
    revised = changes.query("change == 'revised'").sort_values("ID")[["ID", "column", "was", "now"]]
    assert revised.to_numpy().tolist() == [[case, "primary_type", "THEFT", "ARSON"] for case in FIRST["id"][:3]]

    assert "140 added 3 revised" in viewer.open(analyst.address).text
    assert "ARSON" not in viewer.text
    assert viewer.send("GET", f"/datasets/{dataset}/versions/2/changes.csv").status_code == 403
    assert analyst.send("GET", f"/datasets/{dataset}/versions/1/changes.csv").status_code == 404


def test_the_same_file_again_makes_no_version(analyst, dataset):
    add_rows(analyst, FIRST)
    assert "No change" in analyst.text
    assert len(analyst.table("Versions")) == 1


def test_a_cancelled_file_changes_nothing(app, analyst, dataset, monkeypatch):
    monkeypatch.setattr(analyst, "runs_jobs", False)
    add_rows(analyst, WEEK)
    assert "Adding the rows" in analyst.text
    analyst.click("Cancel")
    analyst.runs_jobs = True
    assert "Cancelled Nothing was changed." in analyst.open(analyst.address).text
    assert ids(app, dataset) == sorted(FIRST["id"])


def test_a_refused_file_says_why_until_it_is_dismissed(app, analyst, viewer, dataset):
    add_rows(analyst, ELSEWHERE)
    assert "week.csv was not added" in analyst.text
    assert "another place" in analyst.text
    assert "week.csv" not in viewer.open(analyst.address).text
    analyst.click("Dismiss")
    assert "week.csv" not in analyst.text
    assert ids(app, dataset) == sorted(FIRST["id"])


@pytest.mark.parametrize(("n_missing", "answer"), [(45, "Withdraw"), (45, "Keep"), (60, "Withdraw")])
def test_one_answer_holds_for_all_the_rows_that_a_file_lacks(app, analyst, dataset, n_missing, answer):
    missing = FIRST[FIRST["date"].between("2019-03-04", "2019-03-18")].sample(n_missing, random_state=0)
    later = pd.concat([FIRST.drop(missing.index), WEEK])
    add_rows(analyst, later)
    assert "week.csv needs an answer" in analyst.text
    assert set(analyst.table("Rows in doubt")["ID"]) <= set(missing["id"])
    analyst.click(f"{answer} them all")
    assert "needs an answer" not in analyst.text
    assert ids(app, dataset) == sorted([*later["id"], *(missing["id"] if answer == "Keep" else [])])


def test_a_renamed_column_is_asked_about_once(app, analyst, dataset):
    renamed = WEEK.drop(columns="primary_type").assign(offence=["Larceny from a shop", "Simple assault"] * 70)
    add_rows(analyst, renamed[:20])
    assert "week.csv has no column “primary_type”, which the dataset has. Was it renamed?" in analyst.text
    analyst.click("It is “offence”, like “Larceny from a shop”")
    add_rows(analyst, renamed)
    assert "needs an answer" not in analyst.text
    records = app.workspace.datasets.records(dataset)
    assert (records.types == "Simple assault").sum() == 70


def test_a_workbook_can_follow_a_text_file_and_the_other_way_round(app, analyst):
    def workbook(**sheets):
        with pd.ExcelWriter(file := io.BytesIO()) as writer:
            for name, rows in sheets.items():
                rows.to_excel(writer, sheet_name=name, index=False)
        return file.getvalue()

    first = io.BytesIO(workbook(Calls=ELSEWHERE, Crimes=FIRST))
    dataset = app.workspace.datasets.add_file(first, "first.xlsx").id
    app.jobs.start_import(dataset, {"sheet": "Crimes"})
    analyst.open(f"/datasets/{dataset}/data")
    analyst.upload("Add rows", workbook(Calls=ELSEWHERE, Crimes=WEEK[:40]), "same.xlsx")
    add_rows(analyst, WEEK[:80])
    analyst.upload("Add rows", workbook(Sheet1=WEEK), "other.xlsx")
    assert analyst.table("Versions")["Added"].tolist() == ["60", "40", "40", "400"]
    assert ids(app, dataset) == sorted([*FIRST["id"], *WEEK["id"]])


@pytest.fixture
def folder(app, analyst, dataset):
    """The folder that the dataset follows every six hours. It had one week in it."""
    folder = app.workspace.settings.data_dir / dataset
    folder.mkdir()
    export(WEEK, folder / "1.csv")
    analyst.fill("File pattern or address", f"{dataset}/*.csv")
    analyst.fill("Refresh", "Every 6 hours")
    analyst.click("Follow it")
    yield folder
    app.workspace.feeds.stop(dataset)


def test_a_feed_is_fetched_when_saved_and_a_viewer_sees_only_its_times(app, analyst, viewer, dataset, folder):
    assert ids(app, dataset) == sorted([*FIRST["id"], *WEEK["id"]])
    feed = app.workspace.feeds.get(dataset)
    times = f"Last refreshed {moment(feed.refreshed_at)} Next {moment(feed.due_at)} (every 6 hours)"
    assert f"Files in the data folder {dataset}/*.csv {times}" in analyst.text
    assert f"Feed {times}" in viewer.open(analyst.address).text
    assert "*.csv" not in viewer.text

    analyst.fill("Refresh", "Only when asked")
    analyst.click("Save")
    assert "Next Only when asked" in analyst.text
    analyst.click("Stop following")
    assert "Follow a feed" in analyst.text


def test_a_failed_refresh_tells_its_cause_to_analysts_only(analyst, viewer, dataset, folder):
    export(ELSEWHERE.assign(id="9" + WEEK["id"]), folder / "2.csv")
    analyst.click("Refresh now")
    assert "another place" in analyst.text
    assert "The last refresh failed" in viewer.open(analyst.address).text
    assert "another place" not in viewer.text
    assert "Refresh failed" in viewer.open("/datasets").text


def test_a_feed_is_held_until_its_question_is_answered(app, analyst, viewer, dataset, folder):
    missing = WEEK[WEEK["date"].between("2019-03-23", "2019-03-26")][:30]
    export(WEEK.drop(missing.index), folder / "2.csv")
    analyst.click("Refresh now")
    assert "The feed is held for an answer" in analyst.text
    assert "The feed is held" in viewer.open(analyst.address).text
    assert "Feed is held" in viewer.open("/datasets").text
    analyst.click("Withdraw them all")
    assert "held" not in analyst.text
    assert len(ids(app, dataset)) == len(FIRST) + len(WEEK) - 30


def test_a_dataset_is_made_from_a_feed(app, analyst):
    export(FIRST, app.workspace.settings.data_dir / "whole.csv")
    analyst.open("/datasets").fill("File pattern or address", "whole.csv")
    analyst.click("Fetch it")
    assert ids(app, analyst.address.split("/")[-1]) == sorted(FIRST["id"])
