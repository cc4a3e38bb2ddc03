"""A small simulated town whose true rates are known, for tests of forecasts."""

import numpy as np

from icpp_core import Box, Records

FIRST_DAY = np.datetime64("2022-01-03")
WINDOW = Box([0, 0], [4, 3], unit="km")
N_ADDRESSES = 250
WEEKDAY_FACTORS = np.array([0.8, 0.8, 0.8, 0.9, 1.3, 1.5, 0.9])
DAILY_MEANS = {"THEFT": 20.0, "ROBBERY": 0.8, "NARCOTICS": 4.0}
DRUG_CORNER = np.array([3.9, 2.9])


def addresses():
    """The addresses, (250, 2) in km, and the share of thefts and robberies at each."""
    rng = np.random.default_rng(0)
    weights = rng.gamma(0.5, size=N_ADDRESSES)
    return rng.uniform([0, 0], [3.5, 2.5], (N_ADDRESSES, 2)), weights / weights.sum()


def town(n_days=280, seed=1):
    """Thefts and robberies share their addresses: by night in the west, by day in the east. Drugs have a corner."""
    rng = np.random.default_rng(seed)
    spots, shares = addresses()
    factors = np.resize(WEEKDAY_FACTORS, n_days)
    days = [np.repeat(np.arange(n_days), rng.poisson(mean * factors)) for mean in DAILY_MEANS.values()]
    types = np.repeat(list(DAILY_MEANS), [len(each) for each in days])
    address = rng.choice(N_ADDRESSES, len(types), p=shares)
    points = np.where((types == "NARCOTICS")[:, None], DRUG_CORNER, spots[address])
    is_west = points[:, 0] < 2
    return Records(
        FIRST_DAY + np.concatenate(days),
        points,
        WINDOW,
        hours=rng.normal(np.where(is_west, 2, 13), 2) % 24,
        types=types,
        areas=np.where(is_west, "West", "East"),
        covered_dates=FIRST_DAY + np.arange(n_days),
    )
