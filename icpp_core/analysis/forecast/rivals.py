"""The forecasts that an analyst could make without ours, and that it has to beat."""

from itertools import product

import numpy as np

from icpp_core.analysis.forecast.fading_maps import FadingMaps, MapRecipe
from icpp_core.analysis.forecast.forecaster import Forecaster
from icpp_core.analysis.forecast.history import YEAR, IncidentHistory, TypeGroup
from icpp_core.analysis.forecast.timing import QUICK_FIT
from icpp_core.progress import Progress, subtask

KERNEL_BANDWIDTHS = (0, 0.05, 0.07, 0.1, 0.14, 0.2, 0.28, 0.4, 0.6, 1.0, 1.5)
"""In km. At 0 the map is the plain count in each cell."""
UNIFORM_SHARES = np.array([0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 0.8])
"""A map must leave some chance for places that have had no incident."""
TUNING_PERIODS = 26
MOST_FITTED = 30_000
LEAST_A_COMPONENT = 100


class LastYearsCounts(Forecaster):
    """Each cell's count in the last 365 days. The share left for empty cells is tuned on past weeks."""

    name = "Last year's counts"

    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        densities = np.array([_last_years_density(self.past_, group) for group in self.groups_])
        return _with_floor(densities, self.uniform_shares_)

    def _learn(self, progress: Progress | None) -> None:
        _, later = _tuning_split(self.past_)
        scores = np.zeros((len(self.groups_), len(UNIFORM_SHARES)))
        for period, (number, group) in product(later, enumerate(self.groups_)):
            density = _last_years_density(self.past_.before(period.start), group)
            scores[number] += floored_scores(density[period.cells[period.is_in(group)]])
        self.uniform_shares_ = UNIFORM_SHARES[scores.argmax(axis=1)]

    def _observe(self, newer: IncidentHistory) -> None:
        """There is nothing to keep: the counts are made afresh each time."""


class TunedKernelMap(Forecaster):
    """A hot-spot map in which incidents fade with a half-life of a year, at the bandwidth best on past weeks.

    Attributes
    ----------
    bandwidths_ : (n_groups,) in km.
    """

    name = "A tuned hot-spot map"

    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        densities = np.vstack([maps.densities(np.array([0])) for maps in self._maps])
        return _with_floor(densities, self.uniform_shares_)

    def _learn(self, progress: Progress | None) -> None:
        best = [self._tune(group) for group in self.groups_]
        self.bandwidths_, self.uniform_shares_ = np.transpose(best)
        pairs = zip(self.groups_, self.bandwidths_, strict=True)
        self._maps = [FadingMaps([MapRecipe(group, YEAR, bandwidth)], self.past_) for group, bandwidth in pairs]

    def _tune(self, group: TypeGroup) -> tuple[float, float]:
        earlier, later = _tuning_split(self.past_)
        maps = FadingMaps([MapRecipe(group, YEAR, bandwidth) for bandwidth in KERNEL_BANDWIDTHS], earlier)
        scores = np.zeros((len(KERNEL_BANDWIDTHS), len(UNIFORM_SHARES)))
        for period in later:
            cells = period.cells[period.is_in(group)]
            scores += floored_scores(maps.densities(np.arange(len(KERNEL_BANDWIDTHS)), cells))
            maps.observe(period)
        if not scores.any():
            return 0.2, 0.1
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        return KERNEL_BANDWIDTHS[row], UNIFORM_SHARES[column]

    def _observe(self, newer: IncidentHistory) -> None:
        for maps in self._maps:
            maps.observe(newer)


class FittedModelAlone(Forecaster):
    """The mean map of the component model, with the local basis, fitted once to each group's past year.

    Parameters
    ----------
    n_components : the most components. Few incidents get fewer.
    """

    name = "The fitted model alone"

    def __init__(self, n_components: int = 4) -> None:
        self.n_components = n_components

    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        return self._shares

    def _learn(self, progress: Progress | None) -> None:
        n = len(self.groups_)
        parts = [subtask(progress, number / n, (number + 1) / n) for number in range(n)]
        densities = np.array([self._mean_map(*pair) for pair in zip(self.groups_, parts, strict=True)])
        self._shares = _with_floor(densities / densities.mean(axis=1, keepdims=True), UNIFORM_SHARES[:1])

    def _mean_map(self, group: TypeGroup, progress: Progress) -> np.ndarray:
        from icpp_core import ICPP

        year = self.past_.last_days(YEAR)
        patterns = year.take(year.is_in(group)).sample(MOST_FITTED).patterns()
        if len(patterns.points) < LEAST_A_COMPONENT or len(patterns) < TUNING_PERIODS // 2:
            return np.ones(len(year.grid))
        n_components = min(self.n_components, len(patterns.points) // LEAST_A_COMPONENT)
        model = ICPP(n_components, basis="local", **QUICK_FIT)
        model.fit(patterns, progress=progress, warn=False)
        return model.intensity(year.window.snap(year.grid.centres), model.expected_counts_)

    def _observe(self, newer: IncidentHistory) -> None:
        """A fit does not change as new weeks come."""


def floored_scores(densities: np.ndarray) -> np.ndarray:
    """(..., n_shares) the sum of the logs of (..., N) densities with a mean of 1, at each of `UNIFORM_SHARES`."""
    return np.log((1 - UNIFORM_SHARES) * densities[..., None] + UNIFORM_SHARES).sum(axis=-2)


def _with_floor(densities: np.ndarray, uniform_shares: np.ndarray) -> np.ndarray:
    floored = (1 - uniform_shares[:, None]) * densities + uniform_shares[:, None]
    return floored / floored.sum(axis=1, keepdims=True)


def _last_years_density(past: IncidentHistory, group: TypeGroup) -> np.ndarray:
    counts = past.last_days(YEAR).cell_counts(group)
    return counts / counts.mean() if counts.any() else np.ones(len(counts))


def _tuning_split(past: IncidentHistory) -> tuple[IncidentHistory, list[IncidentHistory]]:
    return past.split(min(TUNING_PERIODS, past.n_periods // 3))
