"""Fits by type: own streets against one shared map, marks, and whether components come back in another year.

The exit status is 1 if a target is missed.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import linear_sum_assignment

from benchmarks.common import Target, at_least, at_most, chicago, data_folder, finish
from benchmarks.tables import markdown_table
from icpp_core import ICPP, PointPatterns, read_incidents, run_fit
from icpp_core.geometry.grid import Grid
from icpp_core.model.warmup import warm_up
from icpp_core.workflow.marks import propose_marks
from icpp_core.workflow.presets import suggested_settings

CELL_KM = 0.5
DAYS_CHECKED = 12
DRAWS = 40_000
COMES_BACK = 0.9
MIN_RATIOS = {"type": 1.35, "clock": 3.0}
MAX_WAIT_RATIO = 1.5
N_TURNS = 3


def main() -> int:
    """Fit with the dashboard's settings, and print the tables and the targets."""
    folder = data_folder(__doc__)
    warm_up()
    read = [chicago(folder, f"all_crimes_{year}.csv.gz") for year in (2015, 2016)]
    first, second = (each.patterns for each in read)
    assert read[0].records is not None
    marks = propose_marks(read[0].records)

    rows, targets = [], []
    models: dict[str, tuple[ICPP, ...]] = {}
    for name, (training, test) in {"Chicago, 2015 → 2016": (first, second), **_other_cities(folder)}.items():
        (shared, shared_seconds), (own, own_seconds) = _fit(training, kappa=None), _fit(training)
        before, after = gains_given_place(shared, test), gains_given_place(own, test)
        cells = [f"{before[factor]:.4f} → {after[factor]:.4f}" for factor in MIN_RATIOS]
        sizes = f"{len(training.points):,} / {len(test.points):,}"
        rows.append([name, sizes, f"{own.kappa_:g}", *cells, f"{shared_seconds:.1f} → {own_seconds:.1f} s"])
        if training is first:
            models["6"] = own, _fit(second)[0]
            targets += [
                at_least(f"Chicago: gain for {f} over the shared map's", after[f] / before[f], least)
                for f, least in MIN_RATIOS.items()
            ]
            targets += _waits(first, marks)
    headers = ["Shared map → own streets", "Fitted / scored", "κ", "Type given place", "Hour given place", "Fit"]
    print(markdown_table(headers, rows), end="\n\n")

    models["12, with marks"] = tuple(_fit(days, n_components=12, marks=marks)[0] for days in (first, second))
    rows = []
    for name, pair in models.items():
        for streets, fits in (("Shared", [model.without_streets() for model in pair]), ("Own", pair)):
            matched = np.sort(affinities(*fits))[::-1]
            rows.append([name, streets, ", ".join(f"{value:.2f}" for value in matched)])
    print(markdown_table(["p", "Streets", "Affinity of the matched components, 2015 and 2016"], rows), end="\n\n")
    targets.append(
        at_least(f"With {' and '.join(marks)}, components of 12 that come back", int(np.sum(matched >= COMES_BACK)), 8)
    )
    marked, _ = _fit(first, marks=marks)
    error = _largest_error(marked, second.take(np.linspace(0, len(second) - 1, DAYS_CHECKED).astype(int)))
    return finish([*targets, at_most(f"Largest error in log f on {DAYS_CHECKED} days of 2016", error, 0.02)])


def gains_given_place(model: ICPP, days: PointPatterns) -> dict[str, float]:
    """In nats an incident, how much better each factor is predicted by the mix at its place than by the overall mix."""
    shares, mix = model.expected_counts_ / model.expected_counts_.sum(), model.place_mix(days.points)
    factors = model.factor_densities(days)
    return {
        name: float(np.log((mix * factors[name]).sum(axis=1) / (factors[name] @ shares)).mean()) for name in MIN_RATIOS
    }


def affinities(one: ICPP, other: ICPP) -> np.ndarray:
    """(p,) for matched components of two fits in one window: the product over all factors of Σ√(ab)."""
    grid = Grid.of_squares(one.window_, CELL_KM)
    masses = [(model.components_on_grid(grid.axes) * grid.coverage[..., None])[grid.inside] for model in (one, other)]
    pairs = [[mass / mass.sum(axis=0) for mass in masses], [one.hourly_shares().T, other.hourly_shares().T]]
    for (ours, our_shares), (theirs, their_shares) in zip(
        one.categorical_factors(), other.categorical_factors(), strict=True
    ):
        _, in_ours, in_theirs = np.intersect1d(ours.names, theirs.names, return_indices=True)
        pairs.append([our_shares.T[in_ours], their_shares.T[in_theirs]])
    products = np.prod([np.sqrt(first).T @ np.sqrt(second) for first, second in pairs], axis=0)
    return products[linear_sum_assignment(products, maximize=True)]


def _other_cities(folder: Path) -> dict[str, tuple[PointPatterns, PointPatterns]]:
    cities: dict[str, tuple[str, dict[str, Any], str]] = {
        "St. Louis, 2012 → 2013": (
            "st_louis_2012_2013.zip",
            {"crs": "ESRI:102696", "groups": "proposed"},
            "2013-01-01",
        ),
        "Vancouver, January to September → the rest of 2021": ("vancouver.csv", {"crs": 26910}, "2021-10-01"),
    }
    splits = {}
    for name, (file_name, options, first_tested) in cities.items():
        days = read_incidents(folder / "agencies" / file_name, **options).patterns
        is_tested = np.asarray(days.dates) >= np.datetime64(first_tested)
        splits[name] = days.take(~is_tested), days.take(is_tested)
    return splits


def _fit(days: PointPatterns, **changes: Any) -> tuple[ICPP, float]:
    """The dashboard's fit with these changes to its settings, and its processor time."""
    started = time.process_time()
    model = run_fit(days, replace(suggested_settings(days), **changes)).model
    return model, time.process_time() - started


def _waits(days: PointPatterns, marks: tuple[str, ...]) -> list[Target]:
    """By turns, so that a slow spell of the machine falls on all three."""
    turns = [[_fit(days, kappa=None)[1], _fit(days)[1], _fit(days, marks=marks)[1]] for _ in range(N_TURNS)]
    shared, own, marked = np.median(turns, axis=0)
    return [
        at_most("Chicago: time with own streets over the shared map's", own / shared, MAX_WAIT_RATIO),
        at_most("Chicago: the same with the proposed marks too", marked / shared, MAX_WAIT_RATIO),
    ]


def _largest_error(model: ICPP, days: PointPatterns) -> float:
    """Against plain importance sampling of the weights, from a Dirichlet a little wider than their posterior."""
    rng = np.random.default_rng(0)
    densities = np.prod(list(model.factor_densities(days).values()), axis=0)
    priors, proposals = model.prior(days).alpha, 0.7 * model.posterior(days).dirichlet
    sampled = []
    for own, prior, proposal in zip(np.split(densities, days.offsets[1:-1]), priors, proposals, strict=True):
        weights = rng.dirichlet(proposal, DRAWS)
        logs = np.log(weights @ own.T).sum(axis=1) + np.log(weights) @ (prior - proposal)
        sampled.append(special.logsumexp(logs) - np.log(DRAWS) + _log_beta(proposal) - _log_beta(prior))
    return float(np.abs(model.score_samples(days, conditional=True) - sampled).max())


def _log_beta(alpha: np.ndarray) -> float:
    return float(special.gammaln(alpha).sum() - special.gammaln(alpha.sum()))


if __name__ == "__main__":
    sys.exit(main())
