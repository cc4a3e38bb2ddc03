"""Knox's table against all pairs, all shuffles, and a published table."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpp_app.cli.main import main
from icpp_core.analysis import near_repeats
from icpp_core.analysis.near_repeats import KnoxTable, knox_table
from icpp_core.errors import InputError

METRES, DAYS = (1, 100, 200), (1, 7)
# Whole multiples of 50 m and few days, so that many pairs tie, or lie at the very end of a band.
CASES = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 9)), min_size=2, max_size=25)


def by_all_pairs(points, dates, norm):
    table = np.zeros((len(METRES) + 1, len(DAYS) + 1), dtype=int)
    for i, j in itertools.combinations(range(len(dates)), 2):
        distance, gap = np.linalg.norm(points[i] - points[j], norm), abs(dates[i] - dates[j])
        table[sum(distance >= end for end in METRES), sum(gap >= end for end in DAYS)] += 1
    return table


@given(CASES, st.booleans())
def test_pairs_are_counted_as_by_enumeration(cases, manhattan):
    points, dates = 50.0 * np.array(cases)[:, :2], np.array(cases)[:, 2]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(near_repeats, "MAX_PERMUTATIONS", 99)
        table = knox_table(points, dates, METRES, DAYS, manhattan)
    np.testing.assert_array_equal(table.observed, by_all_pairs(points, dates, 1 if manhattan else 2))


def test_expectations_and_p_values_agree_with_every_shuffle():
    points, dates = np.array([[0, 0], [0, 0], [50, 0], [300, 0], [330, 0], [900, 9.0]]), np.array([0, 0, 3, 20, 22, 40])
    tables = np.array([by_all_pairs(points, shuffled, 2) for shuffled in itertools.permutations(dates)])
    table = knox_table(points, dates, METRES, DAYS)
    np.testing.assert_allclose(table.expected, tables.mean(axis=0))
    np.testing.assert_allclose(table.p_value, (tables >= table.observed).mean(axis=0), atol=0.05)


def test_the_sentence_finds_a_planted_reach_and_nothing_in_noise():
    rng = np.random.default_rng(0)
    points, dates = rng.uniform(0, 6000, (1500, 2)), rng.integers(0, 365, 1500)
    assert knox_table(points, dates).sentence().startswith("No raised risk")
    points[:300] = points[300:600] + rng.uniform(-130, 130, (300, 2))
    dates[:300] = dates[300:600] + rng.integers(0, 14, 300)
    assert knox_table(points, dates).sentence().endswith("within 200 m, for 14 days.")


def test_the_sentence_does_not_deny_a_slight_rise_that_is_beyond_chance():
    observed, expected = np.array([[1180, 820], [820, 1180]]), np.full((2, 2), 1000.0)
    table = KnoxTable((1,), (7,), False, 90, 199, observed, expected, np.array([[0.005, 1], [1, 0.005]]))
    assert table.sentence().endswith("at 1.18 times, which is beyond chance.")


def test_too_many_pairs_and_bad_bands_are_refused():
    with pytest.raises(InputError, match="million pairs"):
        knox_table(np.zeros((20_000, 2)), np.arange(20_000))
    with pytest.raises(InputError, match="--days"):
        knox_table(np.zeros((3, 2)), np.arange(3), days=(14, 7))


@pytest.mark.parametrize("crs", ["EPSG:26971", "plane"])
def test_the_table_of_the_r_package_nearrepeat(shared_data, capsys, crs):
    path = shared_data / "chicago" / "burglaries_one_month.csv"
    bands = ["--metres", "1,100,200,300", "--days", "7,14,21", "--manhattan"]
    assert main(["near-repeats", str(path), "--crs", crs, *bands, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["observed"] == [
        [28, 5, 5, 2],
        [44, 13, 8, 4],
        [97, 56, 19, 16],
        [77, 67, 45, 20],
        [182_194, 146_149, 95_237, 45_879],
    ]
