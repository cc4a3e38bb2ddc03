"""A briefing counts exactly, finds what was planted, and is quiet otherwise."""

import numpy as np
import pytest

from icpp_core import FitSettings, InputError, RecordSelection, run_fit
from icpp_core.analysis.changes import NOT_GIVEN, Briefing, make_briefing
from icpp_core.analysis.changes.naming import busy_hours


def flagged(briefing):
    return {(count.type, count.area, count.days, count.flag) for count in briefing.table.flagged()}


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
def test_counts_equal_a_plain_count_with_or_without_a_place_or_an_area(town, period, days):
    town.rows.loc[::5, ["x", "y"]] = np.nan
    town.rows.loc[::7, "area"] = None
    cells = make_briefing(town.records()).table.to_frame().dropna(subset=["type", "area"])
    counted = cells.query("period == @period and observed > 0").set_index(["type", "area"]).observed
    plain = town.rows.query("age < @days").fillna({"area": NOT_GIVEN}).groupby(["type", "area"]).size()
    assert counted.to_dict() == plain.to_dict()


def test_the_period_before_and_last_year_are_plain_counts(make_town):
    town = make_town(n_weeks=60)
    count = make_briefing(town.records(), RecordSelection(types=["robbery"])).table.count(1, 0, 1)
    ages = town.rows.query("type == 'ROBBERY'").age
    assert count.before == ages.between(28, 55).sum()
    assert count.last_year == ages.between(366, 366 + 27).sum()


def test_a_quiet_week_says_so(town):
    assert make_briefing(town.records()).sentences[0].text.startswith("A quiet week")


def test_few_steady_towns_have_anything_flagged(make_town):
    briefings = [make_briefing(make_town(n_weeks=16, seed=seed).records()) for seed in range(20)]
    assert sum(bool(flagged(briefing)) for briefing in briefings) <= 4


def test_a_rise_in_one_beat_is_flagged_and_told_in_plain_words(town):
    town.add(22, "BURGLARY", (5, 1), spread=0.9)
    briefing = make_briefing(town.records())
    n_burglaries = len(town.rows.query("type == 'BURGLARY' and area == '31' and age < 7"))
    assert ("BURGLARY", "31", 7, 1) in flagged(briefing)
    assert f"Burglary in area 31: {n_burglaries} in 7 days, where " in briefing.summary()


def test_a_fall_counts_too(town):
    town.drop("type == 'THEFT' and area == '22' and age < 28", share=0.7)
    assert ("THEFT", "22", 28, -1) in flagged(make_briefing(town.records()))


def test_police_activity_comes_after_other_changes_and_says_what_it_is(town):
    town.rows["type"] = town.rows["type"].replace("ROBBERY", "NARCOTICS")
    town.add(60, "NARCOTICS", (1, 1))
    town.add(22, "BURGLARY", (5, 1), spread=0.9)
    sentences = make_briefing(town.records()).sentences
    assert sentences[0].type == "BURGLARY"
    assert "police activity" in next(sentence.text for sentence in sentences if sentence.type == "NARCOTICS")


def test_there_are_never_more_than_six_sentences(town):
    for type in ("THEFT", "BURGLARY", "ROBBERY"):
        for centre in ((1, 1), (3, 5), (5, 3)):
            town.add(30, type, centre)
    assert len(make_briefing(town.records()).sentences) == 6


def test_a_flare_up_across_area_lines_is_found_once_and_named(flaring):
    _, briefing = flaring
    near = [found for found in briefing.flare_ups if np.hypot(found.x - 2, found.y - 2) < 0.8]
    assert near == briefing.flare_ups[:1]
    assert near[0].place == "around Mill St and Quay St"
    assert near[0].hours == "22:00 to 23:00"
    assert len(near[0].areas) > 1
    assert near[0].weeks_running == 1


def test_a_flare_up_holds_exactly_the_records_in_its_circle(flaring):
    records, briefing = flaring
    found = briefing.flare_ups[0]
    is_inside = np.hypot(*(records.points - (found.x, found.y)).T) <= found.radius_m / 1000
    is_recent = records.dates > briefing.as_of - np.timedelta64(7, "D")
    assert sorted(found.rows) == list(np.flatnonzero(is_inside & is_recent & (records.types == "BURGLARY")))
    assert found.observed == len(found.rows)


def test_only_the_placed_text_names_streets(flaring):
    sentence = next(sentence for sentence in flaring[1].sentences if sentence.kind == "flare_up")
    assert "Mill St" in sentence.placed_text
    assert "Mill" not in sentence.text


def test_a_flare_up_that_continues_says_so(town):
    town.add(12, "BURGLARY", (2, 2))
    town.add(11, "BURGLARY", (2, 2), ages=range(7, 14))
    briefing = make_briefing(town.records())
    assert briefing.flare_ups[0].weeks_running == 2
    assert "continuing from last week" in briefing.summary()


def test_an_address_that_is_always_busy_is_no_flare_up(town):
    town.add(600, "BURGLARY", (2, 2), spread=0.001, ages=range(280))
    assert "flare_up" not in kinds(make_briefing(town.records()))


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


def test_a_fit_shows_the_component_that_ran_high_and_the_unusual_day(make_town):
    town = make_town(n_weeks=24)
    town.drop("type == 'THEFT'")
    for week in range(24):
        town.add(
            40 + week * 7 % 30, "THEFT", (1, 5), spread=0.5, ages=[7 * week + 1, 7 * week + 2, 7 * week + week % 7]
        )
    fitted = town.records().select(RecordSelection(end="2024-06-02"))
    fit = run_fit(fitted.patterns(), FitSettings(2, basis_size=4))
    town.add(150, "THEFT", (1, 5), spread=0.5, ages=[3])
    briefing = make_briefing(town.records(), fit=fit)
    at_the_spot = int(np.argmax(fit.model.components(np.array([[1.0, 5.0]]))))
    assert [reading.flag for reading in briefing.components] == [int(k == at_the_spot) for k in range(2)]
    assert ("2024-06-27", 1) in [(day.name, day.flag) for day in briefing.unusual_days]


@pytest.mark.parametrize(
    ("starts", "durations", "expected"),
    [
        ([23.5, 0.5, 23.1, 1.2, 12], None, "23:00 to 02:00"),
        ([8, 8, 9, 9], [4, 4, 4, 4], "10:00 to 12:00"),
        ([21, 23, 2, 4], None, ""),
        ([0, 5, 10, 15, 20], None, ""),
        ([8, 8, 8, 8], [30, 30, 30, 30], ""),
        ([np.nan] * 5, None, ""),
    ],
)
def test_busy_hours(starts, durations, expected):
    assert busy_hours(np.array(starts, dtype=float), durations and np.array(durations, dtype=float)) == expected


def test_a_beat_s_rise_says_how_much_of_it_is_the_flare_up(town):
    town.add(22, "BURGLARY", (5, 1))
    briefing = make_briefing(town.records())
    assert f"is usual ({briefing.flare_ups[0].observed} of them in the flare-up)." in briefing.summary()
