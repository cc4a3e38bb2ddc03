"""Compiling the kernels ahead of the first fit."""

import numpy as np

from icpp_core.bases import SplineBasis
from icpp_core.geometry import Interval, PointPatterns
from icpp_core.model.estimator import ICPP


def warm_up() -> None:
    """Run two tiny fits. The kernels take the same types in every fit, so this compiles and caches them all."""
    patterns = PointPatterns(list(np.random.default_rng(0).random((8, 10))), Interval(0, 1), types=["a", "b"] * 40)
    for is_fullest in (False, True):
        model = ICPP(2, basis=SplineBasis(2), by_type=is_fullest, exact=is_fullest, n_init=1, tol=1e-2)
        model.fit(patterns, warn=False).components([0.5])
