"""Compiling every kernel ahead of its first use: the model's, and those of series and near repeats."""

import numpy as np

from icpp_core.analysis.near_repeats import knox_table
from icpp_core.analysis.series import find_series
from icpp_core.geometry import Box
from icpp_core.model.warmup import warm_up
from icpp_core.records import Records


def compile_kernels() -> None:
    """Run each kernel once on a few made-up points, so that numba keeps it on disk."""
    warm_up()
    days = np.arange(600) // 3
    points = np.random.default_rng(0).random((len(days), 2))
    find_series(Records(days.astype("datetime64[D]"), points, Box([0, 0], [1, 1], unit="km")))
    knox_table(points[:9], days[:9])
