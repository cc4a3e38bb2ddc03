"""The questions of an import and the counting rules, as an analyst answers them."""

import base64
import io

import numpy as np
import pandas as pd
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.pages.importing.questions import CHOICE
from icpp_app.pages.rules import grouping
from tests.services import crimes


@pytest.fixture(scope="module")
def city():
    return simulate_city(20).drop(columns="Occurred To")


@pytest.fixture
def rules(app, analyst, add_dataset):
    """Opens the rules of a new dataset, and returns a function that saves them and gives its records."""

    def open_for(table, **options):
        dataset = add_dataset(table, **options)
        analyst.open(f"/datasets/{dataset}/rules")

        def saved():
            analyst.click("Save the rules")
            assert "These rules are in use." in analyst.text
            return app.workspace.datasets.records(dataset)

        return saved

    return open_for


def by_type(records):
    return pd.Series(records.cases().types).value_counts().loc[lambda counts: counts > 0].to_dict()


def test_times_that_look_like_utc_are_asked_about_with_both_curves(app, analyst):
    rows = pd.DataFrame(crimes(1500, first_day="2019-01-01", n_days=30))
    weights = np.array([3, 2, 2, 1, 1, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 8, 7, 7, 6, 5, 4])
    hours = np.random.default_rng(0).choice(24, len(rows), p=weights / weights.sum())
    local = pd.to_datetime(rows["date"]).map(lambda time: time.replace(hour=0)) + pd.to_timedelta(hours, "h")
    written = local + pd.Timedelta(hours=6)
    analyst.open("/datasets")
    analyst.upload("Drop your agency's export", rows.assign(date=written).to_csv(index=False), "utc.csv")
    analyst.open(analyst.address)

    assert analyst.traces("As written")[0]["y"] == pytest.approx(np.bincount(written.dt.hour), abs=5)
    assert analyst.traces("From UTC")[0]["y"] == pytest.approx(np.bincount(hours), abs=5)
    analyst.click("Read the file")
    assert analyst.toast == "The question has no answer yet. Choose or type one."
    analyst.set(CHOICE, value="utc")
    analyst.click("Read the file")
    records = app.workspace.datasets.records(analyst.address.split("/")[-1])
    assert np.bincount(records.hours.astype(int)).tolist() == np.bincount(hours).tolist()


def test_a_later_edit_replaces_its_row_until_the_analyst_says_no(analyst, rules, city):
    rows = city.assign(**{"Updated On": "2025-07-01 08:00"})
    edits = rows[rows["Offence"] == "THEFT"][:7].assign(**{"Updated On": "2025-07-09 08:00", "Offence": "ROBBERY"})
    saved = rules(pd.concat([rows, edits]))
    question = "Does a later edit replace the earlier row?"
    assert "a later edit follows 7 rows" in analyst.text
    examples = analyst.table(f"Example rows: {question}")
    assert examples["Case Number"].nunique() == 1
    assert set(examples["Offence"]) == {"THEFT", "ROBBERY"}

    counts = city["Offence"].value_counts()
    analyst.fill(question, "No, both")
    assert by_type(saved()) == dict(counts) | {"ROBBERY": counts["ROBBERY"] + 7}
    analyst.fill(question, "Yes")
    assert by_type(saved()) == dict(counts) | {"THEFT": counts["THEFT"] - 7, "ROBBERY": counts["ROBBERY"] + 7}


def test_a_row_of_minus_one_cancels_its_twin(analyst, rules, city):
    rows = city.dropna().assign(Count=1)
    saved = rules(pd.concat([rows, rows[100:105].assign(Count=-1)]))
    question = "Does −1 in “Count” cancel an earlier row?"
    assert f"Yes (proposed; total {len(rows) - 5})" in analyst.options(question)
    assert analyst.table(f"Example rows: {question}")["Case Number"].tolist() == [rows["Case Number"].iloc[104]] * 2
    analyst.fill(question, "No")
    assert len(saved().cases()) == len(rows)


def test_a_week_that_was_loaded_twice_counts_once_or_twice(analyst, rules, city):
    rows = city.drop(columns="Case Number")
    week = rows[rows["Occurred From"].between("2025-06-15", "2025-06-22")]
    saved = rules(pd.concat([rows, week]))
    question = "Are rows that repeat one another one incident?"
    assert analyst.options(question) == [
        f"Yes, on maps and in tests and forecasts (proposed; {len(rows)} incidents)",
        f"No, each row is an incident ({len(rows) + len(week):,} incidents)",
    ]
    examples = analyst.table(f"Example rows: {question}")
    assert (len(examples), len(examples.drop_duplicates())) == (2, 1)
    analyst.fill(question, "No")
    assert len(saved().cases()) == len(rows) + len(week)


