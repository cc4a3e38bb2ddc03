"""Simulated incidents for tests of the reader, and checks of what it made of them."""

import numpy as np
import pandas as pd

from icpp_core import read_incidents

HOURLY_RATES = np.array([5, 4, 3, 2, 1.5, 1.5, 2, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 7, 8, 13, 8, 7, 7, 6])
CITIES = {
    "America/Denver": (-104.99, 39.74),
    "America/Sao_Paulo": (-46.63, -23.55),
    "Asia/Tokyo": (139.7, 35.69),
    "Australia/Perth": (115.86, -31.95),
    "Europe/Rome": (12.5, 41.9),
    "Europe/Helsinki": (24.94, 60.22),
}


def simulate(n_rows=900, zone="Europe/Helsinki", seed=0, rates=HOURLY_RATES):
    """Sixty days of incidents from 1 September 2023, as local times and a table of their places."""
    rng = np.random.default_rng(seed)
    hours = rng.choice(24, n_rows, p=rates / rates.sum())
    minutes = 1440 * (np.arange(n_rows) * 60 // n_rows) + 60 * hours + rng.integers(2, 60, n_rows)
    times = pd.Series(pd.Timestamp("2023-09-01") + pd.to_timedelta(minutes, "min"))
    return times, pd.DataFrame(rng.normal(CITIES[zone], 0.02, (n_rows, 2)).round(5), columns=["lon", "lat"])


def later(times, hours, seed=1):
    delays = np.random.default_rng(seed).exponential(60 * hours, len(times)).round()
    return times + pd.to_timedelta(delays, "min")


def read_shuffled(table, seed=0, **options):
    return read_incidents(table[np.random.default_rng(seed).permutation(table.columns)], **options)


def assert_times(incidents, times):
    np.testing.assert_array_equal(incidents.records.dates, times.to_numpy("datetime64[D]"))
    np.testing.assert_allclose(incidents.records.hours, times.dt.hour + times.dt.minute / 60)


def warnings_of(incidents):
    return " ".join(incidents.report.warnings)


def in_utc(times, zone):
    return times.dt.tz_localize(zone, ambiguous=True).dt.tz_convert("UTC").dt.tz_localize(None)


def remedies_of(incidents):
    return [remedy["options"] for remedy in incidents.report.remedies.values()]
