"""What a fit file keeps of the records behind a fit."""

import numpy as np
import pytest

from icpp_core import ICPP, FitResult, load_result
from icpp_core.geometry import Box
from icpp_core.records import Records, RecordSelection


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(0)
    dates = np.datetime64("2024-01-01") + rng.integers(20, size=200)
    records = Records(dates, rng.random((200, 2)), Box([0, 0], [1, 1]), ids=[f"C{i}" for i in range(200)])
    patterns = records.patterns()
    model = ICPP(1, 1e-3).fit(patterns, warn=False)
    chosen = RecordSelection(types=["BURGLARY"], areas=["12"])
    source = {"file_name": "crimes.csv"}
    return FitResult(model, None, patterns, source=source, record_selection=chosen, dataset_version=3, records=records)


def saved_and_loaded(result, folder, include_points):
    result.save(folder / "fit.icpp", include_points=include_points)
    return load_result(folder / "fit.icpp")


def test_records_are_saved_with_the_points(result, tmp_path):
    loaded = saved_and_loaded(result, tmp_path, include_points=True)
    assert list(loaded.records.ids) == list(result.records.ids)
    np.testing.assert_array_equal(loaded.records.points[loaded.patterns.record_index], loaded.patterns.points)


def test_a_file_without_points_has_no_records_but_says_what_was_fitted(result, tmp_path):
    loaded = saved_and_loaded(result, tmp_path, include_points=False)
    assert loaded.records is None
    assert loaded.record_selection == result.record_selection
    assert loaded.dataset_version == 3


def test_the_default_title_says_the_selection(result):
    assert result.title == "BURGLARY in area 12 (crimes.csv)"


def test_a_given_title_wins(result):
    assert FitResult(result.model, title="Mine", record_selection=result.record_selection).title == "Mine"
