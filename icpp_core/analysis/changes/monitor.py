"""Apply a saved fit to new data, and flag what is out of its usual range."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from icpp_core.analysis.describe.names import component_names
from icpp_core.analysis.maps.surfaces import make_grid
from icpp_core.analysis.predictive import level
from icpp_core.analysis.predictive.counts import CountForecast, forecast_parts
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.fitted import check_window
from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult

USUAL_PROBABILITY = 0.99
QUADRATURE_CELLS = {1: 2000, 2: 256, 3: 32}
POINTS_A_BATCH = 200_000


@dataclass(frozen=True)
class Monitoring:
    """New replicates beside the fit's usual ranges.

    Attributes
    ----------
    source : the name of the new data.
    replicates : the n new replicates, without their points.
    names : the total, then each component. A component's count is the sum of its shares of the incidents, so the
        components add up to the total.
    follow_level : whether the ranges move with the recent counts.
    n_fitted : how many of the replicates have dates that the fit was made from.
    calendar_means : the totals that the fit expects before any recent level is allowed for.
    observed, expected : (n, names) the counts, and their means under the fit.
    low, high : (n, names) the ends of the usual range.
    tail_probability : (n, names) the chance of a count so far out.
    """

    ANALYSIS_NAME: ClassVar[str] = "monitor"

    source: str
    replicates: PointPatterns
    names: list[str]
    follow_level: bool
    n_fitted: int
    calendar_means: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray
    tail_probability: np.ndarray

    @property
    def outside(self) -> np.ndarray:
        """Whether each count is out of its usual range."""
        return (self.observed < self.low) | (self.observed > self.high)

    @property
    def history(self) -> level.History:
        """The new counts, from which an outlook can follow the level."""
        times = level.replicate_times(self.replicates)
        return level.History.of(times, self.observed[:, 0], self.calendar_means)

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

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as plain values and arrays."""
        return vars(self) | {"replicates": self.replicates.to_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The comparison that `to_dict` gave as `stored`."""
        return cls(**{**stored, "replicates": PointPatterns.from_dict(stored["replicates"])})


_FLAG_FIGURES = ("observed", "expected", "low", "high")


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
    model, report = result.model, subtask(progress)
    fitted = model.training_.replicates
    _check_comparable(fitted, patterns)
    prior, past, n_terms = model.prior(patterns), level.training_history(model), level.calendar_terms(model)
    times = level.replicate_times(patterns, first=len(fitted))
    if follow_level:
        mean, shape = level.follow_level(past, level.History(times, patterns.counts, prior.mean), 1, n_terms)
    else:
        mean, shape = prior.mean, level.steady_shape(past, n_terms)

    report(0.1, "Working out the usual ranges")
    p = len(model.coef_)
    observed, shares, squares = patterns.counts[:, None].astype(float), np.ones((1, p)), np.ones((1, p))
    if p > 1:
        first, second = _assignment_moments(model, patterns)
        shares, squares = np.vstack([shares, first]), np.vstack([squares, second])
        observed = np.hstack([observed, assigned_counts(model, patterns, subtask(progress, 0.4))])
    # A sum of fractions of incidents varies like a count of whole ones, each of this size.
    mix = prior.alpha / prior.alpha.sum(axis=1, keepdims=True)
    size = (mix @ squares.T) / (mix @ shares.T)
    sums = forecast_parts(prior.alpha, mean, shape, shares, len(fitted))
    counts = CountForecast(sums.mean / size, sums.rate_variance / size**2)
    low, high = counts.interval(USUAL_PROBABILITY)
    margin = np.where(np.arange(len(shares)) > 0, 0.5, 0)
    return Monitoring(
        source=source,
        replicates=patterns.blank(),
        names=["Total", *component_names(result)][: len(shares)],
        follow_level=bool(follow_level),
        n_fitted=int(np.isin(times, past.times).sum()),
        calendar_means=prior.mean,
        observed=observed,
        expected=sums.mean,
        low=np.maximum(low - margin, 0) * size,
        high=(high + margin) * size,
        tail_probability=counts.tail_probability(np.round(observed / size)),
    )


def _check_comparable(fitted: PointPatterns, new: PointPatterns) -> None:
    check_window(new, fitted.window)
    if len(new) == 0:
        raise InputError("The new data have no replicates. Choose other data.")
    if new.period != fitted.period:
        by = [f"by {part.period}" if part.period else "without dates" for part in (fitted, new)]
        raise InputError(f"The fit's data are {by[0]} and the new data {by[1]}. Read them the same way.")


def _assign(model: "ICPP", densities: np.ndarray) -> np.ndarray:
    """Each component's share of each point, on an average replicate.

    A replicate's own scores would be pulled towards the usual mix, which hides the changes sought here.
    """
    weighted = densities * model.expected_counts_
    return weighted / np.maximum(weighted.sum(axis=1, keepdims=True), np.finfo(float).tiny)


def assigned_counts(model: "ICPP", patterns: PointPatterns, progress: Progress | None = None) -> np.ndarray:
    """(replicates, p) the sum of each component's shares of the points."""
    progress = subtask(progress)
    counts, index = np.zeros((len(patterns), len(model.coef_))), patterns.replicate_index
    for start in range(0, len(index), POINTS_A_BATCH):
        progress(start / len(index), "Sharing the incidents among the components")
        in_batch = np.arange(len(index)) // POINTS_A_BATCH == start // POINTS_A_BATCH
        factors = model.factor_densities(patterns.select_points(in_batch))
        np.add.at(counts, index[in_batch], _assign(model, np.prod(list(factors.values()), axis=0)))
    return counts


def _assignment_moments(model: "ICPP", patterns: PointPatterns) -> np.ndarray:
    """(2, p, p) the mean and mean square of component k's share of a point that comes from component l."""
    marks, chances = _mark_values(model, patterns)
    n_cells = QUADRATURE_CELLS[model.window_.ndim]
    # With types there are hundreds of combinations, each of which needs a pass over the grid.
    grid = make_grid(model.window_, n_cells if model.type_shares_ is None else n_cells // 2)
    densities = model.components_on_grid(grid.axes)[grid.inside]
    masses = densities * grid.coverage[grid.inside, None]
    masses /= masses.sum(axis=0)

    moments = np.zeros((2, len(model.coef_), len(model.coef_)))
    for mark, chance in zip(marks, chances, strict=True):
        assigned = _assign(model, densities * mark)
        moments += np.array([assigned.T @ masses, (assigned**2).T @ masses]) * chance
    return moments


def _mark_values(model: "ICPP", patterns: PointPatterns) -> tuple[np.ndarray, np.ndarray]:
    """Two (M, p) arrays: each component's density at M combinations of time and type, and its chance of each.

    A time range is taken for an exact time. That affects the components' ranges a little, and not the total's.
    """
    p = len(model.coef_)
    has_types = model.type_shares_ is not None and patterns.types is not None
    types = model.type_shares_.T if model.type_shares_ is not None and has_types else np.ones((1, p))
    clocks, clock_chances = np.ones((1, p)), np.ones((1, p))
    if model.clock_coef_ is not None and patterns.hours is not None and len(patterns.hours):
        timed = np.mean(~np.isnan(patterns.hours))
        hourly = model.clocks(np.arange(24) + 0.5)
        clocks = np.vstack([clocks, hourly])
        clock_chances = np.vstack([(1 - timed) * clock_chances, timed * hourly / hourly.sum(axis=0)])
    return (clocks[:, None] * types).reshape(-1, p), (clock_chances[:, None] * types).reshape(-1, p)
