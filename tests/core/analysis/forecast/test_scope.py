"""A selection's part of the outlook: its cells, its areas and its totals, on clean records and on faulty ones."""

import numpy as np
import pandas as pd
import pytest

from icpp_core import Records, RecordSelection, read_incidents
from icpp_core.analysis.forecast import (
    Cover,
    IncidentHistory,
    LayeredForecaster,
    Scope,
    citywide,
    dataset_outlook,
    expected_by_area_and_shift,
)
from icpp_core.records import apply_rules
from icpp_core.stats.clock import SHIFTS
from tests.town import FIRST_DAY, WINDOW, addresses, town

THEFTS = {"types": ["THEFT"]}


@pytest.fixture(scope="module")
def records():
    """The town, with a column that restates its areas and one that does not."""
    plain = town()
    indoors = np.random.default_rng(0).choice(["yes", "no"], len(plain))
    return plain.with_column("Ward", np.where(plain.areas == "East", "2", "1")).with_column("Indoors", indoors)


@pytest.fixture(scope="module")
def outlook(records):
    return dataset_outlook(records, RecordSelection(**THEFTS))


def cover(outlook, records, shift=None, share=0.05, **selection):
    scope = Scope.of(records, RecordSelection(**THEFTS, **selection))
    return Cover(outlook, scope, outlook.forecast.parts_of_days(None, 7, shift), share)


def weekly_forecast(records):
    history = IncidentHistory.of(records)
    return LayeredForecaster(hours_by_place=False).fit(history, [history.group(["THEFT"])]).forecast(7)[0]


def test_areas_add_up_to_the_total_and_follow_the_truth(outlook, records):
    whole, (spots, shares) = cover(outlook, records), addresses()
    table = whole.area_table().set_index("area")
    assert table["expected"].sum() == pytest.approx(whole.expected.total)
    assert whole.expected.total == pytest.approx(outlook.forecast.expect(n_days=7).total)
    assert table.loc["West", "expected"] / whole.expected.total == pytest.approx(
        shares[spots[:, 0] < 2].sum(), abs=0.03
    )
    assert table["past_year"].to_dict() == pd.Series(records.areas[records.types == "THEFT"]).value_counts().to_dict()


def test_an_area_has_the_same_cells_and_total_from_any_column(outlook, records):
    by_area, by_ward = cover(outlook, records, areas=["east"]), cover(outlook, records, where={"Ward": ["2"]})
    assert by_area.marked.tolist() == by_ward.marked.tolist()
    assert len(by_area.marked) == pytest.approx(0.05 * outlook.forecast.grid.n_cells / 2, rel=0.15)
    assert outlook.forecast.grid.centres[by_area.marked, 0].min() > 2
    in_the_table = cover(outlook, records).area_table().set_index("area").loc["East", "expected"]
    assert by_area.expected.total == pytest.approx(by_ward.expected.total) == in_the_table


def test_only_columns_that_do_not_divide_the_map_limit_what_is_learnt(records):
    selection = RecordSelection(start=str(FIRST_DAY + 250), areas=["East"], where={"Ward": ["2"], "Indoors": ["yes"]})
    assert citywide(records, selection) == RecordSelection(where={"Indoors": ["yes"]})
    history, _ = IncidentHistory.for_selection(records, selection)
    assert (history.start, len(history)) == (FIRST_DAY, np.sum(records.column("Indoors") == "yes"))


def test_the_briefings_table_has_the_outlooks_numbers(outlook, records):
    table = expected_by_area_and_shift(records, RecordSelection(**THEFTS))
    for name, shift in (("night", SHIFTS["night"]), ("all", None)):
        on_the_page = cover(outlook, records, shift).area_table().set_index("area")["expected"]
        assert table[name].to_dict() == pytest.approx(on_the_page.to_dict())
    assert table.loc["West", "night"] > 3 * table.loc["East", "night"]


