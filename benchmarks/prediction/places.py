"""How well each forecaster places next week's incidents."""

from dataclasses import dataclass

import numpy as np

from benchmarks.prediction.cases import Case, coarse_cells
from icpp_core.analysis.backtest import count_hits, replay
from icpp_core.analysis.backtest.verdict import Gap, gap
from icpp_core.analysis.forecast import (
    FittedModelAlone,
    IncidentHistory,
    LastYearsCounts,
    LayeredForecaster,
    TunedKernelMap,
)
from icpp_core.analysis.forecast.rivals import KERNEL_BANDWIDTHS, floored_scores
from icpp_core.geometry.grid import CELL_KM
from icpp_core.stats.clock import SHIFTS
from icpp_core.stats.fading_maps import FadingMaps, MapRecipe

USUAL_BANDWIDTHS = (0, 0.1, 0.25, 0.6, 1.5)
"""Those that our own mixture has."""
BANDWIDTHS = sorted({*USUAL_BANDWIDTHS, *np.round(CELL_KM * np.array(KERNEL_BANDWIDTHS), 3).tolist()})
PAI_CELL_KM = 0.25
PAI_SHARES = (0.01, 0.05)
NIGHT = SHIFTS["night"]


@dataclass(frozen=True)
class PlaceScores:
    """One group's scores in n test weeks, by our forecaster and its three rivals, and by b kernel maps.

    Attributes
    ----------
    observed : (n,) the incidents.
    logs : (n, 4) the sum of their log densities, against an even spread.
    kernel_logs : (n, b, u) the same at each of `BANDWIDTHS`, with each uniform floor.
    hits : (n, 4 + b, 2) the incidents in the top squares, at each of `PAI_SHARES`.
    tilts : (n,) what knowing each incident's hour of the week adds to our log densities.
    night_hits : (n, 3) the night's incidents, and those in the top 1% by the night's ranking and the whole day's.
    """

    observed: np.ndarray
    logs: np.ndarray
    kernel_logs: np.ndarray
    hits: np.ndarray
    tilts: np.ndarray
    night_hits: np.ndarray

    def gain_over(self, number: int) -> Gap:
        """Ours less the rival at this position, in nats an incident."""
        return gap(self.logs[:, 0] - self.logs[:, number], self.observed)

    def gain_over_best_kernel(self, bandwidths: tuple[float, ...] | list[float]) -> Gap:
        """The same against the kernel map whose bandwidth and floor are best on the test weeks themselves."""
        rivals = self.kernel_logs[:, np.isin(BANDWIDTHS, bandwidths)].reshape(len(self.observed), -1)
        return gap(self.logs[:, 0] - rivals[:, rivals.sum(axis=0).argmax()], self.observed)

    @property
    def least_gain(self) -> float:
        """The gain over the strongest of all the rivals."""
        return min(each.mean for each in [self.gain_over_best_kernel(BANDWIDTHS), *map(self.gain_over, (1, 2, 3))])

    def night(self) -> tuple[float, float, float]:
        """The share of night incidents caught by the night's ranking and the whole day's, and the error of the gap."""
        n_incidents, by_night, by_day = self.night_hits.T
        total = max(n_incidents.sum(), 1)
        return by_night.sum() / total, by_day.sum() / total, gap(by_night - by_day, n_incidents).error

    def pai(self, share: float) -> tuple[float, float, float]:
        """Our PAI, that of the rival best on the test weeks, and the standard error of the difference."""
        hits = self.hits[:, :, PAI_SHARES.index(share)] / share
        best = 1 + hits[:, 1:].sum(axis=0).argmax()
        ours, theirs = hits[:, [0, best]].sum(axis=0) / self.observed.sum()
        return ours, theirs, gap(hits[:, 0] - hits[:, best], self.observed).error


def score_places(case: Case) -> dict[str, PlaceScores]:
    """Replay the case's test weeks."""
    history, groups = case.history, list(case.groups.values())
    ours = LayeredForecaster()
    forecasters = [ours, LastYearsCounts(), TunedKernelMap(), FittedModelAlone()]
    earlier, _ = history.split(case.n_weeks)
    kernels = [FadingMaps([MapRecipe(group, 365, width) for width in BANDWIDTHS], earlier) for group in groups]
    square = coarse_cells(history, PAI_CELL_KM)
    weekly: list[list[tuple]] = [[] for _ in groups]
    for week in replay(forecasters, history, groups, case.n_weeks):
        shares = np.stack([forecaster.shares() for forecaster in forecasters], axis=1)
        for number, (ours_and_rivals, maps, scores) in enumerate(zip(shares, kernels, weekly, strict=True)):
            own = week.take(week.is_in(groups[number]) & week.placed)
            cells = own.cells
            densities = maps.densities(np.arange(len(BANDWIDTHS)))
            counts = np.bincount(square[cells], minlength=square.max() + 1)
            hits = [
                count_hits(np.bincount(square, each), counts, PAI_SHARES) for each in (*ours_and_rivals, *densities)
            ]
            logs = np.log(history.grid.n_cells * ours_and_rivals[:, cells]).sum(axis=1)
            tilts = ours.timing(number).log_tilts(own, ours_and_rivals[0]).sum()
            night_hits = _night_hits(ours, number, ours_and_rivals[0], own)
            scores.append((len(cells), logs, floored_scores(densities[:, cells]), hits, tilts, night_hits))
            maps.observe(week)
    columns = (map(np.array, zip(*scores, strict=True)) for scores in weekly)
    return {name: PlaceScores(*each) for name, each in zip(case.groups, columns, strict=True)}


def _night_hits(ours: LayeredForecaster, number: int, shares: np.ndarray, week: IncidentHistory) -> np.ndarray:
    """The week's night incidents, and those in the top 1% of the cells by the night's ranking and the whole day's."""
    timing = ours.timing(number)
    by_night = timing.share_out(timing.clock * NIGHT.parts(day_start=week.day_start), shares)
    counts = week.take(NIGHT.holds_incidents(week)).cell_counts(ours.groups_[number])
    return np.array([counts.sum(), *(count_hits(each, counts, [0.01])[0] for each in (by_night, shares))])
