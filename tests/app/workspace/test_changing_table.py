"""A table that is revised week by week gives the same incidents by every route as its last state does."""

import io
import random
from contextlib import closing

import pandas as pd
import pytest

from icpp_app.settings import Settings
from icpp_app.workspace import Workspace, growth, refreshing
from icpp_core.errors import Question
from icpp_core.io import read_incidents
from tests.services import ArcGIS, Socrata, WebFile, crimes, serving

START = pd.Timestamp("2019-01-01")
TRUTH = {"doubtful": "same", "missing": "withdraw"}
ID_COLUMN = {True: "id", False: "none"}


def weeks_of_a_table(seed, n_weeks=3):
    """The table at the start and after each week, by row key; with the first day of that week's export of 21 days."""
    rng = random.Random(seed)

    def reported(n_rows, first_day, n_days):
        rows = crimes(n_rows, rng.randrange(10**6) * 1000, START + pd.Timedelta(days=first_day), n_days)
        return {row["id"]: row | {"key": row["id"], "status": "open", "year": 2019} for row in rows}

    def add_rows_to_cases(keys):
        for key in keys:
            further = rng.choice([{"primary_type": "ARSON"}, {"status": "second victim"}, {}])
            new_key = f"{key}+{rng.random()}"
            table[new_key] = table[key] | further | {"key": new_key}

    table = reported(240, 0, 30)
    add_rows_to_cases(rng.sample(list(table), 20))
    yield dict(table), None
    for week in range(n_weeks):
        today = 30 + 7 * week
        first_day = f"{START + pd.Timedelta(days=today - 14):%Y-%m-%d}"
        inside = f"{START + pd.Timedelta(days=today - 12):%Y-%m-%d}"
        recent = rng.sample([key for key, row in table.items() if row["date"] >= inside], 14)
        for key in rng.sample(list(table), 6):
            table[key] = table[key] | {"status": f"closed in week {week}"}
        for key in recent[:2]:
            table[key] = table[key] | {"primary_type": "ROBBERY"}
        for key in recent[2:4]:
            table[key] = table[key] | {"date": f"{table[key]['date'][:11]}{rng.randrange(24):02}:17:00.000"}
        for key in recent[4:6]:
            table[key] = table[key] | {"latitude": f"{rng.uniform(41.85, 41.92):.6f}"}
        add_rows_to_cases(recent[6:10])
        for key in recent[10:]:
            del table[key]
        table |= reported(56, today, 7) | reported(3, today - 9, 9)
        yield dict(table), first_day


def as_frame(rows, has_ids):
    return pd.DataFrame(list(rows)).drop(columns=["key"] if has_ids else ["key", "id"])


def exports(seed, has_ids):
    """The first table; then each week's last 21 days, and the whole of any older case that was edited."""
    before = {}
    for table, first_day in weeks_of_a_table(seed):
        edited = {row["id"] for key, row in table.items() if row != before.get(key)}
        yield as_frame((row for row in table.values() if row["id"] in edited or row["date"] >= first_day), has_ids)
        before = table


def incidents_of(records):
    """Every row, and the cases that they count for."""
    columns = records.to_frame()[["primary_type", "status"]].to_numpy().T
    places = records.window.projection.inverse(records.points).round(5).T
    return sorted(zip(records.dates, records.hours, *places, *columns, strict=True)), len(records.case_rows())


def last_state(seed, has_ids):
    *_, (table, _) = weeks_of_a_table(seed)
    return incidents_of(read_incidents(as_frame(table.values(), has_ids), id=ID_COLUMN[has_ids]).records)


def answering(work, asked):
    """Do `work`, with true answers if it asks for them."""
    try:
        return work({})
    except Question as question:
        asked.append(question)
        return work(TRUTH)


