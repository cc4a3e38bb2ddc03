from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from icpp_core import Box, Records
from icpp_core.analysis.changes import Briefer
from icpp_core.analysis.series import WeekSeries

LAST_DAY = np.datetime64("2024-06-30")
RATES = {"THEFT": 30, "BURGLARY": 10, "ROBBERY": 5}
SIDE_KM = 6


class Town:
    """A simulated town in which nothing changes: 600 addresses in nine square beats. Tests edit its `rows`."""

    def __init__(self, n_weeks=40, seed=0):
        rng = np.random.default_rng(seed)
        sites = rng.uniform(0.1, SIDE_KM - 0.1, (600, 2))
        risks = rng.lognormal(0, 0.7, len(sites))
        types = np.repeat(list(RATES), rng.poisson(7 * n_weeks * np.array(list(RATES.values()))))
        site = rng.choice(len(sites), len(types), p=risks / risks.sum())
        self.rows = pd.DataFrame(
            {
                "age": rng.integers(0, 7 * n_weeks, len(types)),
                "hour": rng.uniform(0, 24, len(types)),
                "type": types,
                "x": sites[site, 0],
                "y": sites[site, 1],
                "address": [f"{100 * (1 + number % 20)} BLOCK ROAD{number // 20} ST" for number in site],
            }
        )
        self.rows["area"] = self.beat(self.rows.x, self.rows.y)

    @staticmethod
    def beat(x, y):
        return [f"{int(east // 2) + 1}{int(north // 2) + 1}" for east, north in zip(x, y, strict=True)]

    def add(self, n, type, centre, spread=0.1, ages=range(7), hour=22.5):
        """`n` more incidents within `spread` km of `centre` along each axis, on the days `ages` before the last."""
        rng = np.random.default_rng(n)
        x, y = (np.array(centre) + rng.uniform(-spread, spread, (n, 2))).T
        addresses = [f"{100 * (1 + i % 3)} BLOCK {'MILL' if i % 3 else 'QUAY'} ST" for i in range(n)]
        extra = {"age": rng.choice(ages, n), "hour": hour, "type": type, "x": x, "y": y, "address": addresses}
        self.rows = pd.concat([self.rows, pd.DataFrame(extra | {"area": self.beat(x, y)})], ignore_index=True)

    def drop(self, where, share=1.0):
        """Remove this share of the rows that meet the query `where`."""
        self.rows = self.rows.drop(self.rows.query(where).sample(frac=share, random_state=0).index)

    def records(self, *roles):
        """With the columns of `roles`, or with all of "type", "area" and "address"."""
        rows = self.rows
        names = {"type": "types", "area": "areas", "address": "addresses", "id": "ids"}
        columns = {names[role]: rows[role].to_numpy() for role in roles or ("type", "area", "address")}
        window = Box([0, 0], [SIDE_KM, SIDE_KM])
        return Records(LAST_DAY - rows.age.to_numpy(), rows[["x", "y"]], window, hours=rows.hour, **columns)


@pytest.fixture
def without_series(monkeypatch):
    """The search for series takes most of a briefing's time, and has its own tests."""
    scanner = SimpleNamespace(find=lambda *_: WeekSeries([], [], n_types_scanned=1))
    monkeypatch.setattr(Briefer, "_scanner", scanner)


@pytest.fixture
def town():
    return Town()


@pytest.fixture(scope="session")
def make_town():
    return Town
