"""Each fault in keeping records gets its one caution, about its own days, types and areas. Sound records get none."""

import numpy as np
import pandas as pd
import pytest

from icpp_core import RecordSelection, read_incidents
from icpp_core.records import apply_rules, find_cautions, last_complete_day

END = pd.Timestamp("2024-07-01")


def read(*tables, **options):
    return read_incidents(pd.concat(tables, ignore_index=True), clock="local", **options).records


def only(records):
    (caution,) = records.cautions
    return caution


@pytest.fixture
def rows(export):
    return export()


@pytest.fixture
def age(rows):
    """Days before 30 June."""
    return (END - rows["date"].dt.normalize()).dt.days - 1


@pytest.fixture
def chance(rows):
    return np.random.default_rng(1).random(len(rows))


@pytest.mark.parametrize("a_day", [2, 24])
def test_sound_records_get_no_caution_as_of_any_week(export, a_day):
    records = read(export(300, a_day))
    assert [find_cautions(records, records.covered_dates[-1] - 7 * week) for week in range(20)] == [()] * 20


def test_a_surge_in_one_area_puts_nothing_in_doubt(export, rows):
    surge = export(7, 60, seed=5).query("beat == 'B1'")
    assert read(rows, surge.assign(case="S" + surge["case"])).cautions == ()


def test_late_last_days_are_not_stood_on(rows, age, chance):
    records = read(rows[(age >= 4) | (chance < 0.35)])
    assert (only(records).kind, only(records).start, only(records).is_overall) == ("late", "2024-06-27", True)
    assert str(last_complete_day(records)) == "2024-06-26"
    assert find_cautions(records, "2024-06-20") == ()


def test_a_fall_in_one_type_is_not_taken_for_missing_rows(export):
    rows = export(a_day=100)
    has_fallen = (rows["date"] >= "2024-06-24") & (rows["offence"] == "THEFT") & (rows.index % 2 == 0)
    assert read(rows[~has_fallen]).cautions == ()


def test_a_gap_and_a_stalled_feed(rows, age):
    records = read(rows[~age.between(10, 23)])
    assert (only(records).kind, only(records).start, only(records).end) == ("gap", "2024-06-07", "2024-06-20")
    assert find_cautions(records, "2024-07-04")[0].text == "There are no records after 30 June 2024."
    assert read(rows[~age.between(10, 23)], keep_incomplete=True).cautions == ()


@pytest.mark.parametrize("days_ahead", [2, 30, 4000])
def test_a_row_dated_ahead_does_not_move_the_end(rows, days_ahead):
    records = read(rows, rows[:1].assign(case="X", date=END + pd.Timedelta(days=days_ahead, hours=9)))
    assert (only(records).kind, str(last_complete_day(records))) == ("ahead", "2024-06-30")


@pytest.mark.parametrize("n_full_days", [40, 120])
def test_a_thin_tail_of_old_cases_is_no_history(export, n_full_days):
    rows = export(400, 12)
    first = END - pd.Timedelta(days=n_full_days)
    records = read(rows[(rows["date"] >= first) | (np.random.default_rng(0).random(len(rows)) < 0.12)])
    assert only(records).kind == "thin_start"
    assert abs(records.covered_dates[0] - first.to_datetime64()) <= np.timedelta64(1, "D")


def test_a_stalled_district_is_one_caution_about_its_beats(rows, age):
    records = read(rows[(age >= 6) | (rows["district"] == "South")])
    caution = only(records)
    assert (caution.kind, caution.start, set(caution.areas)) == ("stopped", "2024-06-25", {"B3", "B4"})
    assert caution.covers(["2024-06-24", "2024-06-25", "2024-06-25"], None, ["B3", "B3", "B1"]).tolist() == [0, 1, 0]
    assert records.cautions_for(RecordSelection(where={"district": ["North"]})) == (caution,)
    assert (
        records.cautions_for(RecordSelection(areas=["B1"]))
        == records.cautions_for(RecordSelection(end="2024-06-01"))
        == ()
    )
    assert str(last_complete_day(records)) == "2024-06-30"


def test_one_late_type_leaves_the_others_alone(rows, age, chance):
    caution = only(read(rows[(age >= 7) | (rows["offence"] != "THEFT") | (chance < 0.12)]))
    assert (caution.kind, caution.types, caution.start) == ("late", ("THEFT",), "2024-06-24")


