"""The same data and settings give the fit that release 7f68ba1 gave, or one that explains the data better."""

import json
from pathlib import Path

import numpy as np
import pytest

from icpp_core import ICPP, SplineBasis
from icpp_core.examples import paper_model
from tests.simulated import calendar_days, square_days

GOLDEN = Path(__file__).parents[1] / "fixtures" / "golden_fits.json"

CASES = {
    "curves": lambda: (ICPP(2, basis=SplineBasis(n_knots=10)), paper_model(1, 50, seed=0)[0]),
    "splines": lambda: (ICPP(3), square_days()),
    "radial": lambda: (ICPP(3, basis="radial"), square_days()),
    "clock and calendar": lambda: (ICPP(2, time_of_day=True, covariates=["weekday", "rain"]), calendar_days()),
}


def figures(name):
    model, patterns = CASES[name]()
    model.fit(patterns)
    return {
        "expected_counts": model.expected_counts_.tolist(),
        "mean_log_f": float(model.score(patterns)),
        "first_scores": model.transform(patterns)[:3].tolist(),
    }


@pytest.mark.parametrize("name", CASES)
def test_a_fit_matches_its_golden_figures(name):
    golden = json.loads(GOLDEN.read_text(encoding="utf-8"))[name]
    found = figures(name)
    np.testing.assert_allclose(found["expected_counts"], golden["expected_counts"], rtol=0.01)
    np.testing.assert_allclose(found["first_scores"], golden["first_scores"], rtol=0.02)
    assert found["mean_log_f"] > golden["mean_log_f"] - 0.01
