"""The optimiser, on a problem whose peak is known."""

import numpy as np
import pytest

from icpp_core.model.fitting.optimiser import Curvature, maximise


class WalledParabola:
    """Peaks at 1, and falls off a cliff beyond 10. The guessed curvature is far too small, so steps overshoot."""

    lower = np.array([0.0])
    upper = np.array([np.inf])

    def gradient(self, x, remaining):
        return np.where(x > 10, -1e308, 1 - x)

    def curvature(self, x):
        return Curvature(np.full((1, 2), 1e-3), np.zeros(1), np.zeros((1, 2)))


@pytest.mark.filterwarnings("error")
def test_a_step_that_overflows_is_shortened_without_a_warning():
    ascent = maximise(WalledParabola(), np.full((1, 2), 0.5), 1e-12, 100, lambda _: None)
    assert ascent.converged
    np.testing.assert_allclose(ascent.x, 1, atol=1e-6)
