"""Fits by type to three separate years of all Chicago's crimes. The exit status is 1 if a target is missed."""

import itertools
import sys
import time

import numpy as np
from scipy import special
from scipy.optimize import linear_sum_assignment

from benchmarks.common import at_least, at_most, chicago, data_folder, finish
from benchmarks.tables import markdown_table
from icpp_core import ICPP, PointPatterns, run_fit
from icpp_core.model.warmup import warm_up
from icpp_core.workflow.presets import suggested_settings

YEARS = (2014, 2015, 2016)
CELL_KM = 0.5
DAYS_CHECKED = 12
DRAWS = 40_000


def main() -> int:
    """Fit each year with the dashboard's settings, and compare the fits."""
    folder = data_folder(__doc__)
    warm_up()
    models, targets = {}, []
    for year in YEARS:
        days = chicago(folder, f"all_crimes_{year}.csv.gz").patterns
        started = time.process_time()
        models[year] = run_fit(days, suggested_settings(days)).model
        targets.append(at_most(f"{year}: processor time of the fit", time.process_time() - started, 20, " s"))
    error = _largest_error(models[YEARS[-1]], days.take(np.linspace(0, len(days) - 1, DAYS_CHECKED).astype(int)))
    targets.append(at_most(f"Largest error in log f on {DAYS_CHECKED} days of {YEARS[-1]}", error, 0.02))

    rows = []
    for one, other in itertools.combinations(YEARS, 2):
        matched = affinities(models[one], models[other])
        rows.append([f"{one} and {other}", ", ".join(f"{value:.3f}" for value in matched)])
        targets.append(at_least(f"{one} and {other}: least affinity", matched.min(), 0.95))
    print(markdown_table(["Years", "Affinity of the matched components"], rows), end="\n\n")
    return finish(targets)


def affinities(one: ICPP, other: ICPP) -> np.ndarray:
    """(p,) for matched components of two fits in one window: the product over cells, hours and types of Σ√(ab)."""
    names = sorted({*one.type_names_, *other.type_names_})
    pairs = zip(_profiles(one, names), _profiles(other, names), strict=True)
    products = np.prod([np.sqrt(ours).T @ np.sqrt(theirs) for ours, theirs in pairs], axis=0)
    return products[linear_sum_assignment(products, maximize=True)]


def _profiles(model: ICPP, type_names: list[str]) -> list[np.ndarray]:
    """Each component's shares by cell, by hour and by type."""
    window, p = model.window_, len(model.coef_)
    edges = window.cell_edges(np.ceil(window.extent / CELL_KM).astype(int))
    masses = model.components_on_grid([(axis[1:] + axis[:-1]) / 2 for axis in edges])
    by_cell = (masses * window.coverage(edges)[..., None]).reshape(-1, p)
    assert model.type_shares_ is not None
    shares = dict(zip(model.type_names_, model.type_shares_.T, strict=True))
    by_type = np.array([shares.get(name, np.zeros(p)) for name in type_names])
    return [by_cell / by_cell.sum(axis=0), model.hourly_shares().T, by_type]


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
