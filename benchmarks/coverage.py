"""How often nominal 95% intervals hold the truth, on curves simulated from the model itself."""

import sys
import warnings

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import between, finish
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


def covered(truth_name: str, settings: str, method: str, seed: int) -> list[float]:
    """For each of `QUANTITIES`, the share of one simulated dataset's intervals that hold the truth."""
    warnings.simplefilter("ignore")
    truth = ICPP.from_parameters(SplineBasis(1).build(Interval(0, 1)), TRUTHS[truth_name], ALPHA, BETA)
    days = truth.sample(N_REPLICATES, seed)
    model = ICPP(2, basis=SplineBasis(1), n_threads=1).set_params(**SETTINGS[settings]).fit(days)
    draws = REFITS if method == "bootstrap" else None
    found = estimate_uncertainty(FitResult(model, patterns=days), method=method, n_draws=draws, seed=seed)
    table = found.table()
    true_values = {"alpha": ALPHA, "beta": [BETA], "expected": [*(ALPHA * BETA), ALPHA.sum() * BETA]}
    shares = []
    for name, values in true_values.items():
        rows = table[table["name"] == name]
        shares.append(((rows["low"] <= values) & (values <= rows["high"])).mean())
    (low, high), curves = found.bands(model, TIMES), truth.components(TIMES)
    return [*shares, ((low <= curves) & (curves <= high)).mean()]


def main() -> int:
    rows, targets = [], []
    for case, n_datasets in DATASETS.items():
        seeds = range(n_datasets)
        shares = 100 * np.mean(Parallel(-1)(delayed(covered)(*case, seed) for seed in seeds), axis=0)
        rows.append([*case, len(seeds), *(f"{share:.1f}%" for share in shares)])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
        if case == JUDGED:
            named = zip(QUANTITIES, shares, strict=True)
            targets += [between(f"Interior, closed form: {name}", share, 92, 98, "%") for name, share in named]
    print(markdown_table(["Truth", "Settings", "Method", "Datasets", *QUANTITIES], rows), end="\n\n")
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
