"""A briefing counts exactly, finds what was planted, and is quiet otherwise."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from icpp_core import InputError, RecordSelection
from icpp_core.analysis.changes import YEAR_TO_DATE, Briefer, Briefing, make_briefing
from icpp_core.records import CountingRules, apply_rules
from icpp_core.stats.labels import NOT_GIVEN
from tests.core.analysis.test_series import noise, records_of, series


def flagged(briefing):
    return {(count.type, count.area, count.days, count.flag) for count in briefing.table.flagged()}


def table_of(records):
    return Briefer(records).table(RecordSelection())[0]


def kinds(briefing):
    return [sentence.kind for sentence in briefing.sentences]


@pytest.fixture(scope="module")
def flaring(make_town):
    """Twelve burglaries on the corner where four beats meet."""
    town = make_town()
    town.add(12, "BURGLARY", (2, 2))
    records = town.records()
    return records, make_briefing(records)


@pytest.mark.parametrize(("period", "days"), [("7 days", 7), ("28 days", 28), ("Year to date", 182)])
def test_counts_equal_a_plain_count_with_or_without_a_place_or_an_area(town, without_series, period, days):
    town.rows.loc[::5, ["x", "y"]] = np.nan
    town.rows.loc[::7, "area"] = None
    cells = make_briefing(town.records()).table.to_frame().dropna(subset=["type", "area"])
    counted = cells.query("period == @period and observed > 0").set_index(["type", "area"]).observed
    plain = town.rows.query("age < @days").fillna({"area": NOT_GIVEN}).groupby(["type", "area"]).size()
    assert counted.to_dict() == plain.to_dict()


def test_the_period_before_and_last_year_are_plain_counts(make_town, without_series):
    town = make_town(n_weeks=60)
    count = make_briefing(town.records(), RecordSelection(types=["robbery"])).table.count(1, 0, 1)
    ages = town.rows.query("type == 'ROBBERY'").age
    assert count.before == ages.between(28, 55).sum()
    assert count.last_year == ages.between(366, 366 + 27).sum()


def test_a_quiet_week_says_so(town):
    assert make_briefing(town.records()).sentences[0].text.startswith("A quiet week")


def test_a_total_outside_the_usual_range_that_is_not_flagged_is_called_chance(make_town, without_series):
    n_outside = 0
    for seed in range(20):
        briefing = make_briefing(make_town(n_weeks=16, seed=seed).records())
        total = briefing.table.count(0, 0, 0)
        for sentence in briefing.sentences:
            if sentence.kind == "total" and "usual" in sentence.text:
                is_outside = not total.low <= total.cases <= total.high
                assert ("could still be chance" in sentence.text) == is_outside
                n_outside += is_outside
    assert n_outside


def test_few_steady_towns_have_anything_flagged(make_town):
    tables = [table_of(make_town(n_weeks=16, seed=seed).records()) for seed in range(20)]
    assert sum(bool(table.flagged()) for table in tables) <= 4


def test_a_rise_in_one_beat_is_flagged_and_told_in_plain_words(town, without_series):
    town.add(22, "BURGLARY", (5, 1), spread=0.9)
    briefing = make_briefing(town.records())
    n_burglaries = len(town.rows.query("type == 'BURGLARY' and area == '31' and age < 7"))
    assert ("BURGLARY", "31", 7, 1) in flagged(briefing)
    assert f"Burglary in area 31: {n_burglaries} in 7 days, where " in briefing.summary()


def test_a_fall_counts_too(town, without_series):
    town.drop("type == 'THEFT' and area == '22' and age < 28", share=0.7)
    assert ("THEFT", "22", 28, -1) in flagged(make_briefing(town.records()))


def test_police_activity_comes_after_other_changes_and_says_what_it_is(town):
    town.rows["type"] = town.rows["type"].replace("ROBBERY", "NARCOTICS")
    town.add(60, "NARCOTICS", (1, 1))
    town.add(22, "BURGLARY", (5, 1), spread=0.9)
    sentences = make_briefing(town.records()).sentences
    assert sentences[0].types == ("BURGLARY",)
    assert "police activity" in next(sentence.text for sentence in sentences if sentence.types == ("NARCOTICS",))


def test_there_are_never_more_than_six_sentences(town):
    for type in ("THEFT", "BURGLARY", "ROBBERY"):
        for centre in ((1, 1), (3, 5), (5, 3)):
            town.add(30, type, centre)
    assert len(make_briefing(town.records()).sentences) == 6


def test_only_the_placed_text_names_streets(flaring):
    sentence = next(sentence for sentence in flaring[1].sentences if sentence.kind == "flare_up")
    place = flaring[1].flare_ups[sentence.flare_up].place
    assert place in sentence.placed_text
    assert " St" in place and " St" not in sentence.text


def test_a_selection_keeps_to_its_own_areas(flaring):
    briefing = make_briefing(flaring[0], RecordSelection(areas=["33"]))
    assert briefing.table.areas == ("33",)
    assert all(found.x > 3 for found in briefing.flare_ups)


def test_later_records_do_not_change_an_earlier_briefing(town):
    whole = make_briefing(town.records(), as_of="2024-06-09")
    town.drop("age < 21")
    cut = make_briefing(town.records())
    assert whole.table.to_frame().equals(cut.table.to_frame())
    assert [found.surprise for found in whole.flare_ups] == [found.surprise for found in cut.flare_ups]


def test_a_briefing_can_be_stored(flaring):
    briefing = flaring[1]
    again = Briefing.from_dict(briefing.to_dict())
    assert again.summary() == briefing.summary()
    assert again.table.to_frame().equals(briefing.table.to_frame())


@pytest.mark.parametrize("role", ["type", "area", "address"])
def test_records_with_only_one_of_the_columns_still_show_the_flare_up(town, role):
    town.add(25, "BURGLARY", (2, 2))
    assert "flare_up" in kinds(make_briefing(town.records(role)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": "1999-01-01"}, "Choose a date from"),
        ({"as_of": "last week"}, "is not a date"),
        ({"selection": RecordSelection(types=["PIRACY"])}, "no record of “PIRACY”"),
    ],
)
def test_bad_requests_are_refused(flaring, options, message):
    with pytest.raises(InputError, match=message):
        make_briefing(flaring[0], **options)


def test_dates_by_month_are_refused(flaring):
    with pytest.raises(InputError, match="only the month"):
        make_briefing(flaring[0].replace(by_month=True))


def test_a_beat_s_rise_says_how_much_of_it_is_the_flare_up(town):
    town.add(22, "BURGLARY", (5, 1))
    briefing = make_briefing(town.records())
    assert f"is usual ({briefing.flare_ups[0].observed} of them in the series)." in briefing.summary()


def test_distances_can_be_told_in_feet(flaring):
    assert " m in " in flaring[1].summary()
    assert " ft in " in replace(flaring[1], imperial=True).summary()


@pytest.mark.parametrize("seed", range(3))
def test_a_surge_in_one_of_two_areas_is_no_fall_in_the_other(make_town, seed):
    town = make_town(seed=seed)
    town.add(250, "THEFT", (1, 3), spread=0.9)
    town.rows["area"] = np.where(town.rows.x < 3, "West", "East")
    table = table_of(town.records())
    assert {(count.area, count.flag) for count in table.flagged()} == {("West", 1), (None, 1)}
    weekly_mean = len(town.rows.query("area == 'East' and age >= 7")) / 39
    assert table.count(0, 1 + table.areas.index("East"), 0).expected == pytest.approx(weekly_mean, rel=0.08)


def test_a_rise_everywhere_is_told_of_the_type_and_of_no_area(town):
    town.add(150, "THEFT", (3, 3), spread=2.9)
    assert {count.area for count in table_of(town.records()).flagged()} == {None}


def test_a_rise_on_the_year_heads_a_sheet_whose_week_is_ordinary(make_town, without_series):
    town = make_town(n_weeks=95)
    town.drop("type == 'ROBBERY' and age >= 300", share=0.25)
    briefing = make_briefing(town.records())
    robberies = briefing.table.count(1 + briefing.table.types.index("ROBBERY"), 0, YEAR_TO_DATE)
    assert briefing.sentences[0].text.startswith("Up on last year, to date: Robbery +")
    assert f"({robberies.observed:,} against {robberies.last_year:,.0f})" in briefing.sentences[0].text
    assert "quiet" not in briefing.summary().lower()
    assert np.isnan([robberies.expected, robberies.low, robberies.high]).all()


def test_steady_years_seldom_differ(make_town):
    tables = [table_of(make_town(n_weeks=80, seed=seed).records("type", "area")) for seed in range(10)]
    p_values = np.array([table.p_value[:, 0, YEAR_TO_DATE] for table in tables])
    assert 0.2 < p_values.std() < 0.35
    assert sum(bool(table.flagged((YEAR_TO_DATE,))) for table in tables) <= 1


def test_a_case_counts_once_for_each_type_once_in_its_parent_and_once_in_all(town):
    rows = town.rows.assign(id=town.rows.index.astype(str))
    victims = pd.concat([rows.query("type == 'ROBBERY' and age < 7").head(1)] * 30)
    second_offences = rows.query("type == 'BURGLARY'").iloc[::3].assign(type="THEFT")
    town.rows = pd.concat([rows, victims, second_offences], ignore_index=True)
    groups = (("ROBBERY", "Robbery", "Violent"), ("THEFT", "Theft", "Property"))
    rules = CountingRules(groups=(*groups, ("BURGLARY", "Burglary", "Property")))
    records = apply_rules(town.records("type", "area", "id"), rules)

    table, week = table_of(records), town.rows.query("age < 7")
    by_type = week.groupby("type").id.nunique()
    assert table.row_names == (None, "Robbery", "Theft", "Burglary", "Property")
    assert table.observed[:, 0, 0].tolist() == [
        week.id.nunique(),
        *by_type[["ROBBERY", "THEFT", "BURGLARY"]],
        week.query("type != 'ROBBERY'").id.nunique(),
    ]
    by_rows = table_of(apply_rules(records, rules.replace(count="rows")))
    assert by_rows.observed[0, 0, 0] == len(week)
    assert by_rows.flagged() == table.flagged() == []
    np.testing.assert_array_equal(by_rows.p_value, table.p_value)


@pytest.mark.parametrize("levels", [("area",), ("district", "area")])
def test_each_area_s_briefing_has_the_table_that_it_would_have_alone(town, without_series, levels):
    records = town.records().with_column("district", town.rows.area.str[0].to_numpy())
    records = records.replace(rules=CountingRules(area_levels=levels))
    briefer = Briefer(records)
    selections = briefer.area_selections()
    assert len(selections) == (9 if len(levels) == 1 else 3)
    tables = [briefer.table(selection)[0] for selection in selections.values()]
    assert sum(table.observed[0, 0, 1] for table in tables) == (town.rows.age < 28).sum()
    alone = make_briefing(records, list(selections.values())[-1]).table
    assert tables[-1].to_frame().equals(alone.to_frame())


def test_a_rise_that_is_spread_over_a_district_s_beats_is_told_of_the_district(town, without_series):
    for north in (1, 3, 5):
        town.add(14 + north, "THEFT", (1, north), spread=0.9)
    records = town.records().with_column("District", town.rows.area.str[0].to_numpy())
    briefing = make_briefing(records.replace(rules=CountingRules(area_levels=("District", "area"))))
    n_thefts = len(town.rows.query("type == 'THEFT' and x < 2 and age < 7"))
    assert briefing.sentences[0].text.startswith(f"Theft in district 1: {n_thefts} in 7 days")


def test_a_district_s_beats_are_judged_as_in_the_city_and_its_stray_rows_counted(town, without_series):
    town.add(22, "BURGLARY", (5, 1), spread=0.9)
    districts = town.rows.area.str[0].to_numpy()
    districts[town.rows.query("area == '11' and age < 7").index[:2]] = "3"
    records = town.records().with_column("District", districts)
    records = records.replace(rules=CountingRules(area_levels=("District", "area")))
    city, district = (make_briefing(records, RecordSelection(where=where)) for where in ({}, {"District": ["3"]}))
    assert district.table.observed[0, 0, 0] == np.sum((districts == "3") & (town.rows.age < 7))
    assert district.sentences[0] == city.sentences[0]
    assert district.sentences[0].area == "31"


def test_what_the_cases_of_a_series_share_is_only_in_its_point_level_sentence():
    briefing = make_briefing(records_of(noise(), series(Premises="City Stadium")))
    sentence = next(sentence for sentence in briefing.sentences if sentence.kind == "flare_up")
    assert sentence.text.startswith("Robbery series in ")
    for detail in ("City Stadium", "method 3", briefing.flare_ups[0].hours):
        assert detail in sentence.placed_text
        assert detail not in sentence.text
