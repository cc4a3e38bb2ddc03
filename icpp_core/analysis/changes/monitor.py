"""The one test of new days against a fit: which counts are out of their usual range. Nothing is refitted."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from icpp_core.analysis.describe import component_names
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.patterns import check_window
from icpp_core.progress import Progress, subtask
from icpp_core.records.periods import period_numbers
from icpp_core.stats.counts import CountDistribution, Overdispersion
from icpp_core.stats.level import recent_levels
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult

USUAL_PROBABILITY = 0.99
HALF_LIFE_IN_DAYS, HALF_LIFE_IN_OTHERS = 14, 6
"""Of the recent level, in replicates. A shorter one would soon take a week's rise for the usual level."""
SIMULATED_POINTS, MAX_SIMULATED_REPLICATES = 50_000, 20_000
POINTS_A_BATCH = 200_000
_FLAG_FIGURES = ("observed", "expected", "low", "high")


@dataclass(frozen=True, eq=False)
class Monitoring(Stored):
    """New replicates beside the fit's usual ranges.

    Attributes
    ----------
    source : the name of the new data.
    replicates : the n new replicates, without their points.
    names : the total, then each component. A component's count is the sum of its shares of the incidents, so the
        components add up to the total.
    follow_level : whether the ranges move with the recent counts.
    n_fitted : how many of the replicates have dates that the fit was made from.
    observed, expected : (n, names) the counts, and their means under the fit.
    low, high : (n, names) the ends of the usual range.
    tail_probability : (n, names) the chance of a count so far out.
    variance : (n, names) of each count under the fit.
    """

    ANALYSIS_NAME: ClassVar[str] = "monitor"
    STORED_NAMES = (
        "source", "replicates", "names", "follow_level", "n_fitted", "observed", "expected", "low", "high",
        "tail_probability", "variance",
    )  # fmt: skip
    RETIRED_NAMES = ("calendar_means",)

    source: str
    replicates: PointPatterns
    names: list[str]
    follow_level: bool
    n_fitted: int
    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray
    tail_probability: np.ndarray
    variance: np.ndarray | None = None

    @property
    def outside(self) -> np.ndarray:
        """Whether each count is out of its usual range."""
        return (self.observed < self.low) | (self.observed > self.high)

    def sum_of_last(self, n: int) -> tuple[np.ndarray, CountDistribution]:
        """(names,) the counts of the last `n` replicates together, and their distribution.

        Neighbouring days err together, so the variance is widened by as much as the earlier runs of `n` show.
        """
        if self.variance is None:
            raise InputError("This comparison was made by an older release. Run it again.")
        n_runs = len(self.observed) // n
        observed, mean, variance = (
            part[-n_runs * n :].reshape(n_runs, n, -1).sum(axis=1)
            for part in (self.observed, self.expected, self.variance)
        )
        squared_errors = ((observed - mean) ** 2 / np.maximum(variance, 1e-9))[:-1]
        widening = np.maximum(squared_errors.sum(axis=0) / max(n_runs - 3, 1), 1)
        return np.round(observed[-1]), CountDistribution(mean[-1], widening * variance[-1])

    def flagged(self) -> np.ndarray:
        """(flags, 2) the row and column of each count outside its range, the most extreme first."""
        return np.argwhere(self.outside)[np.argsort(self.tail_probability[self.outside], kind="stable")]

    def flags(self) -> list[dict[str, Any]]:
        """The same as plain values. Components are numbered from 1."""
        return [
            {
                "replicate": self.replicates.labels[i],
                "series": "component" if k else "total",
                "component": int(k) or None,
                "name": self.names[k],
                **{key: round(float(getattr(self, key)[i, k]), 2) for key in _FLAG_FIGURES},
                "direction": "high" if self.observed[i, k] > self.high[i, k] else "low",
                "tail_probability": float(self.tail_probability[i, k]),
            }
            for i, k in self.flagged()
        ]

    def findings(self) -> list[str]:
        """A few sentences: the total, and how many counts were out of range beside what chance gives."""
        n, period = len(self.replicates), self.replicates.period or "replicate"
        ratio = self.observed[:, 0].sum() / self.expected[:, 0].sum()
        side = f"{abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'}"
        out = self.outside.sum(axis=0)
        chance = (1 - USUAL_PROBABILITY) * n
        points = "incidents" if self.replicates.window.ndim == 2 else "events"
        findings = [
            f"The new data hold {self.observed[:, 0].sum():,.0f} {points} in {n:,} {period}{'s' * (n != 1)}, "
            f"{'level with' if abs(ratio - 1) < 0.005 else side} the {self.expected[:, 0].sum():,.0f} "
            f"expected{' at the recent level' if self.follow_level else ''}.",
            f"The total was out of its usual range in {out[0]:,} of them; chance alone gives up to about {chance:.1f}.",
        ]
        if len(out) > 1:
            findings.append(
                f"Of {n * len(out[1:]):,} counts by component, {out[1:].sum():,} fell out of range; chance "
                f"alone gives up to about {chance * len(out[1:]):.1f}."
            )
        if self.n_fitted:
            findings.append(f"The fit was made from {self.n_fitted:,} of the same dates.")
        return findings