def test_a_types_delay_is_learnt_from_report_dates_or_from_versions(rows):
    delays = np.random.default_rng(0).exponential(5, len(rows)) * (rows["offence"] == "ASSAULT")
    rows["reported"] = rows["date"] + pd.to_timedelta(delays, "D")
    rows = rows[rows["reported"] < END]
    by_date = read(rows, date="date")
    sundays = rows["reported"].dt.to_period("W").dt.end_time.to_numpy("datetime64[D]")
    by_version = apply_rules(read(rows.drop(columns="reported")).replace(arrived=sundays))
    for caution in map(only, (by_date, by_version)):
        assert (caution.kind, caution.types) == ("delayed", ("ASSAULT",))
        ages = np.arange((np.datetime64(caution.end) - np.datetime64(caution.start)).astype(int) + 1)
        assert caution.completeness == pytest.approx(np.mean(1 - np.exp(-(ages + 0.5) / 5)), abs=0.08)
    assert [(one.kind, one.end) for one in find_cautions(by_date, "2024-06-28")][:1] == [("delayed", "2024-06-28")]
    assert find_cautions(by_date, "2024-06-01") == ()


def test_days_that_are_not_geocoded_count_and_are_not_mapped(rows, age, chance):
    rows.loc[(age < 7) & (chance < 0.9), ["lat", "lon"]] = np.nan
    records = read(rows)
    assert (only(records).effect, only(records).start) == ("unplaced", "2024-06-24")
    assert (str(last_complete_day(records)), str(records.patterns().dates[-1])) == ("2024-06-30", "2024-06-23")


@pytest.mark.parametrize("address", ["their own", "WITHHELD FOR PRIVACY", "SPRINGFIELD"])
def test_a_default_point_of_one_week_has_no_place(rows, age, chance, address):
    failed = (age < 7) & (chance < 0.15)
    rows.loc[failed, ["lat", "lon"]] = 39.7912, -86.1123
    if address != "their own":
        rows.loc[failed, "address"] = address
    records = read(rows)
    np.testing.assert_array_equal(~records.placed, failed)
    assert (only(records).kind, only(records).minor, records.table_counts().sum()) == (
        "default_point",
        False,
        len(rows),
    )
    assert "39.79" not in only(records).text
    assert apply_rules(records, records.rules.replace(keep_default_locations=True)).placed.all()


def test_a_real_busy_address_stays_however_it_is_spelt(rows, chance):
    spellings = ["100 ELM ST", "102 N ELM STREET", "ELM ST / FIR AVE", "FIR AVE / ELM", "FIR AV & ELM ST", "100 ELM #4"]
    rows.loc[chance < 0.1, ["lat", "lon"]] = 39.7912, -86.1123
    rows.loc[chance < 0.1, "address"] = np.resize(spellings, np.sum(chance < 0.1))
    assert read(rows).placed.all()
    assert read(rows, drop_default_locations=True).placed.sum() == np.sum(chance >= 0.1)


def test_a_moved_line_covers_the_days_before_it(rows, age):
    rows.loc[(age < 60) & (rows["beat"] == "B2") & (rows["lon"] < -86.1), "beat"] = "B1"
    (caution,) = [caution for caution in read(rows).cautions if caution.kind == "line_moved"]
    assert set(caution.areas) == {"B1", "B2"}
    assert abs(np.datetime64(caution.end) - np.datetime64("2024-05-01")) <= np.timedelta64(5, "D")


def test_a_moved_line_is_found_where_no_address_comes_twice(export):
    rows = export(400, 8)
    rows[["lat", "lon"]] += np.random.default_rng(0).uniform(0, [0.005, 0.0017], (len(rows), 2))
    rows.loc[(rows["date"] >= "2024-03-01") & (rows["beat"] == "B2") & (rows["lon"] < -86.095), "beat"] = "B1"
    caution = only(read(rows))
    assert (caution.kind, set(caution.areas)) == ("line_moved", {"B1", "B2"})


def test_areas_that_are_renamed_are_not_also_said_to_have_moved(rows, age):
    rows.loc[age < 60, "beat"] += "X"
    assert only(read(rows.drop(columns="district"))).kind == "areas_changed"


