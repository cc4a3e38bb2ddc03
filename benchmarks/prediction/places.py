"""How well each forecaster places next week's incidents."""

from dataclasses import dataclass

import numpy as np

from benchmarks.prediction.cases import Case, coarse_cells
from icpp_core.analysis.backtest import count_hits, replay
from icpp_core.analysis.backtest.verdict import Gap, gap
from icpp_core.analysis.forecast import FittedModelAlone, LastYearsCounts, LayeredForecaster, TunedKernelMap
from icpp_core.analysis.forecast.fading_maps import FadingMaps, MapRecipe
from icpp_core.analysis.forecast.rivals import KERNEL_BANDWIDTHS, floored_scores
from icpp_core.analysis.forecast.timing import own_timing

USUAL_BANDWIDTHS = (0, 0.1, 0.25, 0.6, 1.5)
"""Those that our own mixture has."""
BANDWIDTHS = sorted({*USUAL_BANDWIDTHS, *KERNEL_BANDWIDTHS})
PAI_CELL_KM = 0.25
PAI_SHARES = (0.01, 0.05)


@dataclass(frozen=True)
class PlaceScores:
    """One group's scores in n test weeks, by our forecaster and its three rivals, and by b kernel maps.

    Attributes
    ----------
    observed : (n,) the incidents.
    logs : (n, 4) the sum of their log densities, against an even spread.
    kernel_logs : (n, b, u) the same at each of `BANDWIDTHS`, with each uniform floor.
    hits : (n, 4 + b, 2) the incidents in the top squares, at each of `PAI_SHARES`.
    hour_gain : our log score for the hour, less that of the group's own weekly clock, for each incident.
    """

    observed: np.ndarray
    logs: np.ndarray
    kernel_logs: np.ndarray
    hits: np.ndarray
    hour_gain: float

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
    hour_gains: list[float] = []
    for week in replay(forecasters, history, groups, case.n_weeks):
        hour_gains = hour_gains or [_hour_gain(ours, number, case) for number in range(len(groups))]
        shares = np.stack([forecaster.shares() for forecaster in forecasters], axis=1)
        for group, ours_and_rivals, maps, scores in zip(groups, shares, kernels, weekly, strict=True):
            cells = week.cells[week.is_in(group)]
            densities = maps.densities(np.arange(len(BANDWIDTHS)))
            counts = np.bincount(square[cells], minlength=square.max() + 1)
            hits = [
                count_hits(np.bincount(square, each), counts, PAI_SHARES) for each in (*ours_and_rivals, *densities)
            ]
            logs = np.log(len(history.grid) * ours_and_rivals[:, cells]).sum(axis=1)
            scores.append((len(cells), logs, floored_scores(densities[:, cells]), hits))
            maps.observe(week)
    results = {}
    for name, scores, hour_gain in zip(case.groups, weekly, hour_gains, strict=True):
        observed, logs, kernel_logs, all_hits = map(np.array, zip(*scores, strict=True))
        results[name] = PlaceScores(observed, logs, kernel_logs, all_hits, hour_gain)
    return results


def _hour_gain(ours: LayeredForecaster, number: int, case: Case) -> float:
    """Both timings stay as they were on the first morning of the test."""
    group = ours.groups_[number]
    timing, plain = ours.timing(number), own_timing(ours.past_, group)
    if timing is None or plain is None:
        return float("nan")
    test = case.history.between(ours.past_.end, case.history.end)
    timed = test.take(test.is_in(group) & np.isfinite(test.hours))
    return float(np.mean(timing.log_shares(timed) - plain.log_shares(timed)))