def apply_fit(
    result: "FitResult",
    progress: Progress | None = None,
    *,
    patterns: PointPatterns,
    follow_level: bool = False,
    source: str = "",
) -> Monitoring:
    """Compare new replicates with a fit's 99% ranges. Nothing is refitted.

    Parameters
    ----------
    result : the fit.
    progress : is called with the share done and a message, and cancels by raising.
    patterns : the new replicates, in the fit's window.
    follow_level : move the ranges with the recent counts, so that sudden changes stand out and slow drift does not.
    source : a name for the new data.
    """
    model = result.model
    fitted = model.training_.replicates
    _check_comparable(fitted, patterns)
    times, fitted_times = _times(patterns, first=len(fitted)), _times(fitted)
    prior = model.prior(patterns)
    half_life = HALF_LIFE_IN_DAYS if patterns.period == "day" else HALF_LIFE_IN_OTHERS

    past_counts, past_means, mean = model.training_.counts, model.prior(fitted).mean, prior.mean
    if follow_level:
        is_kept = ~np.isin(fitted_times, times)
        both = ((fitted_times, times), (past_counts, patterns.counts), (past_means, mean))
        all_times, all_counts, all_means = (np.append(old[is_kept], new) for old, new in both)
        mean = mean * _levels(all_times, all_counts, all_means, half_life)[-len(mean) :]
        past_means = past_means * _levels(fitted_times, past_counts, past_means, half_life)
    drift = _drift(model, past_counts, past_means)

    subtask(progress)(0.1, "Working out the usual ranges")
    p = len(model.coef_)
    observed, shares, squares = patterns.counts[:, None].astype(float), np.ones((1, p)), np.ones((1, p))
    if p > 1:
        first, second = _assignment_moments(model, patterns)
        shares, squares = np.vstack([shares, first]), np.vstack([squares, second])
        observed = np.hstack([observed, _assigned_counts(model, patterns, subtask(progress, 0.4))])
    expected, rate_variance = _rates(prior.alpha, mean, drift, shares, len(fitted))
    if follow_level:
        # A component's share drifts as the total does.
        for column in range(1, len(shares)):
            level = _levels(times, observed[:, column], expected[:, column], half_life)
            expected[:, column] *= level
            rate_variance[:, column] *= level**2

    # A sum of fractions of incidents varies like a count of whole ones, each of this size.
    mix = prior.alpha / prior.alpha.sum(axis=1, keepdims=True)
    size = (mix @ squares.T) / (mix @ shares.T)
    variance = expected * size + rate_variance
    counts = CountDistribution(expected / size, variance / size**2)
    low, high = counts.interval(USUAL_PROBABILITY)
    margin = np.where(np.arange(len(shares)) > 0, 0.5, 0)
    return Monitoring(
        source=source,
        replicates=patterns.blank(),
        names=["Total", *component_names(result)][: len(shares)],
        follow_level=bool(follow_level),
        n_fitted=int(np.isin(times, fitted_times).sum()),
        observed=observed,
        expected=expected,
        low=np.maximum(low - margin, 0) * size,
        high=(high + margin) * size,
        tail_probability=counts.two_sided_p(np.round(observed / size)) / 2,
        variance=variance,
    )


def _check_comparable(fitted: PointPatterns, new: PointPatterns) -> None:
    check_window(new, fitted.window)
    if len(fitted) == 0:
        raise InputError("This model was given its parameters, so it has no past counts. Fit one to data.")
    if len(new) == 0:
        raise InputError("The new data have no replicates. Choose other data.")
    if new.period != fitted.period:
        by = [f"by {part.period}" if part.period else "without dates" for part in (fitted, new)]
        raise InputError(f"The fit's data are {by[0]} and the new data {by[1]}. Read them the same way.")


