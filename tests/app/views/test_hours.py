"""The chart of a component's week puts each hour under its own weekday."""

import numpy as np

from icpp_app.views.time_of_day.figures import week_figure
from icpp_core import Box, FitSettings, PointPatterns, run_fit


def test_a_mondays_noon_is_in_mondays_row_even_if_the_evening_is_quietest():
    rng = np.random.default_rng(0)
    dates = np.datetime64("2024-01-01") + np.arange(70)
    on_mondays = np.repeat(np.arange(0, 70, 7), 30)
    days = np.concatenate([on_mondays, rng.integers(70, size=700)])
    hours = np.concatenate([np.full(len(on_mondays), 12.5), rng.uniform(0, 17, 700)])
    patterns = PointPatterns.from_flat(rng.random((1000, 2)), days, 70, Box([0, 0], [1, 1]), hours=hours, dates=dates)
    heatmap = week_figure(run_fit(patterns, FitSettings(1, basis_size=4)), 0).data[0]
    row, _ = np.unravel_index(np.argmax(heatmap.z), (7, 24))
    assert heatmap.y[row] == "Mon"
