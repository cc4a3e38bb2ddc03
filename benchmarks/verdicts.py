"""How often the checks endorse components: on data that have none, and on the paper's two models."""

import argparse
import sys
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from benchmarks.common import at_most, finish
from benchmarks.tables import markdown_table
from icpp_core import Box, FitSettings, Interval, PointPatterns, run_fit
from icpp_core.analysis.trust import Trust, assess_trust
from icpp_core.examples import paper_components, paper_model

CITY = Box([0, 0], [10, 10], "km")
N_DAYS = 90
DATES = np.datetime64("2024-01-01") + np.arange(N_DAYS)
CURVES = FitSettings(2, basis_size=10)
TIMES = np.linspace(0.0005, 0.9995, 1000)

Dataset = tuple[PointPatterns, FitSettings]
Draw = Callable[[np.random.Generator], Dataset]


def _days(rng: np.random.Generator) -> np.ndarray:
    """The day of each point. Totals vary from day to day, which one component explains."""
    return np.repeat(np.arange(N_DAYS), rng.poisson(rng.gamma(10, 1.5, N_DAYS)))


def _hot_spots(rng: np.random.Generator, n_points: int) -> np.ndarray:
    centres = np.array([[3, 3], [7, 6], [3, 8]])[rng.choice(3, n_points, p=[0.5, 0.3, 0.2])]
    return rng.normal(centres, 1.0).clip(0.01, 9.99)


def even_map(rng: np.random.Generator) -> Dataset:
    """Poisson counts, spread evenly."""
    day = np.repeat(np.arange(N_DAYS), rng.poisson(15, N_DAYS))
    return PointPatterns.from_flat(rng.uniform(0, 10, (len(day), 2)), day, N_DAYS, CITY), FitSettings(4, basis_size=6)


def fixed_hot_spots(rng: np.random.Generator) -> Dataset:
    """Three hot spots that keep the same shares every day."""
    day = _days(rng)
    return PointPatterns.from_flat(_hot_spots(rng, len(day)), day, N_DAYS, CITY), FitSettings(3, basis_size=6)


def unrelated_hours_and_types(rng: np.random.Generator) -> Dataset:
    """Repeat addresses, times on the hour and four types, each drawn without regard to the others."""
    day = _days(rng)
    points = _hot_spots(rng, 400)[rng.integers(400, size=len(day))]
    hours = np.floor(rng.normal(19, 5, len(day))) % 24
    types = rng.choice(["theft", "assault", "burglary", "fraud"], len(day), p=[0.5, 0.25, 0.15, 0.1])
    patterns = PointPatterns.from_flat(points, day, N_DAYS, CITY, hours=hours, types=types, dates=DATES)
    return patterns, FitSettings(3, basis="local", time_of_day=True, by_type=True, covariates=("weekday",))


def shuffled_model_1(rng: np.random.Generator) -> Dataset:
    """The paper's Model 1 with its points dealt out again, so that every replicate has the same mix."""
    patterns, _ = paper_model(1, 150, int(rng.integers(2**31)))
    shuffled = rng.permutation(patterns.points)
    return PointPatterns.from_flat(shuffled, patterns.replicate_index, 150, Interval(0, 1)), CURVES


def varying_paper_curves(model: int) -> Draw:
    """The paper's components and mean scores, but with gamma scores of shape 4, like those of Chicago's thefts."""

    def draw(rng: np.random.Generator) -> Dataset:
        counts = rng.poisson(rng.gamma(4, np.array([30, 20]) / 4, (50, 2)))
        densities = paper_components(model, TIMES)
        chances = densities / densities.sum(axis=0)
        days = [np.concatenate([rng.choice(TIMES, row[k], p=chances[:, k]) for k in (0, 1)]) for row in counts]
        return PointPatterns(days, Interval(0, 1)), CURVES

    return draw


def paper(model: int, n: int) -> Draw:
    """The paper's Model 1 or 2 as it stands, with n replicates."""
    return lambda rng: (paper_model(model, n, int(rng.integers(2**31)))[0], CURVES)


def best_possible_power(model: int, n: int, n_trials: int = 400) -> float:
    """The power at 5% of a test that is told the true components and mean scores.

    It is the score test for extra-binomial spread in the mix, which is the most powerful against so slight a one.
    """

    def statistic(points: np.ndarray, replicate: np.ndarray) -> float:
        densities = paper_components(model, points)
        slopes = (densities[:, 0] - densities[:, 1]) / (densities @ [0.6, 0.4])
        excess = np.bincount(replicate, slopes) ** 2 - np.bincount(replicate, slopes**2)
        return float(excess.sum() / (np.mean(slopes**2) * np.sqrt(2 * np.sum(np.bincount(replicate) ** 2))))

    samples = (paper_model(model, n, seed)[0] for seed in range(n_trials))
    statistics = [statistic(sample.points, sample.replicate_index) for sample in samples]
    return float(np.mean(np.array(statistics) > stats.norm.ppf(0.95)))


NOISE: dict[str, Draw] = {
    "An even map": even_map,
    "Three fixed hot spots": fixed_hot_spots,
    "Fixed hot spots, unrelated hours and types": unrelated_hours_and_types,
    "Model 1, shuffled, n = 150": shuffled_model_1,
}
VARYING = {f"Model {model}'s curves, scores of shape 4, n = 50": varying_paper_curves(model) for model in (1, 2)}
PAPER_SIZES = {150: 1.0, 3000: 0.2}
"""For each number of replicates, the share of `--datasets` to run."""


def checked(draw: Draw, seed: int) -> Trust:
    """Draw one dataset, fit it and check the fit."""
    result = run_fit(*draw(np.random.default_rng(seed)), n_jobs=1)
    result.model.n_threads = 1
    return assess_trust(result, n_resamples=2, seed=seed)


def main() -> int:
    """Print the tables. The exit status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=100, help="of each kind (default: 100)")
    n_datasets = parser.parse_args().datasets
    rows, targets = [], []

    def measure(name: str, draw: Draw, n: int, ceiling: str = "") -> float:
        outcomes = Parallel(-1)(delayed(checked)(draw, seed) for seed in range(n))
        endorsed = 100 * float(np.mean([trust.supported_components > 1 for trust in outcomes]))
        rows.append([name, n, f"{endorsed:.0f}%", ceiling])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
        return endorsed

    for name, draw in NOISE.items():
        targets.append(at_most(f"Endorsed: {name}", measure(name, draw, n_datasets), 5, "%"))
    for name, draw in VARYING.items():
        measure(name, draw, n_datasets)
    for model in (1, 2):
        for n, share in PAPER_SIZES.items():
            ceiling = f"{best_possible_power(model, n):.0%}"
            measure(f"Model {model}, n = {n:,}", paper(model, n), max(round(share * n_datasets), 1), ceiling)
    print(markdown_table(["Data", "Datasets", "Endorsed", "Best possible"], rows), end="\n\n")
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
