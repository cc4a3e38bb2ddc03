"""Ranked places, hot spots and a place's profile, each against a count made another way."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from icpp_core import Box, Records, RecordSelection, read_incidents
from icpp_core.analysis.places import find_places, hot_spots, name_circle, place_values, profile_of, rank_places
from icpp_core.geometry import Streets

FIRST, DAYS = np.datetime64("2024-01-01"), 360
WINDOW = Box([0, 0], [10, 10], unit="km")
CHANGES = ["new", "rising", "fading"]
PLANTED = {
    "new": np.arange(300, 325),
    "rising": np.r_[20, 100, 180, 275:315],
    "fading": np.arange(0, 240, 4),
    "persistent": np.arange(0, 360, 9),
}


def city(seed=0, planted=PLANTED, growth=1.0):
    """400 addresses of very unequal rates, and one planted address for each status."""
    random = np.random.default_rng(seed)
    site = random.choice(400, 6000, p=random.dirichlet(np.full(400, 0.5)))
    days = [(DAYS * random.random(6000) ** (1 / growth)).astype(int), *planted.values()]
    site = np.concatenate([site, *(np.full(len(own), 400 + i) for i, own in enumerate(planted.values()))])
    names = np.array([*(f"{i + 1} Long St" for i in range(400)), *(f"1 {word.title()} St" for word in planted)])
    points = np.c_[1 + np.arange(404) * 0.02, np.full(404, 5)]
    types = random.choice(["THEFT", "ROBBERY"], len(site))
    covered = FIRST + np.arange(DAYS)
    dates = FIRST + np.concatenate(days)
    return Records(dates, points[site], WINDOW, addresses=names[site], types=types, covered_dates=covered)


def test_the_ranking_is_a_plain_count_of_the_selection():
    records = city()
    table = rank_places(records, RecordSelection(types=["ROBBERY"])).to_frame()
    counts = Counter(np.asarray(records.addresses)[records.types == "ROBBERY"])
    assert dict(zip(table["name"], table["count"], strict=True)) == counts
    assert table["count"].is_monotonic_decreasing
    assert table["cumulative_share"].iloc[9] == pytest.approx(
        sum(n for _, n in counts.most_common(10)) / counts.total()
    )


def test_blocks_gather_their_addresses():
    places = rank_places(city(), by="block")
    on_block = pd.Series(city().addresses).str.fullmatch(r"2\d\d Long St").sum()
    assert places.counts[places.names.index("200 block of Long St")] == on_block


@pytest.mark.parametrize("status", PLANTED)
def test_a_planted_change_gets_its_status(status):
    places = rank_places(city())
    assert places.statuses[places.names.index(f"1 {status.title()} St")] == status


@pytest.mark.parametrize("growth", [1.0, 2.0])
def test_chance_and_a_citywide_trend_seldom_give_a_status(growth):
    flagged = [np.isin(rank_places(city(seed, {}, growth)).statuses, CHANGES).any() for seed in range(20)]
    assert np.mean(flagged) <= 0.15


def test_shuffled_dates_leave_few_of_chicagos_places_changing(shared_data):
    records = read_incidents(shared_data / "chicago" / "street_thefts_2014.csv").records
    shuffled = rank_places(records.replace(dates=np.random.default_rng(0).permutation(records.dates)))
    changing = np.isin(shuffled.statuses, CHANGES)
    assert changing.mean() <= 0.05
    assert changing[:100].mean() <= 0.05


def test_three_days_are_too_few_for_any_status():
    assert set(rank_places(city(), RecordSelection(start="2024-11-01", end="2024-11-03")).statuses) == {""}


def test_rows_with_no_place_are_counted_apart():
    records = Records([FIRST] * 3, [[1, 1], [1, 1], [np.nan, np.nan]], WINDOW)
    places = rank_places(records)
    assert places.counts.tolist() == [2]
    assert places.n_unplaced == 1


@pytest.fixture(scope="module")
def clustered():
    random = np.random.default_rng(0)
    points = np.r_[random.uniform(1, 9, (2000, 2)), random.normal([3, 7], 0.15, (400, 2))]
    return Records(FIRST + np.arange(len(points)) % 100, points, WINDOW)


def test_the_hot_spots_are_a_gaussian_kernel_sum(clustered):
    spots = hot_spots(clustered)
    peak = spots.spots[0].peak
    squared = ((clustered.points - peak) ** 2).sum(axis=1) / spots.bandwidth**2
    direct = np.exp(-squared / 2).sum() / (2 * np.pi * spots.bandwidth**2 * 100)
    assert peak == pytest.approx([3, 7], abs=0.08)
    assert spots.rates.max() == pytest.approx(direct, rel=0.03)


def test_a_hot_spot_ends_at_half_its_peak(clustered):
    spots = hot_spots(clustered)
    outline = spots.near([3.15, 7.1]).shape
    half_width = np.sqrt(2 * np.log(2) * (0.15**2 + spots.bandwidth**2))
    assert outline.contains(shapely.Point(3, 7))
    assert np.sqrt(outline.area / np.pi) == pytest.approx(half_width, rel=0.12)


def test_empty_ground_is_no_hot_spot(clustered):
    assert hot_spots(clustered).near([9.9, 0.1]) is None


def test_a_wide_hot_spot_is_not_lost_beside_sharper_ones():
    random = np.random.default_rng(0)
    shops = np.repeat([[1 + 0.8 * i, 2] for i in range(10)] + [[5, 6.5]], [100] * 10 + [400], axis=0)
    points = np.r_[random.uniform(1, 9, (3000, 2)), shops, random.normal([5, 7.05], 0.14, (500, 2))]
    spots = hot_spots(Records(FIRST + np.arange(len(points)) % 100, points, WINDOW)).spots
    assert np.array([spot.peak for spot in spots[:2]]) == pytest.approx(np.array([[5, 6.5], [5, 7.05]]), abs=0.08)
    for spot in spots:
        assert spot.count == shapely.intersects_xy(spot.shape, points).sum()
    shapes = [spot.shape for spot in spots]
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())


def hot_town(seed, days_of_spots, spree=1):
    """An even town and some tight hot spots, each with incidents on its own days. Those come `spree` at a time."""
    random = np.random.default_rng(seed)
    days = [random.integers(0, DAYS, 3000), *(np.repeat(own, spree) for own in days_of_spots)]
    centres = [(1.5 + spot % 5 * 1.7, 1.5 + spot // 5 * 1.7) for spot in range(len(days_of_spots))]
    points = [random.normal(centre, 0.05, (len(own), 2)) for centre, own in zip(centres, days[1:], strict=True)]
    points = np.concatenate([random.uniform(0, 10, (3000, 2)), *points])
    return hot_spots(Records(FIRST + np.concatenate(days), points, WINDOW, covered_dates=FIRST + np.arange(DAYS)))


def test_planted_hot_spots_get_their_classes():
    spots = hot_town(0, [np.arange(0, 360, 3), np.r_[0:270:15, 270:360], np.r_[0:270:2, 300]])
    assert [spots.near([1.5 + 1.7 * i, 1.5]).status for i in range(3)] == ["persistent", "rising", "fading"]


@pytest.mark.parametrize("spree", [1, 5])
def test_steady_hot_spots_are_seldom_said_to_change(spree):
    flagged = []
    for seed in range(12):
        spots = hot_town(seed, np.random.default_rng(seed).integers(0, DAYS, (25, 100 // spree)), spree).spots
        flagged.append(any(spot.status in CHANGES for spot in spots))
    assert np.mean(flagged) <= 0.1


def test_the_peaks_of_an_even_town_are_not_persistent():
    spots = [spot for seed in range(10) for spot in hot_town(seed, []).spots]
    assert len(spots) > 50
    assert not any(spot.status for spot in spots)


def test_a_case_counts_once_at_its_place():
    addresses = ["1 Oak St"] * 6 + ["2 Elm St"] * 3
    points = [[1, 1]] * 6 + [[2, 2]] * 3
    records = Records([FIRST] * 9, points, WINDOW, ids=[*"AAAAAB", *"CDE"], addresses=addresses, hours=[5] * 9)
    places = rank_places(records)
    assert dict(zip(places.names, places.counts, strict=True)) == {"2 Elm St": 3, "1 Oak St": 2}
    assert profile_of(records).count == 5


def test_a_row_with_an_address_and_no_position_counts_there():
    addresses = ["1 Oak St"] * 3 + ["2 Elm St"] * 2 + ["Long Rd", "Unknown", None]
    records = Records([FIRST] * 8, [[1, 1]] + [[np.nan, np.nan]] * 7, WINDOW, addresses=addresses)
    places = rank_places(records)
    assert dict(zip(places.names, places.counts, strict=True)) == {"1 Oak St": 3, "2 Elm St": 2}
    assert np.array_equal(places.points, [[1, 1], [np.nan, np.nan]], equal_nan=True)
    assert places.n_unplaced == 3


def test_a_circle_is_named_by_a_corner_only_if_the_streets_meet_inside_it():
    lines = [[[0, 5], [10, 5]], [[0, 5.05], [10, 5.05]], [[5.5, 0], [5.5, 10]]]
    streets = Streets(["Oak St", "Elm St", "Cross Ave"], shapely.linestrings(lines), from_addresses=True)
    addresses = ["110 Oak St", "120 Oak St", "110 Elm St", "900 Cross Ave"]
    records = Records([FIRST] * 4, [[5, 5], [5.01, 5], [5, 5.05], [5.5, 5.4]], WINDOW, addresses=addresses)
    assert name_circle(records, [5, 5], 0.2, streets, rows=[0, 1, 2]) == "100 block of Oak St"
    assert name_circle(records, [5, 5], 0.7, streets, rows=[0, 1, 2, 3]) == "Oak St & Cross Ave"


def test_a_case_is_found_by_either_of_its_numbers_even_with_no_place():
    table = {"Case Number": ["HX1001", "HX100", "HY2002"]}
    records = Records(
        [FIRST] * 3, [[1, 1], [2, 2], [np.nan, np.nan]], WINDOW, ids=["7001", "7002", "7003"], table=table
    )
    assert [match.name for match in find_places("hx100", records=records)] == ["HX100", "HX1001"]
    assert find_places("7001", records=records)[0].shape == shapely.Point(1, 1)
    assert find_places("HY2002", records=records)[0].shape.is_empty


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 95), st.integers(0, 1500)), min_size=1, max_size=8))
def test_a_range_is_shared_over_its_hours_of_the_week(ranges):
    """Times are in quarters of an hour, so that the week can be walked through directly."""
    expected = np.zeros(168)
    for day, start, length in ranges:
        quarters = 96 * day + start + np.arange(max(length, 1))
        np.add.at(expected, quarters // 4 % 168, 1 / len(quarters))
    day, start, length = np.array(ranges).T
    middle_days = FIRST + (96 * day + start + length / 2).astype(int) // 96
    records = Records(middle_days, np.ones((len(day), 2)), WINDOW, hours=start / 4, durations=length / 4)
    assert profile_of(records).week.ravel() == pytest.approx(expected, abs=1e-5)


def test_the_trend_holds_only_whole_weeks():
    dates = np.datetime64("2024-01-03") + np.arange(100)
    profile = profile_of(Records(dates, np.ones((100, 2)), WINDOW))
    assert profile.starts[0] == np.datetime64("2024-01-08")
    assert profile.trend.tolist() == [7] * 13


@pytest.mark.parametrize(("hours_apart", "status"), [(0, ""), (0.5, "new")])
def test_the_many_rows_of_one_event_make_no_place_new(hours_apart, status):
    records = city(planted={"new": np.full(25, 340)})
    hours = np.random.default_rng(0).uniform(0, 24, len(records))
    hours[-25:] = 1 + hours_apart * np.arange(25)
    timed = Records(records.dates, records.points, WINDOW, hours=hours, addresses=records.addresses)
    places = rank_places(timed)
    assert places.statuses[places.names.index("1 New St")] == status


def test_a_stand_in_for_missing_addresses_is_named_as_such():
    records = Records([FIRST] * 3, [[1, 1], [1, 1], [2, 2]], WINDOW, addresses=["Unknown", "Unknown", "City Hall"])
    places = rank_places(records)
    assert places.names == ["Address not known (Unknown)", "City Hall"]
    assert places.written == ["Unknown", "City Hall"]


def test_a_column_of_places_names_is_told_though_most_are_chains():
    random = np.random.default_rng(0)
    points = np.r_[random.uniform(0, 10, (30, 2)), np.repeat([[1, 1], [2, 2]], 10, axis=0)]
    names = np.repeat(["Bank", "Garage", "Grocer", "Museum", "Hotel"], 10)
    assert place_values(Records([FIRST] * 50, points, WINDOW, table={"Name": names}), "Name").names_places


def test_a_value_that_keeps_to_one_place_is_told_from_a_kind_of_place():
    random = np.random.default_rng(0)
    points = np.r_[random.uniform(0, 10, (200, 2)), random.normal(5, 0.03, (20, 2))]
    table = {"Premises": ["STREET", "HOME"] * 100 + ["STADIUM"] * 20, "Shop": [""] * 200 + ["Ann's", "Bo's"] * 10}
    records = Records([FIRST] * 220, points, WINDOW, table=table)
    assert place_values(records, "Premises").values == ("STADIUM",)
    assert [place_values(records, column).names_places for column in table] == [False, True]
