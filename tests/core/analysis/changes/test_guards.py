"""A change in how records are kept is never reported as a change in crime."""

import numpy as np
import pytest

from icpp_core import RecordSelection
from icpp_core.analysis.changes import YEAR_TO_DATE, make_briefing
from icpp_core.records import CountingRules, apply_rules

LAST_DAY = "2024-06-30"
pytestmark = pytest.mark.usefixtures("without_series")


def reported(briefing):
    """Every flagged count, and every sentence that claims a change."""
    claims = [sentence.text for sentence in briefing.sentences if sentence.kind in ("rise", "fall", "flare_up")]
    return briefing.table.flagged() + claims


def notes(briefing):
    return {note.key: f"{note.title} {note.text}" for note in briefing.notes}


def test_thin_last_days_are_left_out_by_default(town):
    town.drop("age < 3", share=0.8)
    briefing = make_briefing(town.records())
    assert str(briefing.as_of) == "2024-06-27"
    assert "This briefing ends before that" in notes(briefing)["late"]
    assert reported(briefing) == []


@pytest.mark.parametrize("shares_missing", [[0.8] * 3, [0.9, 0.7, 0.5, 0.4, 0.3, 0.2, 0.1], [0.35] * 14])
def test_thin_last_days_that_are_asked_for_are_no_fall(town, shares_missing):
    for age, share in enumerate(shares_missing):
        town.drop(f"age == {age}", share)
    briefing = make_briefing(town.records(), as_of=LAST_DAY)
    assert "may be incomplete" in briefing.sentences[-1].text
    assert reported(briefing) == []


def test_a_week_whose_falls_cannot_be_judged_says_only_that_nothing_rose(town):
    town.drop("age < 7", share=0.35)
    assert "no count rose by more than chance" in make_briefing(town.records(), as_of=LAST_DAY).summary()


def test_a_real_rise_is_still_seen_in_an_incomplete_week(town):
    town.drop("age < 2", share=0.8)
    town.add(25, "BURGLARY", (5, 1), spread=0.9, ages=range(2, 7))
    assert "Burglary in area 31" in make_briefing(town.records(), as_of=LAST_DAY).summary()


@pytest.mark.parametrize("n_days", [2, 10, 70])
def test_a_stalled_feed_is_no_fall(town, n_days):
    town.drop(f"age < {n_days}")
    briefing = make_briefing(town.records(), as_of=LAST_DAY)
    assert "There are no records after" in briefing.sentences[-1].text
    assert ("quiet" in briefing.summary().lower()) == (n_days < 7)
    assert reported(briefing) == []


@pytest.mark.parametrize("gap", ["2 <= age < 5", "10 <= age < 24", "30 <= age < 60"])
def test_a_feed_that_stalled_and_resumed_is_neither_a_fall_nor_a_rise(town, gap):
    town.drop(gap)
    assert reported(make_briefing(town.records())) == []


def test_renumbering_every_beat_is_no_change(town):
    town.rows.loc[town.rows.age < 10, "area"] += "A"
    assert reported(make_briefing(town.records())) == []


@pytest.mark.parametrize("n_days", [10, 40])
def test_a_redrawn_line_is_no_change(town, n_days):
    rows = town.rows
    rows.loc[(rows.area == "22") & (rows.x < 3.2) & (rows.age < n_days), "area"] = "12"
    assert reported(make_briefing(town.records())) == []


def test_one_beat_whose_feed_stalls_is_no_change_there_or_elsewhere(town):
    town.drop("area == '22' and age < 14")
    briefing = make_briefing(town.records())
    assert reported(briefing) == []
    assert "records of area 22 stop" in notes(briefing)["stopped"]


def test_a_rise_far_from_a_silent_beat_is_not_taken_for_its_records(town):
    n_lost = len(town.rows.query("area == '11' and age < 7"))
    town.drop("area == '11' and age < 7")
    town.add(n_lost, "BURGLARY", (5, 5), spread=0.9)
    assert "Burglary in area 33" in make_briefing(town.records()).summary()


def test_an_area_column_that_goes_blank_is_no_change(town):
    town.rows.loc[town.rows.age < 5, "area"] = None
    assert reported(make_briefing(town.records())) == []


@pytest.mark.parametrize("n_days", [1, 10, 50])
def test_little_history_gives_the_counts_and_says_what_cannot_be_judged(town, n_days):
    town.drop(f"age >= {n_days}")
    briefing = make_briefing(town.records())
    assert briefing.table.observed[0, 0, 0] == (town.rows.age < 7).sum()
    assert np.isnan(briefing.table.p_value).all()
    assert "cannot be judged yet" in briefing.sentences[-1].text
    assert "quiet" not in briefing.summary().lower()


@pytest.fixture(scope="module")
def heaped_on_new_year(make_town):
    """Each 1 January has five weeks' robberies, of which only the year is known."""
    town = make_town(n_weeks=140)
    for year in (2022, 2023, 2024):
        age = (np.datetime64(LAST_DAY) - np.datetime64(f"{year}-01-01")).astype(int)
        town.add(150 + year % 10, "ROBBERY", (3, 3), spread=2.9, ages=[age])
    return town.records("type")


