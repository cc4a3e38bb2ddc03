import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_core import Box, InputError
from icpp_core.records import Records, RecordSelection, stored

WINDOW = Box([0, 0], [10, 10], "km")


def simulated(n=600, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "case": [f"C{number}" for number in range(n)],
            "day": np.datetime64("2024-03-04") + np.arange(n) * 28 // n,
            "hour": rng.integers(0, 1440, n) / 60,
            "x": rng.uniform(0, 10, n),
            "y": rng.uniform(0, 10, n),
            "offence": rng.choice(["THEFT", "ARSON", ""], n),
            "beat": rng.choice(["0813", "1122"], n),
            "outcome": "open",
        }
    )
    frame.loc[::10, ["x", "y"]] = np.nan
    return frame


def as_records(frame, id_column="case"):
    return Records(
        frame["day"],
        frame[["x", "y"]],
        WINDOW,
        hours=frame["hour"],
        table=frame.drop(columns=["day", "hour", "x", "y"]),
        columns={"id": id_column, "type": "offence", "area": "beat"},
    )


def test_a_selection_keeps_what_pandas_would():
    frame = simulated()
    selection = RecordSelection(["theft", ""], ["813"], "2024-03-10", "2024-03-19", {"OUTCOME": "open"})
    expected = frame[frame["offence"].isin(["THEFT", ""]) & (frame["beat"] == "0813")]
    expected = expected[expected["day"].between("2024-03-10", "2024-03-19")]
    selected = as_records(frame).select(selection)
    assert list(selected.ids) == expected["case"].tolist()
    assert len(selected.covered_dates) == 10
    assert len(selected.patterns().points) == expected["x"].count()


def test_each_point_leads_back_to_its_record():
    records = as_records(simulated().sample(frac=1, random_state=0))
    patterns = records.patterns("week")
    assert len(patterns) == 4
    np.testing.assert_array_equal(patterns.points, records.points[patterns.record_index])


def test_spellings_of_one_value_are_one_category():
    areas = ["011", "11", "011 ", "NULL", "West  End", "WEST END", "West End", "West  End"]
    records = Records(["2024-01-01"] * 8, np.ones((8, 2)), WINDOW, areas=areas)
    assert records.areas.codes.tolist() == [0, 0, 0, -1, 1, 1, 1, 1]
    assert list(records.areas.categories) == ["011", "West End"]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.text(), max_size=3), st.dictionaries(st.text(), st.lists(st.text(), max_size=2), max_size=2))
def test_any_selection_survives_an_address(types, where):
    selection = RecordSelection(types, end="2024-01-31", where=where)
    assert RecordSelection.from_query(selection.to_query()) == selection
    assert RecordSelection.from_dict(selection.to_dict()) == selection


def test_saved_records_come_back_whole(tmp_path):
    frame = simulated()
    records = as_records(frame).take(np.arange(500, 100, -3))
    records.save(tmp_path / "records.parquet")
    loaded = Records.load(tmp_path / "records.parquet")
    assert loaded.to_frame()["case"].tolist() == frame["case"][500:100:-3].tolist()
    assert loaded.columns == records.columns
    for name in ("dates", "hours", "points", "covered_dates"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(records, name))
    with pytest.raises(InputError, match="damaged"):
        Records.from_bytes(records.to_bytes()[:-20])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 599), max_size=20))
def test_any_rows_of_a_stored_column_are_the_sources(rows):
    frame = simulated()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stored, "ROWS_IN_A_GROUP", 37)
        loaded = Records.from_bytes(as_records(frame).to_bytes())
    assert list(loaded.take(rows).to_frame()["case"]) == list(frame["case"].astype(str).iloc[rows])


def test_a_long_column_that_is_read_in_parts_has_the_same_categories(monkeypatch):
    frame = simulated()
    frame.loc[500:, "offence"] = ["theft ", "Fraud"] * 50
    content = as_records(frame).to_bytes()
    whole = Records.from_bytes(content).types
    monkeypatch.setattr("icpp_core.records.columns.MAX_CACHED_CELLS", 100)
    in_parts = Records.from_bytes(content).types
    assert list(in_parts.categories) == ["ARSON", "Fraud", "THEFT"]
    assert list(in_parts.codes) == list(whole.codes)


def test_stored_records_are_counted_without_loading_the_readers_or_scipy(tmp_path):
    as_records(simulated()).save(tmp_path / "records.parquet")
    script = (
        "import sys; from icpp_core.records import Records; records = Records.load(sys.argv[1]);"
        "records.case_rows(), records.cautions; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "records.parquet"], text=True).split()

    assert {"icpp_core.io", "scipy.special", "scipy.spatial", "scipy.stats", "numba"}.isdisjoint(loaded)
