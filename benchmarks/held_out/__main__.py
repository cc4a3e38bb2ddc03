"""Held-out prediction beside the pooled kernel map. The exit status is 1 if a target is missed."""

import sys

import numpy as np

from benchmarks.common import LONG_FILE, Target, at_least, chicago, data_folder, finish
from benchmarks.held_out.scores import Gains, measure_gains
from benchmarks.tables import markdown_table
from icpp_core import read_incidents
from icpp_core.geometry import PointPatterns
from icpp_core.selection.folds import make_folds

MIN_GAIN = 0.8


def main() -> int:
    """Run every split, and print the tables and the targets."""
    folder = data_folder(__doc__)
    agencies = folder / "agencies"
    gains = {
        "Chicago 2014, five folds": _five_folds(chicago(folder).patterns),
        "Vancouver 2021, five folds": _five_folds(read_incidents(agencies / "vancouver.csv", crs=26910).patterns),
        "Austin, five folds": _five_folds(read_incidents(agencies / "three_cities.xlsx", sheet="Austin").patterns),
    }
    gain = gains["Chicago 2014, five folds"].over_best.mean()
    targets = [at_least("Chicago 2014, five folds: gain", gain, MIN_GAIN)]

    for year in (2013, 2014):
        # Each year is read by itself, so that not even the reader's choices come from the other.
        training, test = (chicago(folder, LONG_FILE, start=f"{y}-01-01", end=f"{y}-12-31") for y in (year, year + 1))
        name = f"Chicago {year} → {year + 1}"
        gains[name] = measure_gains([(training.patterns, test.patterns)])
        gain = gains[name].over_best.mean()
        targets.append(Target(f"{name}: gain", f"{gain:.2f}", "above 0", gain > 0))

    print(_gain_table(gains), end="\n\n")
    return finish(targets)


def _five_folds(days: PointPatterns) -> Gains:
    folds = make_folds(len(days), 5, False, 0)
    return measure_gains([(days.take(np.setdiff1d(range(len(days)), f)), days.take(f)) for f in folds])


def _gain_table(gains: dict[str, Gains]) -> str:
    rows = []
    for name, each in gains.items():
        columns = (each.over_best, each.over_trained, each.over_one_component, each.over_two_bandwidths)
        cells = [f"{days.mean():.2f} ± {days.std(ddof=1) / np.sqrt(len(days)):.2f}" for days in columns]
        size = f"{each.models[0].expected_counts_.sum():.0f}"
        rows.append([name, size, f"{1000 * each.best_bandwidth:.0f} m", *cells])
    rivals = ["Best kernel map", "Trained kernel map", "One component", "Two bandwidths"]
    return markdown_table(["Gain in nats a day over", "Incidents a day", "Best bandwidth", *rivals], rows)


if __name__ == "__main__":
    sys.exit(main())