@pytest.mark.parametrize("as_of", ["2023-01-07", "2023-12-31", "2024-01-01", "2024-01-07", "2024-01-14"])
def test_the_heap_on_new_years_day_is_neither_a_rise_nor_a_fall(heaped_on_new_year, as_of):
    robberies = make_briefing(heaped_on_new_year, RecordSelection(types=["ROBBERY"]), as_of=as_of).table
    assert robberies.flagged() == []
    assert robberies.count(1, 0, 0).expected == pytest.approx(robberies.count(1, 0, 0).observed, rel=0.4)


@pytest.mark.parametrize("seed", range(4))
def test_a_fall_in_the_commonest_type_is_not_taken_for_missing_records(make_town, seed):
    town = make_town(seed=seed)
    town.drop("type == 'THEFT' and age < 7", share=0.45)
    town.drop("type != 'THEFT' and age < 14", share=0.04)
    assert "Theft overall: down to" in make_briefing(town.records()).summary()


def test_three_days_of_records_are_not_called_seven(town):
    town.drop("age >= 3")
    assert f"All incidents: {len(town.rows)} in 3 days." in make_briefing(town.records()).summary()


@pytest.mark.parametrize("n_days", [4, 20, 45, 100])
@pytest.mark.parametrize(("column", "old", "new"), [("type", "BURGLARY", "HOUSEBREAKING"), ("area", "22", "99")])
def test_a_new_name_is_no_change_and_the_total_is_still_judged(town, column, old, new, n_days):
    rows = town.rows
    rows.loc[(rows[column] == old) & (rows.age < n_days), column] = new
    briefing = make_briefing(town.records())
    assert reported(briefing) == []
    assert old in " ".join(notes(briefing).values())
    assert briefing.table.count(0, 0, 0).expected == pytest.approx(7 * 45, rel=0.1)


def test_last_year_is_blank_for_a_renamed_type_until_the_names_are_joined(make_town):
    town = make_town(n_weeks=80)
    rows = town.rows
    plain = rows.query("366 <= age < 366 + 181").groupby("type").size()
    rows.loc[(rows.type == "BURGLARY") & (rows.age < 150), "type"] = "HOUSEBREAKING"

    def last_year(records):
        table = make_briefing(records).table
        counts = dict(zip(table.row_names, table.last_year[:, 0, YEAR_TO_DATE], strict=True))
        return {name: count for name, count in counts.items() if not np.isnan(count)}

    unchanged = {None: plain.sum(), "THEFT": plain["THEFT"], "ROBBERY": plain["ROBBERY"]}
    assert last_year(town.records()) == unchanged
    joined = apply_rules(town.records(), CountingRules(join_types={"BURGLARY": "HOUSEBREAKING"}))
    assert last_year(joined) == unchanged | {"HOUSEBREAKING": plain["BURGLARY"]}


def test_last_year_is_blank_on_both_sides_of_a_moved_line_and_nowhere_else(make_town):
    town = make_town(n_weeks=80)
    rows = town.rows
    rows.loc[(rows.area == "22") & (rows.x < 3.2) & (rows.age < 170), "area"] = "12"
    briefing = make_briefing(town.records())
    table = briefing.table
    is_blank = np.isnan(table.last_year[0, :, YEAR_TO_DATE])
    assert [area for area, blank in zip((None, *table.areas), is_blank, strict=True) if blank] == ["12", "22"]
    assert "lines moved" in notes(briefing)["line_moved"]
    assert table.flagged((YEAR_TO_DATE,)) == []


def test_a_late_type_is_no_fall_and_hides_no_fall_in_another(town):
    town.drop("type == 'BURGLARY' and age < 7", share=0.9)
    town.drop("type == 'THEFT' and area == '22' and age < 28", share=0.7)
    briefing = make_briefing(town.records())
    assert {count.type for count in briefing.table.flagged()} == {"THEFT"}
    assert "BURGLARY" in notes(briefing)["late"]


def test_crime_news_comes_first_and_the_cautions_take_one_line(town):
    town.drop("area == '22' and age < 14")
    town.drop("16 <= age < 20")
    town.add(30, "BURGLARY", (5, 1), spread=0.9)
    briefing = make_briefing(town.records())
    kinds = [sentence.kind for sentence in briefing.sentences]
    assert len(briefing.notes) == 2
    assert kinds[0] in ("rise", "flare_up")
    assert kinds.index("note") == len(kinds) - 1


def test_a_caution_about_other_areas_is_not_on_an_area_s_sheet(town):
    town.drop("area == '22' and age < 14")
    briefing = make_briefing(town.records(), RecordSelection(areas=["33"]))
    assert briefing.notes == []
    assert briefing.sentences[0].text.startswith("A quiet week")