@pytest.mark.parametrize(("seed", "has_ids"), [(0, True), (1, False)])
def test_by_overlapping_files(tmp_path, seed, has_ids):
    first, *later = frames = list(exports(seed, has_ids))
    expected, asked = last_state(seed, has_ids), []
    at_once = answering(lambda answers: read_incidents(frames, id=ID_COLUMN[has_ids], **answers), asked)
    assert incidents_of(at_once.records) == expected

    with closing(Workspace.open(Settings(workspace=tmp_path / "workspace"))) as workspace:
        dataset = workspace.datasets.add_file(io.BytesIO(first.to_csv(index=False).encode()), "first.csv").id
        growth.read(workspace, dataset, {"id": ID_COLUMN[has_ids]})
        for frame in later:
            frame.sample(frac=1, random_state=seed).to_csv(tmp_path / "week.csv", index=False)
            answering(lambda answers: growth.append(workspace, dataset, [tmp_path / "week.csv"], None, answers), asked)
        assert incidents_of(workspace.datasets.records(dataset)) == expected
        growth.read(workspace, dataset, {"id": ID_COLUMN[has_ids], "count": "rows"})
        assert incidents_of(workspace.datasets.records(dataset)) == expected
    assert len(asked) <= 2


@pytest.mark.parametrize(
    ("kind", "seed", "has_ids"), [(Socrata, 2, True), (Socrata, 3, False), (ArcGIS, 4, True), (WebFile, 5, False)]
)
def test_by_each_service(tmp_path, monkeypatch, kind, seed, has_ids):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (before, _), *weeks = weeks_of_a_table(seed)

    def sent(rows):
        return [row if has_ids else {name: value for name, value in row.items() if name != "id"} for row in rows]

    with serving(kind, sent(before.values())) as service:
        settings = Settings(workspace=tmp_path, feed_addresses=(service.host,))
        with closing(Workspace.open(settings)) as workspace:
            dataset = workspace.datasets.add_draft("City", {"id": ID_COLUMN[has_ids]}).id
            workspace.feeds.follow(dataset, service.url)
            refreshing.read_first(workspace, dataset)
            for week, (table, _) in enumerate(weeks):
                changed = [row for key, row in table.items() if row != before.get(key)]
                service.publish(sent(changed), deleted=[row for key, row in before.items() if key not in table])
                if week == 1:
                    service.reload(from_one=kind is ArcGIS and has_ids)
                refreshing.refresh(workspace, dataset)
                before = table
            assert incidents_of(workspace.datasets.records(dataset)) == last_state(seed, has_ids)


@pytest.mark.parametrize("kind", [Socrata, ArcGIS])
@pytest.mark.parametrize("n_refreshes_first", [0, 2])
def test_a_changed_rule_leaves_a_services_rows_known_by_their_keys(tmp_path, monkeypatch, kind, n_refreshes_first):
    """With no ID, only its key says that a row whose time, place and type have all changed is the same row."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    rows = [{"key": row.pop("id"), "status": "open"} | row for row in crimes(120)]
    others = [{"status": "open"} | row | {"primary_type": "ARSON"} for row in crimes(120, first_id=5000)]

    def refresh_after_edits(positions):
        for at in positions:
            rows[at] = {name: others[at].get(name, rows[at][name]) for name in rows[at]}
        service.publish([rows[at] for at in positions])
        refreshing.refresh(workspace, dataset)

    # A row that cannot be read must not shift the keys of those after it.
    with serving(kind, [rows[0] | {"key": "undated", "date": None}, *rows]) as service:
        settings = Settings(workspace=tmp_path, feed_addresses=(service.host,))
        with closing(Workspace.open(settings)) as workspace:
            dataset = workspace.datasets.add_draft("City", {"id": "none"}).id
            workspace.feeds.follow(dataset, service.url)
            refreshing.read_first(workspace, dataset)
            for week in range(n_refreshes_first):
                refresh_after_edits([10 + week, 50 + week])
                others[10 + week] |= {"date": "2019-03-02T03:04:00.000", "latitude": "41.86"}
            options = workspace.datasets.get(dataset).options
            growth.read(workspace, dataset, options | {"exclude": {"primary_type": ["BATTERY"]}})
            refresh_after_edits([4, 10, 11, 90])
            records = workspace.datasets.records(dataset)
    held, expected = records.to_frame(), pd.DataFrame(rows)
    assert sorted(held["latitude"].astype(float)) == pytest.approx(sorted(expected["latitude"].astype(float)), abs=1e-6)
    assert len(records.case_rows()) == (expected["primary_type"] != "BATTERY").sum()