def test_patrol_areas_are_compact_and_share_no_cell(outlook, records):
    whole = cover(outlook, records, share=0.2)
    table = whole.patrol_table(lambda points: ["Main St"] * len(points))
    members = np.concatenate(whole.patrol_areas)
    assert len(set(members)) == len(members) > len(table)
    assert set(members) <= set(whole.marked)
    assert table["expected"].is_monotonic_decreasing
    assert table["expected"].sum() == pytest.approx(whole.expected.by_cell[members].sum())
    assert max(np.ptp(outlook.forecast.grid.centres[cells], axis=0).max() for cells in whole.patrol_areas) <= 0.75
    assert table["place"][1].startswith("Main St (further ")


def test_the_best_cell_is_explained_by_its_own_count_and_its_hours(outlook, records):
    week, night = (cover(outlook, records, shift, 0.001) for shift in (None, SHIFTS["night"]))
    week_why, night_why = (each.cell_table(lambda _: ["Main St"])["why"][0] for each in (week, night))
    in_cell = outlook.forecast.grid.locate(records.points[records.types == "THEFT"]) == week.marked[0]
    assert f"own history ({in_cell.sum()} in 280 days)" in week_why
    assert "hours" not in week_why
    assert night_why.endswith("busy at these hours")


def test_totals_include_incidents_with_no_place(records):
    points = np.where(np.arange(len(records))[:, None] % 4 == 0, np.nan, records.points)
    whole, partly_placed = (weekly_forecast(each).expect() for each in (records, records.replace(points=points)))
    assert partly_placed.total == pytest.approx(whole.total)
    assert partly_placed.by_cell.sum() == pytest.approx(0.75 * whole.total, rel=0.03)


def test_an_area_whose_rows_stop_leaves_the_others_as_they_were(records):
    stalled = apply_rules(records.take((records.areas != "East") | (records.dates < FIRST_DAY + 245)))
    before, after = (weekly_forecast(each) for each in (records, stalled))
    is_west = before.grid.centres[:, 0] < 2
    for side in (is_west, ~is_west):
        assert after.expect().by_cell[side].sum() == pytest.approx(before.expect().by_cell[side].sum(), rel=0.1)


@pytest.mark.parametrize("days_ago", [35, 150])
def test_a_renamed_area_is_not_forecast_twice(records, days_ago):
    areas = np.where((records.areas == "East") & (records.dates >= FIRST_DAY + 280 - days_ago), "Docks", records.areas)
    renamed = Records(records.dates, records.points, WINDOW, types=records.types, areas=areas)
    table = expected_by_area_and_shift(renamed, RecordSelection(**THEFTS))["all"]
    as_it_was = expected_by_area_and_shift(records, RecordSelection(**THEFTS))["all"]
    assert table[["West", "Docks"]].tolist() == pytest.approx(as_it_was[["West", "East"]].tolist(), rel=0.12)
    assert table["East"] < 0.5


@pytest.mark.parametrize(
    "name",
    ["last_week_twice", "ten_victims", "default_point", "four_days_ahead", "unplaced_assaults", "one_area_stalls"],
)
def test_a_fault_in_the_file_does_not_move_the_forecast(shared_data, name):
    history = IncidentHistory.of(read_incidents(shared_data / "weekly" / f"{name}.csv.gz").records)
    forecasts = LayeredForecaster(hours_by_place=False).fit(history).forecast(7)
    assert str(forecasts[0].start) == "2024-07-01"
    assert sum(forecast.expect().total for forecast in forecasts) == pytest.approx(79, rel=0.03)
    assert sum(forecast.expect().by_cell for forecast in forecasts).max() < 1.5


def test_a_type_whose_places_are_withheld_has_a_total_and_no_map(records):
    points = np.where((records.types == "THEFT")[:, None], np.nan, records.points)
    by_cell, total, _, _ = weekly_forecast(records.replace(points=points)).expect()
    assert total == pytest.approx(weekly_forecast(records).expect().total)
    assert by_cell.sum() == 0
