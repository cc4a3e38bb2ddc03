"""Data with known structure, drawn without the library's own sampler."""

import numpy as np

from icpp_core import Box, Interval, PointPatterns

SQUARE = Box([0, 0], [10, 10], "km")
CORNERS = np.array([[2.5, 2.5], [7.5, 7.5], [2.5, 7.5], [7.5, 2.5]])
A_MONDAY = np.datetime64("2024-01-01")


def blobs(rates, centres, spread, window, rng):
    """Normal blobs cut to the window, from (n, p) rates: the points, and each one's replicate and component."""
    counts = rng.poisson(rates)
    replicate, component = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    centres = np.reshape(centres, (counts.shape[1], -1))
    points, pending = np.empty((len(replicate), window.ndim)), np.ones(len(replicate), dtype=bool)
    while pending.any():
        points[pending] = rng.normal(centres[component[pending]], spread)
        pending = ~window.contains(points)
    return points, replicate, component


def gamma_blobs(alpha, beta, centres, spread, window, n, seed=0):
    """The model itself, and its (n, p) true scores."""
    rng = np.random.default_rng(seed)
    scores = rng.gamma(alpha, beta, (n, len(alpha)))
    points, replicate, _ = blobs(scores, centres, spread, window, rng)
    return PointPatterns.from_flat(points, replicate, n, window), scores


def square_days(alpha=(6, 4, 3), n=150, seed=0):
    return gamma_blobs(alpha, 3.0, CORNERS[: len(alpha)], 1.0, SQUARE, n, seed)[0]


def curves(centres=(0.25, 0.75), n=100, seed=0, alpha=4.0):
    return gamma_blobs([alpha] * len(centres), 15 / alpha, centres, 0.06, Interval(0, 1), n, seed)[0]


def calendar_days(n=280, seed=0, level=1.0, first=A_MONDAY):
    """A daytime blob of 18 a day that halves at weekends, and a night blob of 9 that doubles.

    Rain, on a third of the days, cuts the first by 40%.
    """
    rng = np.random.default_rng(seed)
    dates = first + np.arange(n)
    weekend, rain = ~np.is_busday(dates), (rng.random(n) < 1 / 3).astype(float)
    means = np.column_stack([18 * np.where(weekend, 0.5, 1) * (1 - 0.4 * rain), 9 * np.where(weekend, 2, 1)])
    rates = np.reshape(level, (-1, 1)) * means * rng.gamma(20, 1 / 20, (n, 2))
    points, replicate, component = blobs(rates, CORNERS[:2], 1.2, SQUARE, rng)
    hours = rng.normal(np.array([13, 23])[component], 2.5) % 24
    return PointPatterns.from_flat(points, replicate, n, SQUARE, hours=hours, dates=dates, covariates={"rain": rain})


TYPE_NAMES = ("assault", "burglary", "fraud", "theft")
TYPE_SHARES = np.array([[0.05, 0.05, 0.2, 0.7], [0.75, 0.1, 0.05, 0.1], [0.1, 0.7, 0.1, 0.1]])


def typed_days(n=150, seed=0):
    """Three components of 24, 16 and 10 a day, with `TYPE_SHARES`. The first two share one place."""
    rng = np.random.default_rng(seed)
    rates = rng.gamma([12, 8, 5], 2, (n, 3))
    points, replicate, component = blobs(rates, CORNERS[[0, 0, 1]], 1.5, SQUARE, rng)
    hours = rng.normal(np.array([13, 23, 8])[component], 2.5) % 24
    codes = (rng.random((len(points), 1)) > TYPE_SHARES.cumsum(axis=1)[component, :-1]).sum(axis=1)
    types = np.array(TYPE_NAMES)[codes]
    return PointPatterns.from_flat(
        points, replicate, n, SQUARE, hours=hours, types=types, dates=A_MONDAY + np.arange(n)
    )
