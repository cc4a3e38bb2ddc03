"""Compiling the kernels ahead of the first fit."""

import numpy as np

from icpp_core.bases import SplineBasis
from icpp_core.geometry import Interval, PointPatterns
from icpp_core.model.estimator import ICPP


def warm_up() -> None:
    """Run a tiny fit. The kernels take the same types in every fit, so this compiles and caches them all."""
    patterns = PointPatterns(list(np.random.default_rng(0).random((8, 10))), Interval(0, 1))
    ICPP(2, basis=SplineBasis(2), n_init=1).fit(patterns, warn=False).components([0.5])