def test_a_new_type_puts_an_old_one_in_doubt_only_if_that_fell_by_as_much(rows, age, chance):
    is_moved = (age < 60) & (chance < 0.4) & (rows["offence"] == "THEFT")
    new = rows[is_moved].assign(case="S" + rows["case"], offence="SHOPLIFTING")
    split = only(read(rows[~is_moved], new))
    assert (split.kind, set(split.types)) == ("types_changed", {"THEFT", "SHOPLIFTING"})
    added = only(read(rows, new))
    assert (added.kind, added.types) == ("started", ("SHOPLIFTING",))


@pytest.mark.parametrize(("column", "word"), [("offence", "type"), ("beat", "area")])
def test_last_days_that_are_not_yet_classified_put_their_parts_in_doubt(rows, age, chance, column, word):
    rows.loc[(age < 5) & (chance < 0.7), column] = ""
    records = read(rows)
    caution = only(records)
    assert (caution.kind, caution.start, caution.is_overall) == ("late", "2024-06-26", False)
    assert caution.text.endswith(f"{(rows[column] == '').sum()} of {(age < 5).sum()} incidents have no {word}.")
    assert last_complete_day(records) == np.datetime64("2024-06-30")


@pytest.mark.parametrize(
    ("thinned_ages", "word", "start", "end"),
    [((0, 70), "fell", None, 70), ((70, 9999), "rose", None, 70), ((40, 100), "rose", 99, 40)],
    ids=["down", "up", "a dip"],
)
def test_a_lasting_step_in_most_types_leaves_the_days_that_are_unlike_today_in_doubt(
    export, thinned_ages, word, start, end
):
    rows = export(300, 40)
    age = (END - rows["date"].dt.normalize()).dt.days - 1
    is_lost = age.between(*thinned_ages, inclusive="left") & (np.random.default_rng(1).random(len(rows)) < 0.62)
    caution = only(read(rows[~is_lost]))

    assert caution.kind == "volume_changed" and word in caution.text and caution.is_overall
    ages = [(END - pd.Timestamp(day)).days - 1 for day in (caution.start, caution.end)]
    assert ages == pytest.approx([start or age.max(), end], abs=3)
    assert read(rows[~is_lost], keep_incomplete=True).cautions == ()


def test_a_step_is_no_caution_if_it_is_one_type_s_or_comes_every_year(export):
    rows = export(700, 40)
    age = (END - rows["date"].dt.normalize()).dt.days - 1
    chance = np.random.default_rng(1).random(len(rows))
    assert read(rows[~((age % 364).between(100, 190) & (chance < 0.62))]).cautions == ()

    wave = export(35, 80, seed=5).assign(offence="THEFT")
    assert read(rows, wave.assign(case="S" + wave["case"])).cautions == ()


def test_the_heap_on_new_years_day_is_heeded_and_not_shown(rows):
    heaped = rows[rows["offence"] == "ASSAULT"][::25].index
    rows.loc[heaped, "date"] = pd.Timestamp("2024-01-01 09:00")
    records = read(rows)
    assert (only(records).kind, only(records).types, records.cautions_for()) == ("new_year", ("ASSAULT",), ())


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        *((f"weekly/{name}.csv.gz", []) for name in ("control", "town_pure_noise", "surge_in_one_area", "ten_victims")),
        ("weekly/last_week_not_geocoded.csv.gz", ["not_geocoded"]),
        ("weekly/geocoder_fails_one_week.csv.gz", ["default_point"]),
        ("weekly/last_week_twice.csv.gz", ["doubled"]),
        ("weekly/one_of_eight_stalls.csv.gz", ["stopped"]),
        ("weekly/one_type_late.csv.gz", ["late"]),
        ("weekly/four_days_ahead.csv.gz", ["ahead"]),
        ("updates/old_cases_tail.csv", ["thin_start"]),
        ("updates/nibrs_switch.csv", ["types_changed"]),
        ("updates/beats_redrawn.csv", ["line_moved"]),
        ("updates/masked_on_one_spot.csv", ["default_point"]),
        ("updates/street_named_by_date.csv", []),
        ("updates/one_agency.csv", []),
    ],
)
def test_the_sample_files(shared_data, name, kinds):
    assert [caution.kind for caution in read_incidents(shared_data / name).records.cautions_for()] == kinds
