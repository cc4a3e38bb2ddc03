import numpy as np
import pandas as pd
import pytest

from icpp_core import read_incidents


@pytest.fixture
def table():
    """Forty days of 30 simulated incidents around the middle of Chicago, from 1 March 2024."""
    rng = np.random.default_rng(0)
    when = pd.Timestamp("2024-03-01") + pd.to_timedelta(
        np.repeat(np.arange(40), 30) * 1440 + rng.integers(2, 1440, 1200), "min"
    )
    places = rng.normal([-87.68, 41.85], 0.02, (1200, 2)).round(5)
    kinds = rng.choice(["Theft", "Robo a mañana"], 1200)
    return pd.DataFrame(
        {"id": np.arange(1200) + 7000, "kind": kinds, "date": when, "lon": places[:, 0], "lat": places[:, 1]}
    )


@pytest.fixture
def read(tmp_path):
    """Reads a table, text or bytes as a file, and checks that every row is accounted for."""

    def read_content(content, name="incidents.csv", **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        incidents = read_incidents(tmp_path / name, **options)
        report = incidents.report
        assert report.rows_read == report.rows_used + sum(report.dropped.values())
        assert report.rows_used >= len(incidents.patterns.points)
        return incidents

    return read_content


@pytest.fixture
def assert_clean(table, read):
    """Asserts that a reading holds just what `table` does, against pandas's own counts."""

    def check(incidents, clock=True):
        patterns = incidents.patterns
        assert incidents.report.dropped == {}
        assert patterns.dates.tolist() == sorted(set(table["date"].dt.date))
        np.testing.assert_allclose(
            patterns.window.projection.inverse(patterns.points), table[["lon", "lat"]], atol=2e-5
        )
        if clock:
            np.testing.assert_allclose(patterns.hours, table["date"].dt.hour + table["date"].dt.minute / 60, atol=1e-3)
        else:
            assert patterns.hours is None
            assert incidents.report.hour_counts is None

    return check
