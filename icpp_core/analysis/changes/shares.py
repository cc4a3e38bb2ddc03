"""The count to expect in each area, given the total of all areas."""

import numpy as np
from scipy import signal

from icpp_core.analysis.changes.distribution import CountDistribution, Overdispersion

HALF_LIVES = (26, 10)
"""In weeks. The shorter serves a type that moves about, with the season for example."""
PRIOR_INCIDENTS = 5.0
"""An area's share of one type is pulled towards its share of all types, as if by this many incidents."""
LEAST_WEEKS = 8
"""The history that a count needs before it is judged."""
CHECKED_WEEKS = 52
"""How many past periods say how far counts stray."""


class AreaShares:
    """Forecasts of how one type's records divide among A areas, from each of W weeks.

    Parameters
    ----------
    counts : (W, A) the type's records in each week and area.
    comparable : (W, A) whether each count may be used.
    all_types : the same forecasts for all types together, towards which these are pulled.

    Attributes
    ----------
    shares : (W, A) each area's share as the weeks before each week give it, up to a factor common to the areas.
    """

    def __init__(self, counts: np.ndarray, comparable: np.ndarray, all_types: "AreaShares | None" = None) -> None:
        self.counts = counts
        candidates = [_shares_before(counts, comparable, half_life, all_types) for half_life in HALF_LIVES]
        self.shares, self._evidence = max(candidates, key=lambda found: _past_score(counts, comparable, found[0]))
        # Both have W + 1 rows: the sums of the weeks before each week, and of all weeks.
        self._running_counts = np.pad(np.cumsum(counts, axis=0), ((1, 0), (0, 0)))
        self._weeks_known = np.pad(np.cumsum(comparable, axis=0), ((1, 0), (0, 0)))

    def last_period(self, n_weeks: int, judged: np.ndarray) -> tuple[np.ndarray, CountDistribution]:
        """The forecast for the last `n_weeks`, made from the weeks before them and their total.

        Parameters
        ----------
        n_weeks : the length of the period.
        judged : (A,) the areas whose counts in the period may be used.

        Returns
        -------
        judged : (A,) those of the areas that have enough history.
        distribution : of the (A,) counts. It has a meaning only where `judged`.
        """
        start = len(self.counts) - n_weeks
        judged = judged & (self._weeks_known[start] >= LEAST_WEEKS)
        _, mean, sampling_variance, outside = self._forecast(np.array([start]), n_weeks, judged[None])
        extra_variance = self._overdispersion(start, n_weeks).variance(mean * outside)
        return judged, CountDistribution(mean[0], (sampling_variance + extra_variance)[0])

    def _overdispersion(self, end: int, n_weeks: int) -> Overdispersion:
        """Learnt from the errors of the same forecast in the periods before week `end`."""
        # Half the usual history is enough here, or a short file would have no errors to learn from.
        starts = np.arange(max(end - n_weeks - CHECKED_WEEKS, LEAST_WEEKS // 2), end - n_weeks + 1)
        is_whole = self._weeks_known[starts + n_weeks] - self._weeks_known[starts] == n_weeks
        judged = is_whole & (self._weeks_known[starts] >= LEAST_WEEKS // 2)
        observed, mean, sampling_variance, outside = self._forecast(starts, n_weeks, judged)
        errors = (observed - mean)[judged]
        free_mean = (mean * outside)[judged]
        return Overdispersion.fit(free_mean + errors, free_mean, sampling_variance[judged])

    def _forecast(self, starts: np.ndarray, n_weeks: int, judged: np.ndarray) -> tuple[np.ndarray, ...]:
        """For periods from `starts`, four arrays (periods, A): the count, its mean, its variance from sampling and
        from the error of the share, and the share of the total that lies outside the area."""
        observed = (self._running_counts[starts + n_weeks] - self._running_counts[starts]) * judged
        shares = self.shares[starts] * judged
        shares = shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        mean = shares * observed.sum(axis=1, keepdims=True)
        outside = 1 - shares
        # With decaying weights, the weighted count has about half the variance of a plain one.
        estimation_variance = mean**2 / (2 * self._evidence[starts])
        return observed, mean, (mean + estimation_variance) * outside, outside


def _shares_before(
    counts: np.ndarray, comparable: np.ndarray, half_life: float, all_types: AreaShares | None
) -> tuple[np.ndarray, np.ndarray]:
    """Two (W, A) arrays: each area's share from the weeks before each week, and the incidents that it rests on."""
    observed = decayed_before(counts * comparable, half_life)
    exposure = decayed_before(counts.sum(axis=1, keepdims=True) * comparable, half_life)
    if all_types is None:
        return (observed + 0.5) / (exposure + 1), observed + 0.5
    evidence = observed + PRIOR_INCIDENTS
    return all_types.shares * evidence / (all_types.shares * exposure + PRIOR_INCIDENTS), evidence


def _past_score(counts: np.ndarray, comparable: np.ndarray, shares: np.ndarray) -> float:
    """The log-likelihood of the year before the last 28 days, with each week forecast from the weeks before it."""
    weeks = slice(max(len(counts) - 4 - CHECKED_WEEKS, LEAST_WEEKS // 2), -4)
    usable = comparable[weeks] * shares[weeks]
    chances = shares[weeks] / np.maximum(usable.sum(axis=1, keepdims=True), 1e-300)
    return float(np.sum(counts[weeks] * comparable[weeks] * np.log(chances)))


def decayed_before(weekly: np.ndarray, half_life: float) -> np.ndarray:
    """(W, ...) the sum of the earlier weeks, with weights that halve every `half_life` weeks."""
    decay = 0.5 ** (1 / half_life)
    return signal.lfilter([0, 1], [1, -decay], weekly.astype(float), axis=0)
