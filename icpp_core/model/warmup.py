"""Compiling the kernels ahead of the first fit."""

import warnings

import numpy as np

from icpp_core.bases import SplineBasis
from icpp_core.errors import FitWarning
from icpp_core.geometry import Interval, PointPatterns
from icpp_core.model.estimator import ICPP


def warm_up() -> None:
    """Run a tiny fit. The kernels take the same types in every fit, so this compiles and caches them all."""
    patterns = PointPatterns(list(np.random.default_rng(0).random((8, 10))), Interval(0, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        ICPP(2, basis=SplineBasis(2), n_init=1).fit(patterns).components([0.5])
