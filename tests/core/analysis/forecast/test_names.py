"""A forecast finds types and areas by the spellings that a selection accepts."""

import numpy as np
import pytest

from icpp_core import Box
from icpp_core.analysis.forecast import IncidentHistory
from icpp_core.records import Records, RecordSelection


@pytest.mark.parametrize(
    ("written", "asked"), [("813.0", "813"), ("0813", "813"), ("Car  theft", "CAR THEFT"), ("", "N/A")]
)
def test_a_name_matches_as_in_a_selection(written, asked):
    dates = np.datetime64("2024-01-01") + np.arange(300) % 30
    points = np.random.default_rng(0).uniform(0, 2, (300, 2))
    records = Records(dates, points, Box([0, 0], [2, 2]), types=[written] * 100 + ["ARSON"] * 200)
    history = IncidentHistory.of(records)
    assert records.matches(RecordSelection(types=[asked])).sum() == 100
    assert history.is_in(history.group([asked])).sum() == 100