def _times(replicates: PointPatterns, first: int = 0) -> np.ndarray:
    """Each replicate's time in periods. Those without dates follow one another from `first`."""
    if replicates.dates is None:
        return first + np.arange(len(replicates))
    return period_numbers(replicates.dates.view(np.int64), replicates.period or "day")


def _levels(times: np.ndarray, counts: np.ndarray, means: np.ndarray, half_life: float) -> np.ndarray:
    """(n,) before each replicate, how far the counts of those before it ran above or below their means."""
    # A gap is closed up: after it, the last level that was seen is the best guess.
    _, steps = np.unique(times, return_inverse=True)
    return recent_levels(np.bincount(steps, counts), np.bincount(steps, means), half_life)[steps]


def _drift(model: "ICPP", counts: np.ndarray, means: np.ndarray) -> float:
    """The squared relative error of a new replicate's total rate, from the fitted replicates' errors."""
    typical = means.mean()
    drift = float(Overdispersion.fit(counts, means, means).variance(typical) / typical**2)
    # Errors on new replicates are larger than those the fit saw, by Akaike's final prediction error.
    n_terms = 1 if model.calendar_ is None else len(model.calendar_.delta)
    growth = (len(counts) + n_terms) / max(len(counts) - n_terms, 1)
    return float(growth * drift + (growth - 1) / typical)


def _rates(
    alpha: np.ndarray, mean: np.ndarray, drift: float, shares: np.ndarray, n_fitted: int
) -> tuple[np.ndarray, np.ndarray]:
    """Two (n, parts) arrays: the mean and the variance of each part's rate.

    `alpha` (n, p) is the Dirichlet distribution of each replicate's mix, `mean` (n,) its total, and `shares`
    (parts, p) how much of each component falls in each part.
    """
    concentration = alpha.sum(axis=1, keepdims=True)
    mix = alpha / concentration
    share = mix @ shares.T
    share_variance = np.maximum(mix @ (shares**2).T - share**2, 0) / (concentration + 1)
    total = mean[:, None]
    variance = total**2 * (drift * share**2 + (1 + drift) * share_variance)
    # A part's share of the whole is itself an estimate from a finite count.
    estimation = total * share * np.clip(1 - share, 0, 1) / n_fitted
    return total * share, variance + estimation


def _assign(model: "ICPP", factors: list[np.ndarray]) -> np.ndarray:
    """(N, p) each component's share of each point on an average replicate, from the factors' (N, p) densities.

    A replicate's own scores would be pulled towards the usual mix, which hides the changes sought here.
    """
    weighted = np.prod(factors, axis=0) * model.expected_counts_
    return weighted / np.maximum(weighted.sum(axis=1, keepdims=True), np.finfo(float).tiny)


def _assigned_counts(model: "ICPP", patterns: PointPatterns, progress: Progress) -> np.ndarray:
    """(replicates, p) the sum of each component's shares of the points."""
    counts, index = np.zeros((len(patterns), len(model.coef_))), patterns.replicate_index
    for start in range(0, len(index), POINTS_A_BATCH):
        progress(start / len(index), "Sharing the incidents among the components")
        in_batch = np.arange(len(index)) // POINTS_A_BATCH == start // POINTS_A_BATCH
        factors = model.factor_densities(patterns.select_points(in_batch))
        np.add.at(counts, index[in_batch], _assign(model, list(factors.values())))
    return counts


def _assignment_moments(model: "ICPP", patterns: PointPatterns) -> np.ndarray:
    """(2, p, p) the mean and mean square of component k's share of a point that comes from component l.

    They are taken over points simulated from the fit, each weighted by its chance of coming from l.
    """
    n_replicates = min(SIMULATED_POINTS / model.expected_counts_.sum(), MAX_SIMULATED_REPLICATES)
    simulated = model.factor_densities(model.sample(int(n_replicates) + 1, random_state=0))
    # A mark that the new data lack has a density of 1 throughout, and says nothing there.
    given = model.factor_densities(patterns.select_points(np.arange(len(patterns.points)) < SIMULATED_POINTS))
    assigned = _assign(model, [simulated[name] for name in given if name == "place" or (given[name] != 1).any()])
    origins = _assign(model, list(simulated.values()))
    origins /= np.maximum(origins.sum(axis=0), np.finfo(float).tiny)
    return np.array([assigned.T @ origins, (assigned**2).T @ origins])
