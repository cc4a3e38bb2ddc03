import numpy as np
import pandas as pd
import pytest

STREETS = ["ALDER", "BIRCH", "CEDAR", "DOGWOOD", "ELM", "FIR", "GINKGO", "HAZEL", "IVY", "JUNIPER"]


@pytest.fixture
def export():
    """Makes a clean simulated export that ends on 30 June 2024, with four beats in two districts."""

    def make(n_days=200, a_day=24, seed=0):
        rng = np.random.default_rng(seed)
        n_rows = rng.poisson(n_days * a_day)
        minutes = np.sort(rng.integers(0, n_days * 1440, n_rows))
        street, number = rng.integers(0, 10, n_rows), rng.integers(1, 41, n_rows)
        return pd.DataFrame(
            {
                "case": [f"24-{row:05d}" for row in range(n_rows)],
                "date": pd.Timestamp("2024-07-01") - pd.to_timedelta(n_days * 1440 - minutes, "min"),
                "offence": rng.choice(["THEFT", "BURGLARY", "ASSAULT"], n_rows, p=[0.5, 0.3, 0.2]),
                "address": [f"{100 * own} {STREETS[name]} ST" for own, name in zip(number, street, strict=True)],
                "district": np.where(street < 5, "South", "North"),
                "beat": np.char.add("B", (1 + 2 * (street >= 5) + (number > 20)).astype(str)),
                "lat": (39.77 + 0.005 * street).round(5),
                "lon": (-86.15 + 0.0017 * number).round(5),
            }
        )

    return make
