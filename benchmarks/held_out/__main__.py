"""Held-out prediction beside the pooled kernel map. The exit status is 1 if a target is missed."""

import sys

import numpy as np

from benchmarks.common import LONG_FILE, Target, at_least, between, chicago, data_folder, finish
from benchmarks.held_out.scores import Gains, measure_gains
from benchmarks.tables import markdown_table
from icpp_core import read_incidents
from icpp_core.analysis.backtest.split import Backtest, evaluate_forecasts
from icpp_core.analysis.predictive.calibration import PROBABILITIES
from icpp_core.geometry import PointPatterns
from icpp_core.selection.folds import make_folds

LEAST_GAIN, LEAST_PAI_RATIO, COVERAGE, PIT_TENTHS = 0.8, 0.98, (85, 95), (9, 11)
NINETY = PROBABILITIES.index(0.9)
LONGER_LEADS = (7, 28)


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
    targets = [at_least("Chicago 2014, five folds: gain", gain, LEAST_GAIN)]

    forward = {}
    for year in (2013, 2014):
        # Each year is read by itself, so that not even the reader's choices come from the other.
        training, test = (chicago(folder, LONG_FILE, start=f"{y}-01-01", end=f"{y}-12-31") for y in (year, year + 1))
        name = f"Chicago {year} → {year + 1}"
        gains[name] = measure_gains([(training.patterns, test.patterns)])
        forward[name] = [
            evaluate_forecasts(gains[name].models[0], training.patterns, test.patterns, training.areas, lead)
            for lead in (1, *LONGER_LEADS, len(test.patterns) + 1)
        ]
        targets += _forward_targets(name, gains[name], forward[name][0])

    print(_gain_table(gains), _hot_spot_table(forward), _count_table(forward), sep="\n\n", end="\n\n")
    return finish(targets)


def _five_folds(days: PointPatterns) -> Gains:
    folds = make_folds(len(days), 5, False, 0)
    return measure_gains([(days.take(np.setdiff1d(range(len(days)), f)), days.take(f)) for f in folds])


def _forward_targets(name: str, gains: Gains, backtest: Backtest) -> list[Target]:
    at, coverage = backtest.hit_rates.at(0.05), backtest.totals.coverage[NINETY]
    gain, ratio = gains.over_best.mean(), at["model_pai"] / at["baseline_pai"]
    assert backtest.areas is not None
    return [
        Target(f"{name}: gain", f"{gain:.2f}", "above 0", gain > 0),
        at_least(f"{name}: PAI at 5% over the kernel map's", ratio, LEAST_PAI_RATIO),
        between(f"{name}: daily totals in the 90% interval", 100 * coverage, *COVERAGE, "%"),
        between(f"{name}: emptiest tenth of the PIT by area", 100 * backtest.areas.pit.min(), *PIT_TENTHS, "%"),
        between(f"{name}: fullest tenth", 100 * backtest.areas.pit.max(), *PIT_TENTHS, "%"),
    ]


def _gain_table(gains: dict[str, Gains]) -> str:
    rows = []
    for name, each in gains.items():
        columns = (each.over_best, each.over_trained, each.over_one_component, each.over_two_bandwidths)
        cells = [f"{days.mean():.2f} ± {days.std(ddof=1) / np.sqrt(len(days)):.2f}" for days in columns]
        size = f"{each.models[0].expected_counts_.sum():.0f}"
        rows.append([name, size, f"{1000 * each.best_bandwidth:.0f} m", *cells])
    rivals = ["Best kernel map", "Trained kernel map", "One component", "Two bandwidths"]
    return markdown_table(["Gain in nats a day over", "Incidents a day", "Best bandwidth", *rivals], rows)


def _hot_spot_table(forward: dict[str, list[Backtest]]) -> str:
    rows = []
    for name, (backtest, *_) in forward.items():
        for share in (0.01, 0.05, 0.1):
            at = backtest.hit_rates.at(share)
            forms = {"hit_rate": ".1%", "pai": ".2f", "pei": ".2f"}
            cells = [f"{at[f'model_{key}']:{f}} / {at[f'baseline_{key}']:{f}}" for key, f in forms.items()]
            rows.append([name, f"{share:.0%}", *cells])
    return markdown_table(["Model / trained kernel map", "Area", "Hit rate", "PAI", "PEI"], rows)


def _count_table(forward: dict[str, list[Backtest]]) -> str:
    rows = [
        [
            name,
            f"{each.lead}" if each.lead <= len(each.test) else "all of the year",
            f"{each.totals.coverage[NINETY]:.1%}",
            f"{each.totals.mean_absolute_error:.1f} / {each.baseline_totals.mean_absolute_error:.1f}",
            f"{each.areas.pit_distance:.3f}" if each.areas else "",
        ]
        for name, backtests in forward.items()
        for each in backtests
    ]
    headers = ["Counts", "Days ahead", "Totals in the 90% interval", "Mean error: model / recent average"]
    return markdown_table([*headers, "PIT by area: distance from uniform"], rows)


if __name__ == "__main__":
    sys.exit(main())
