"""The forecasts that an analyst could make without ours, and that it has to beat."""

from itertools import product

import numpy as np

from icpp_core.analysis.forecast.forecaster import Forecaster
from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.timing import MAX_FITTED, QUICK_FIT
from icpp_core.progress import Progress, subtask
from icpp_core.stats.clock import Shift
from icpp_core.stats.fading_maps import FadingMaps, MapRecipe
from icpp_core.stats.history import YEAR, TypeGroup

KERNEL_BANDWIDTHS = (0, 0.4, 0.56, 0.8, 1.12, 1.6, 2.24, 3.2, 4.8, 8.0, 12.0)
"""In cells: from 50 m to 1.5 km on the map of a city. At 0 the map is the plain count in each cell."""
MAX_COMPONENTS = 4
UNIFORM_SHARES = np.array([0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 0.8])
"""A map must leave some chance for places that have had no incident."""
TUNING_PERIODS = 26
MIN_INCIDENTS_A_COMPONENT = 100


class LastYearsCounts(Forecaster):
    """Each cell's count in the last 365 days, in a `shift` or at all hours.

    The share left for empty cells is tuned on past weeks.
    """

    def __init__(self, shift: Shift | None = None) -> None:
        self.shift = shift
        self.name = "Last year's counts" + (" for this shift" if shift else "")

    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        year = _during(self.past_.last_days(YEAR), self.shift)
        return _with_floor(np.array([_density(year, group) for group in self.groups_]), self.uniform_shares_)

    def _learn(self, progress: Progress | None) -> None:
        past = _during(self.past_, self.shift)
        scores = np.zeros((len(self.groups_), len(UNIFORM_SHARES)))
        for period, (number, group) in product(_tuning_split(past)[1], enumerate(self.groups_)):
            density = _density(past.before(period.start).last_days(YEAR), group)
            scores[number] += floored_scores(density[period.cells[period.is_in(group) & period.placed]])
        self.uniform_shares_ = UNIFORM_SHARES[scores.argmax(axis=1)]


class TunedKernelMap(Forecaster):
    """A hot-spot map of a `shift` or of all hours, fading with a half-life of a year, at its best bandwidth.

    Attributes
    ----------
    bandwidths_ : (n_groups,) in km, as did best on past weeks.
    """

    def __init__(self, shift: Shift | None = None) -> None:
        self.shift = shift
        self.name = "A tuned hot-spot map" + (" of this shift" if shift else "")

    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        densities = np.vstack([maps.densities(np.array([0])) for maps in self._maps])
        return _with_floor(densities, self.uniform_shares_)

    def _learn(self, progress: Progress | None) -> None:
        past = _during(self.past_, self.shift)
        self.bandwidths_, self.uniform_shares_ = np.transpose([_tune(past, group) for group in self.groups_])
        pairs = zip(self.groups_, self.bandwidths_, strict=True)
        self._maps = [FadingMaps([MapRecipe(group, YEAR, bandwidth)], past) for group, bandwidth in pairs]

    def _observe(self, newer: IncidentHistory) -> None:
        for maps in self._maps:
            maps.observe(_during(newer, self.shift))


class FittedModelAlone(Forecaster):
    """The mean map of the component model, with the local basis, fitted once to each group's past year."""

    name = "The fitted model alone"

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

        year, grid = self.past_.last_days(YEAR), self.past_.grid
        incidents = year.take(year.is_in(group) & year.placed).sample(MAX_FITTED)
        if len(incidents) < MIN_INCIDENTS_A_COMPONENT or len(np.unique(incidents.dates)) < TUNING_PERIODS // 2:
            return np.ones(grid.n_cells)
        n_components = min(MAX_COMPONENTS, len(incidents) // MIN_INCIDENTS_A_COMPONENT)
        model = ICPP(n_components, basis="local", **QUICK_FIT).fit(incidents.patterns(), progress=progress, warn=False)
        return model.intensity(grid.window.snap(grid.centres), model.expected_counts_)


def floored_scores(densities: np.ndarray) -> np.ndarray:
    """(..., n_shares) the sum of the logs of (..., N) `densities` with a mean of 1, at each of `UNIFORM_SHARES`."""
    return np.log((1 - UNIFORM_SHARES) * densities[..., None] + UNIFORM_SHARES).sum(axis=-2)


def _tune(past: IncidentHistory, group: TypeGroup) -> tuple[float, float]:
    """The bandwidth and the uniform share that did best on the last weeks."""
    earlier, later = _tuning_split(past)
    bandwidths = past.grid.step * np.array(KERNEL_BANDWIDTHS)
    maps = FadingMaps([MapRecipe(group, YEAR, bandwidth) for bandwidth in bandwidths], earlier)
    scores = np.zeros((len(bandwidths), len(UNIFORM_SHARES)))
    for period in later:
        cells = period.cells[period.is_in(group) & period.placed]
        scores += floored_scores(maps.densities(np.arange(len(bandwidths)), cells))
        maps.observe(period)
    if not scores.any():
        return bandwidths[len(bandwidths) // 2], 0.1
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    return bandwidths[row], UNIFORM_SHARES[column]


def _with_floor(densities: np.ndarray, uniform_shares: np.ndarray) -> np.ndarray:
    floored = (1 - uniform_shares[:, None]) * densities + uniform_shares[:, None]
    return floored / floored.sum(axis=1, keepdims=True)


def _density(incidents: IncidentHistory, group: TypeGroup) -> np.ndarray:
    counts = incidents.cell_counts(group)
    return counts / counts.mean() if counts.any() else np.ones(len(counts))


def _during(incidents: IncidentHistory, shift: Shift | None) -> IncidentHistory:
    return incidents if shift is None else incidents.take(shift.holds_incidents(incidents))


def _tuning_split(past: IncidentHistory) -> tuple[IncidentHistory, list[IncidentHistory]]:
    return past.split(min(TUNING_PERIODS, past.n_periods // 3))
