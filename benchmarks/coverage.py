"""How often nominal 95% intervals hold the truth, on curves simulated from the model itself."""

import argparse
import itertools
import sys
import warnings

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import between, finish
from benchmarks.tables import markdown_table
from icpp_core import ICPP, FitResult, Interval, SplineBasis
from icpp_core.analysis.uncertainty import estimate_uncertainty

N_REPLICATES, ALPHA, BETA = 400, np.array([1.5, 1.0]), 10.0
TRUTHS = {
    "interior": [[0.30, 0.34, 0.20, 0.10, 0.06], [0.05, 0.09, 0.18, 0.36, 0.32]],
    "boundary": [[0.40, 0.45, 0.15, 0.00, 0.00], [0.00, 0.00, 0.15, 0.45, 0.40]],
}
SETTINGS = {"separation 0, ζ = 1e-9": {"separation": 0, "zeta": 1e-9}, "default": {}}
JUDGED = ("interior", "separation 0, ζ = 1e-9")
"""Where the assumptions of Theorem 2 hold."""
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repetitions", type=int, default=400, help="for the judged cases; the rest get fewer")
    repetitions = parser.parse_args().repetitions
    rows, targets = [], []
    for case in itertools.product(TRUTHS, SETTINGS, ("closed", "cone", "bootstrap")):
        is_judged = case[:2] == JUDGED and case[2] != "bootstrap"
        seeds = range(repetitions // (1 if is_judged else 8 if case[2] == "bootstrap" else 4))
        shares = 100 * np.mean(Parallel(-1)(delayed(covered)(*case, seed) for seed in seeds), axis=0)
        rows.append([*case, len(seeds), *(f"{share:.0f}%" for share in shares)])
        if is_judged:
            named = zip(QUANTITIES, shares, strict=True)
            targets += [between(f"{case[2]}: {name}", share, 92, 98, "%") for name, share in named]
    print(markdown_table(["Truth", "Settings", "Method", "Datasets", *QUANTITIES], rows), end="\n\n")
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
