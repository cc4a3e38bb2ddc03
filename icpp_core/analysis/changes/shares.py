"""How a type's incidents divide among the areas, and the count to expect in each."""

from typing import NamedTuple

import numpy as np

from icpp_core.analysis.changes.totals import MIN_WEEKS, YEAR_WEEKS
from icpp_core.stats.counts import CountDistribution, Overdispersion
from icpp_core.stats.level import fading_sums

RECENT_HALF_LIFE, LONG_HALF_LIFE = 6, 78
"""In weeks. An area has a lasting share, and spells above or below it."""
RECENT_WEIGHTS = (0.2, 0.35, 0.5, 0.7)
"""Of the recent share. A large one serves a type that moves about, with the season for example."""
EVIDENCE_HALF_LIFE = 26
"""The mix of the two rests on about as many incidents as one share with this half-life."""
PRIOR_INCIDENTS = 3.0
"""An area's share of one type is pulled towards its share of all types, as if by this many incidents."""


class Division(NamedTuple):
    """The forecast of one period's division among A areas.

    Attributes
    ----------
    shares : (A,) each area's share of the steady areas' total. It has a meaning only where `is_known`.
    evidence : (A,) the incidents that each share rests on.
    overdispersion : how far counts strayed from such forecasts in the year before.
    is_known : (A,) whether each area has the history to be judged.
    """

    shares: np.ndarray
    evidence: np.ndarray
    overdispersion: Overdispersion
    is_known: np.ndarray

    def of_total(self, mean: float, variance: float, among: np.ndarray | None = None) -> CountDistribution:
        """The (A,) counts, if the steady areas, or those `among` (A,), have a total with this `mean` and `variance`.

        A total that is known has a variance of 0.
        """
        shares = self.shares if among is None else self.shares / self.shares[among].sum()
        outside = np.maximum(1 - shares, 0)
        means = shares * mean
        division = _sampling_variance(means, self.evidence, outside) + self.overdispersion.variance(means * outside)
        return CountDistribution(means, division + shares**2 * variance)


class AreaShares:
    """Forecasts of how one type's cases divide among A areas, from each of W weeks.

    Parameters
    ----------
    counts : (W, A) the type's cases in each week and area.
    comparable : (W, A) whether each count may be used.
    steady : (A,) the areas against whose total the shares are measured.
    all_types : the same forecasts for all types together, towards which these are pulled.

    Attributes
    ----------
    shares : (W, A) each area's share as the weeks before each week give it, up to a factor common to the areas.
    """

    def __init__(
        self, counts: np.ndarray, comparable: np.ndarray, steady: np.ndarray, all_types: "AreaShares | None" = None
    ) -> None:
        totals = counts[:, steady].sum(axis=1, keepdims=True)
        self._past = counts * comparable, totals * comparable
        self._steady = steady
        recent, lasting = (
            _shares_before(*self._past, half_life, all_types) for half_life in (RECENT_HALF_LIFE, LONG_HALF_LIFE)
        )
        candidates = [weight * recent + (1 - weight) * lasting for weight in RECENT_WEIGHTS]
        self.shares = max(candidates, key=lambda shares: _past_score(counts, comparable, shares))
        prior = 0.5 if all_types is None else PRIOR_INCIDENTS
        self._evidence = fading_sums(self._past[0], EVIDENCE_HALF_LIFE, axis=0) + prior
        # Both have W + 1 rows: the sums of the weeks before each week, and of all weeks.
        self._running_counts = np.pad(np.cumsum(counts, axis=0), ((1, 0), (0, 0)))
        self._weeks_known = np.pad(np.cumsum(comparable, axis=0), ((1, 0), (0, 0)))

    def last_period(self, n_weeks: int) -> Division:
        """The forecast for the last `n_weeks`, made from the weeks before them."""
        start = len(self.shares) - n_weeks
        is_known = self._weeks_known[start] >= MIN_WEEKS
        shares, measured = self.shares[start], is_known & self._steady
        # The shares are pulled towards a prior, so they are scaled to the part of the total that these areas hold.
        cases, totals = (part[:start, measured].sum(axis=0) for part in self._past)
        is_all = is_known[self._steady].all() or not totals.all()
        part = 1 if is_all else min(np.sum(cases / totals), 1)
        shares = shares * max(part, 1e-3) / max(shares[measured].sum(), 1e-3)
        return Division(shares, self._evidence[start], self._overdispersion(start, n_weeks), is_known)

    def _overdispersion(self, end: int, n_weeks: int) -> Overdispersion:
        """Learnt from the errors of the same forecast, given the total, in the periods before week `end`."""
        # Half the usual history is enough here, or a short file would have no errors to learn from.
        starts = np.arange(max(end - n_weeks - YEAR_WEEKS, MIN_WEEKS // 2), end - n_weeks + 1)
        is_whole = self._weeks_known[starts + n_weeks] - self._weeks_known[starts] == n_weeks
        judged = is_whole & (self._weeks_known[starts] >= MIN_WEEKS // 2)
        observed = (self._running_counts[starts + n_weeks] - self._running_counts[starts]) * judged
        shares = self.shares[starts] * judged
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        mean = shares * observed.sum(axis=1, keepdims=True)
        variance = _sampling_variance(mean, self._evidence[starts], 1 - shares)
        free_mean = (mean * (1 - shares))[judged]
        return Overdispersion.fit(free_mean + (observed - mean)[judged], free_mean, variance[judged])


def _sampling_variance(mean: np.ndarray, evidence: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """From chance and from the error of the share, given a total of which the share `outside` is other areas'."""
    # With decaying weights, the weighted count has about half the variance of a plain one.
    return (mean + mean**2 / (2 * evidence)) * outside


def _shares_before(
    counts: np.ndarray, totals: np.ndarray, half_life: float, all_types: AreaShares | None
) -> np.ndarray:
    """(W, A) each area's share from the weeks before each week, of its comparable `counts` in those weeks' `totals`."""
    observed, exposure = (fading_sums(each, half_life, axis=0) for each in (counts, totals))
    if all_types is None:
        return (observed + 0.5) / (exposure + 1)
    return all_types.shares * (observed + PRIOR_INCIDENTS) / (all_types.shares * exposure + PRIOR_INCIDENTS)


def _past_score(counts: np.ndarray, comparable: np.ndarray, shares: np.ndarray) -> float:
    """The log-likelihood of the year before the last 28 days, with each week forecast from the weeks before it."""
    weeks = slice(max(len(counts) - 4 - YEAR_WEEKS, MIN_WEEKS // 2), -4)
    usable = comparable[weeks] * shares[weeks]
    chances = shares[weeks] / np.maximum(usable.sum(axis=1, keepdims=True), 1e-300)
    return float(np.sum(counts[weeks] * comparable[weeks] * np.log(chances)))