def test_a_geocoders_default_point_can_be_put_back_on_the_map_and_taken_off_again(analyst, rules, city):
    rows = city.dropna().reset_index(drop=True)
    rows.loc[::10, ["Longitude", "Latitude"]] = [-87.0, 43.0]
    n_default = len(rows[::10])
    saved = rules(rows)
    question = "Did the incidents that share one spot happen there?"
    assert f"{n_default} rows lie on 1 spot" in analyst.text
    analyst.fill(question, "Yes")
    assert saved().placed.sum() == len(rows)
    analyst.fill(question, "No")
    assert saved().placed.sum() == len(rows) - n_default


def test_renamed_types_and_areas_are_joined_and_parted(analyst, rules, city):
    is_late = city["Occurred From"] > "2025-06-20"
    renamed = city.where(~is_late, city.replace({"Offence": {"THEFT": "LARCENY"}, "Beat": {"0401": "0499"}}), axis=0)
    saved = rules(renamed)
    analyst.click("Join the types")
    assert analyst.toast == "Choose the old name, and another that it now counts as."
    for noun, old, new in (("type", "LARCENY", "THEFT"), ("area", "0499", "0401")):
        analyst.fill(f"Count the renamed {noun}", old)
        analyst.fill(f"as the {noun}", new)
        analyst.click(f"Join the {noun}s")
        assert f"The {noun} “{old}” counts as “{new}”." in analyst.text
    records = saved()
    assert by_type(records) == city["Offence"].value_counts().to_dict()
    assert (records.areas == "0401").sum() == (city["Beat"] == "0401").sum()

    analyst.click("Remove")
    assert by_type(saved()) == renamed["Offence"].value_counts().to_dict()


def test_rows_with_a_value_are_left_out(analyst, rules, city):
    saved = rules(city)
    n_left_out = (city["Offence"] == "NARCOTICS").sum()
    analyst.fill("Leave out the rows whose column", "Offence")
    analyst.fill("has the value", f"NARCOTICS ({n_left_out})")
    analyst.click("Leave them out")
    assert len(saved().cases()) == len(city) - n_left_out


def test_a_column_is_given_a_role_unless_it_cannot_play_it(analyst, rules, city):
    rows = city.assign(Stamp="2025-07-01 08:00")
    saved = rules(pd.concat([rows, rows[:5].assign(Stamp="2025-07-09 08:00")]), date="Occurred From")
    analyst.toast = None
    analyst.fill("Signed count", "Offence")
    assert "“Offence”" in analyst.toast
    analyst.fill("Signed count", "Proposed")
    analyst.fill("Last edit", "Stamp")
    assert saved().table_counts().sum() == len(city)
    assert "By “Stamp”, a later edit follows 5 rows." in analyst.text


def test_groups_are_proposed_moved_removed_downloaded_and_uploaded(analyst, viewer, rules, city):
    saved = rules(city)
    analyst.click("Start from a proposal")
    proposed = analyst.table("Groups")
    assert proposed.set_index("Group")["Incidents"]["Burglary"] == str((city["Offence"] == "BURGLARY").sum())
    first, second, third, *others = proposed["Group"]
    analyst.click(f"Move {first} down")
    analyst.click(f"Move {third} up")
    analyst.click(f"Remove {second}")
    order = [third, first, *others]
    assert analyst.table("Groups")["Group"].tolist() == order
    assert list(saved().type_order[: len(order)]) == order
    assert f"{len(order)} groups, and 1 type with no group." in viewer.open(analyst.address).text

    analyst.click("Download")
    content = analyst.by_id(grouping.FILE)["data"]["content"]
    file = pd.read_csv(io.BytesIO(base64.b64decode(content)))
    assert file["group"].dropna().unique().tolist() == order
    assert file["group"].isna().sum() == 1
    analyst.click("Remove all")
    assert "No groups yet" in analyst.text
    analyst.set(grouping.UPLOAD, filename="groups.csv", contents=f"data:text/csv;base64,{content}")
    assert analyst.table("Groups")["Group"].tolist() == order
    assert "These rules are in use." in analyst.text


def test_codes_give_no_proposal(analyst, rules, city):
    rules(city.assign(Offence="X" + city["Offence"].str.len().astype(str)))
    analyst.click("Start from a proposal")
    assert analyst.toast.startswith("No offence is named in these types")
