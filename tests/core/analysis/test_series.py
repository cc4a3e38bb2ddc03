"""The scan against plain counting, and series that are planted in a simulated town."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from icpp_core import Box, Records, RecordSelection
from icpp_core.analysis.series import (
    FlareUp,
    Scanner,
    case_keys,
    find_cases,
    find_series,
    kernels,
    similar_cases,
)

LAST_DAY = np.datetime64("2024-06-30")
METHODS, PREMISES = [f"method {n}" for n in range(8)], ["street", "shop", "house", "park", "garage"]


def noise(seed=0, n=2600, n_days=500, types=("ROBBERY",)):
    rng = np.random.default_rng(seed)
    columns = {
        "Type": types,
        "Description": METHODS,
        "Premises": PREMISES,
        "Victim Sex": "MF",
        "Domestic": ["N"] * 9 + ["Y"],
    }
    numbers = {
        "age": rng.integers(0, n_days, n),
        "x": rng.uniform(0, 8, n),
        "y": rng.uniform(0, 8, n),
        "hour": rng.uniform(0, 24, n),
    }
    return pd.DataFrame(numbers | {name: rng.choice(list(values), n) for name, values in columns.items()})


def series(ages=(20, 17, 13, 11, 8, 5, 3, 1), **cells):
    rng, n = np.random.default_rng(1), len(ages)
    alike = {"Type": "ROBBERY", "Description": "method 3", "Premises": "shop", "Victim Sex": "F", "Domestic": "N"}
    place = {"x": rng.normal(2, 0.3, n), "y": rng.normal(5, 0.3, n), "hour": rng.normal(23.5, 0.8, n) % 24}
    return pd.DataFrame({"age": ages} | place | alike | cells)


def records_of(*parts):
    table = pd.concat(parts, ignore_index=True)
    cells = table.iloc[:, 4:].assign(
        ID=[f"C{n}" for n in range(len(table))], Area=np.where(table["x"] < 4, "West", "East")
    )
    dates = LAST_DAY - table["age"].to_numpy()
    roles = {"id": "ID", "type": "Type", "area": "Area"}
    window = Box([0, 0], [8, 8], unit="km")
    return Records(dates, table[["x", "y"]], window, hours=table["hour"], table=cells, columns=roles)


@pytest.fixture(scope="module")
def planted():
    return records_of(noise(), series())


def test_each_best_cluster_has_the_score_that_its_members_give(planted):
    ((found, _),) = Scanner(planted).scans.values()
    seeds, families = np.nonzero(found.scores)
    assert len(seeds) > 500
    for seed, family in zip(seeds[::7], families[::7], strict=True):
        cluster = found.cluster(seed, family)
        count, mean = len(found.members(cluster)) - 1, cluster.expected + kernels.MIN_EXPECTED[family]
        if family == kernels.PLAIN:
            law = stats.poisson
            ratio = law.logpmf(count, count) - law.logpmf(count, mean)
        else:
            shape = kernels.MARKED_SHAPE
            ratio = np.subtract(*stats.nbinom.logpmf(count, shape, shape / (shape + np.array([count, mean]))))
        assert cluster.score == pytest.approx(ratio)


def test_a_circles_usual_share_is_its_share_of_an_even_town(planted):
    ((found, _),) = Scanner(planted).scans.values()
    inland = np.flatnonzero((np.abs(found.cases.points - 4) < 2.2).all(axis=1) & (found.scores[:, kernels.MARKED] > 0))
    clusters = [found.cluster(seed, kernels.MARKED) for seed in inland]
    assert np.mean([c.place_share / (np.pi * c.radius**2 / 64) for c in clusters]) == pytest.approx(1, abs=0.1)


def test_a_planted_series_is_found_with_what_it_shares_and_never_by_its_people(planted):
    week = find_series(planted)
    found = week.flare_ups[0]
    assert week.marks == ("Description", "Premises")
    assert found.notable
    assert len(set(found.cases) & {f"C{n}" for n in range(2600, 2608)}) >= 7
    assert (found.days, found.shared["Description"], found.shared["Premises"]) == (28, "method 3", "shop")
    assert found.hours[:2] in ("21", "22", "23")
    assert np.all(np.diff(planted.dates[found.rows]).astype(int) >= 0)
    assert FlareUp.from_dict(found.to_dict()).summary() == found.summary()


def test_domestic_cases_are_left_out_unless_asked_for():
    records = records_of(noise(), series(Domestic="Y"))
    assert not any(found.notable for found in find_series(records).flare_ups)
    assert find_series(records, with_domestic=True).flare_ups[0].notable


def test_a_series_keeps_its_key_from_new_through_growing_to_quiet():
    records = records_of(noise(), series(ages=(20, 19, 18, 17, 16, 15, 12, 10, 8)))
    seen = []
    for days_back in (14, 7, 0):
        week = find_series(records, as_of=LAST_DAY - days_back)
        (own,) = (found for found in (*week.flare_ups, *week.quiet) if np.sum(found.rows >= 2600) >= 3)
        seen.append((own.status, own.key))
    assert [status for status, _ in seen] == ["new", "growing", "quiet"]
    assert len({key for _, key in seen}) == 1


def test_one_scan_of_the_town_serves_each_area(planted):
    west, east = (RecordSelection(areas=[name]) for name in ("West", "East"))
    scanner = Scanner(planted)
    assert [f.summary() for f in scanner.find(west).flare_ups] == [
        f.summary() for f in find_series(planted, west).flare_ups
    ]
    assert not any(found.notable for found in scanner.find(east).flare_ups)


def test_in_noise_alarms_come_one_week_in_four_and_promise_nothing():
    for ranking in Scanner(records_of(noise(2, 5000, 800, ("A", "B")))).rankings().values():
        assert np.mean([bool(ranking.alarms(week, 1)) for week in ranking.weeks]) == pytest.approx(0.25, abs=0.02)
        assert not ranking.aftermath().is_raised


def test_places_that_stay_busy_give_a_track_record():
    rng = np.random.default_rng(3)
    outbreaks = [
        series(ages=first - rng.integers(0, 21, 16), x=rng.normal(x, 0.1, 16), y=rng.normal(y, 0.1, 16))
        for first, x, y in zip(range(60, 640, 40), rng.uniform(1, 7, 15), rng.uniform(1, 7, 15), strict=True)
    ]
    found = find_series(
        records_of(noise(n=4000, n_days=750), *outbreaks, series(ages=[0, 1, 2, 3, 4, 5] * 2))
    ).flare_ups[0]
    assert found.after_ratio > 2


def test_the_rest_of_a_series_is_what_is_most_like_part_of_it(planted):
    similar = similar_cases(planted, np.arange(2600, 2604), ("Description", "Premises"), most=4)
    assert {case.row for case in similar} == set(range(2604, 2608))
    assert {"method 3", "shop", "about the same hour"} <= set(similar[0].reasons)


@pytest.mark.parametrize("has_ids", [True, False])
def test_cases_are_found_again_in_a_version_with_other_rows(planted, has_ids):
    records = planted if has_ids else planted.replace(columns=planted.columns | {"id": None})
    keys = case_keys(records, np.array([5, 2600, 2601]))
    later = records.take(np.arange(len(records))[:5:-1])
    assert find_cases(later, keys).tolist() == [-1, 7, 6]
