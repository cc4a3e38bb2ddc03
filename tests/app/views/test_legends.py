"""A legend speaks of days and blocks only for a fit that has dates and kilometres."""

import numpy as np

from icpp_app.views.components.figures import component_maps
from icpp_app.views.context import FitContext
from icpp_app.views.summary.figures import overall_map
from icpp_app.views.types.figures import type_map
from icpp_core import Box, FitSettings, PointPatterns, run_fit


def test_an_undated_fit_in_a_plain_plane_keeps_its_own_units():
    rng = np.random.default_rng(0)
    types = rng.choice(["A", "B"], (20, 30)).tolist()
    patterns = PointPatterns(list(rng.random((20, 30, 2))), Box([0, 0], [1, 1]), types=types)
    fit = FitContext.of(run_fit(patterns, FitSettings(2, basis_size=4, by_type=True)))
    for drawn in [*component_maps(fit), overall_map(fit), type_map(fit, 0)]:
        assert drawn.layers()["key"]["label"] == "incidents per unit of area a replicate"
