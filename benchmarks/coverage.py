"""How often nominal 95% intervals hold the truth, and how wide they are, on curves simulated from the model itself."""

import argparse
import sys
import warnings

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import at_least, between, finish
from benchmarks.tables import markdown_table
from icpp_core import ICPP, FitResult, Interval, SplineBasis
from icpp_core.analysis.uncertainty import estimate_uncertainty

N_REPLICATES, ALPHA, BETA = 1000, np.array([2.0, 1.5]), 10.0
TRUTHS = {
    "interior": [[0.30, 0.34, 0.20, 0.10, 0.06], [0.05, 0.09, 0.18, 0.36, 0.32]],
    "boundary": [[0.40, 0.45, 0.15, 0.00, 0.00], [0.00, 0.00, 0.15, 0.45, 0.40]],
}
PLAIN, DEFAULT = "separation 0, ζ = 1e-9", "default"
SETTINGS = {PLAIN: {"separation": 0, "zeta": 1e-9}, DEFAULT: {}}
JUDGED = ("interior", PLAIN, "closed")
"""Where the assumptions of Theorem 2 hold. With no coefficient at 0, the cone is the same distribution."""
DATASETS = {
    JUDGED: 400,
    ("interior", PLAIN, "bootstrap"): 50,
    ("interior", DEFAULT, "closed"): 100,
    ("interior", DEFAULT, "bootstrap"): 50,
    ("boundary", PLAIN, "closed"): 100,
    ("boundary", PLAIN, "cone"): 100,
    ("boundary", DEFAULT, "cone"): 100,
    ("boundary", DEFAULT, "bootstrap"): 50,
}
QUANTITIES = ("α", "β", "Expected counts", "Curves")
TIMES = np.linspace(0.1, 0.9, 5)
REFITS = 40


def coverage_and_width(truth_name: str, settings: str, method: str, seed: int) -> np.ndarray:
    """(quantities, 2) for one simulated dataset, the share of intervals that hold the truth and their width over it."""
    warnings.simplefilter("ignore")
    truth = ICPP.from_parameters(SplineBasis(1).build(Interval(0, 1)), TRUTHS[truth_name], ALPHA, BETA)
    days = truth.sample(N_REPLICATES, seed)
    model = ICPP(2, basis=SplineBasis(1), n_threads=1).set_params(**SETTINGS[settings]).fit(days)
    draws = REFITS if method == "bootstrap" else None
    found = estimate_uncertainty(FitResult(model, patterns=days), method=method, n_draws=draws, seed=seed)

    table = found.table()
    true_values = {"alpha": ALPHA, "beta": np.array([BETA]), "expected": np.append(ALPHA, ALPHA.sum()) * BETA}
    intervals = [
        (*table.loc[table["name"] == name, ["low", "high"]].to_numpy().T, values)
        for name, values in true_values.items()
    ]
    intervals.append((*found.bands(model, TIMES), truth.components(TIMES)))
    return np.array(
        [
            [np.mean((low <= true) & (true <= high)), np.mean(high - low) / np.mean(true)]
            for low, high, true in intervals
        ]
    )


def main() -> int:
    """Print the tables. The exit status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="WORD", help="run the rows that hold this word, such as default")
    word = parser.parse_args().only

    rows, targets = [], []
    for case, n_datasets in DATASETS.items():
        if word not in " ".join(case):
            continue
        outcomes = Parallel(-1)(delayed(coverage_and_width)(*case, seed) for seed in range(n_datasets))
        coverages, widths = 100 * np.mean(outcomes, axis=0).T
        cells = [f"{coverage:.1f}% ({width:.0f}%)" for coverage, width in zip(coverages, widths, strict=True)]
        rows.append([*case, n_datasets, *cells])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
        for quantity, coverage in zip(QUANTITIES, coverages, strict=True):
            check = f"{', '.join(case)}: {quantity}"
            if case == JUDGED:
                targets.append(between(check, coverage, 92, 98, "%"))
            else:
                targets.append(at_least(check, coverage, 90, "%"))
    print(markdown_table(["Truth", "Settings", "Method", "Datasets", *QUANTITIES], rows), end="\n\n")
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
