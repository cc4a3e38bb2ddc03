"""What expectation propagation costs: each preset on Chicago 2014, as it is and with `exact=True`."""

import warnings

import numpy as np
from sklearn.base import clone

from benchmarks.common import chicago, data_folder, timed
from benchmarks.tables import markdown_table
from icpp_core import ICPP, PointPatterns
from icpp_core.selection.folds import make_folds
from icpp_core.workflow.presets import PRESETS, preset_settings


def held_out(model: ICPP, days: PointPatterns) -> np.ndarray:
    """(n,) each day's log f under a fit to the other four folds."""
    scores = np.empty(len(days))
    for fold in make_folds(len(days), 5, False, 0):
        others = np.setdiff1d(np.arange(len(days)), fold)
        scores[fold] = clone(model).fit(days.take(others)).score_samples(days.take(fold))
    return scores


def compared(usual: ICPP, days: PointPatterns) -> list[str]:
    """A row of the table: the fit as it is, and with the exact finish."""
    exact = clone(usual).set_params(exact=True)
    gains = held_out(exact, days) - held_out(usual, days)
    before, after = timed(lambda: usual.fit(days), 3)[0], timed(lambda: exact.fit(days), 3)[0]
    return [
        *(", ".join(f"{alpha:.1f}" for alpha in model.alpha_) for model in (usual, exact)),
        f"{exact.objective_ - usual.objective_:.3f}",
        f"{gains.mean():.3f} ± {gains.std(ddof=1) / np.sqrt(len(gains)):.3f}",
        f"{after / before:.1f} ×",
    ]


def main() -> None:
    """Print the table."""
    days = chicago(data_folder(__doc__)).patterns
    warnings.simplefilter("ignore")
    rows = []
    for key, preset in PRESETS.items():
        model = preset_settings(key, days).estimator()
        assert isinstance(model, ICPP)
        # A fit with no separation has the exact finish already.
        if model.separation != 0:
            rows.append([preset.label, *compared(model, days)])
    print(markdown_table(["Preset", "α", "α, exact", "Gain in the objective", "Held-out gain", "Time"], rows))


if __name__ == "__main__":
    main()
