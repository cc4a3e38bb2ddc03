"""The track record: past weeks forecast one at a time, each from the weeks before it alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from icpp_core.analysis.forecast import (
    GROUND_SHARES,
    FittedModelAlone,
    Forecaster,
    IncidentHistory,
    LastYearsCounts,
    LayeredForecaster,
    Subject,
    TunedKernelMap,
    TypeGroup,
    cells_in_share,
)
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.storage.codec import Stored

MOST_PERIODS = 26
RANGE_PROBABILITY = 0.9


@dataclass(frozen=True, eq=False)
class TrackRecord(Stored):
    """How f forecasters did in n past weeks. The first is ours, and the second is last year's counts.

    Attributes
    ----------
    names : the forecasters' names.
    period : "week", or "month" for records that give only months.
    starts : each week's first day.
    observed : (n,) its incidents.
    log_scores : (f, n) the sum over those of the log of their cell's share, against an even spread.
    hits : (f, n, g) how many fell in the top cells, at each of `GROUND_SHARES`.
    totals : (f, n) the forecast number. The rivals' is the average of the four weeks before.
    lows, highs : (n,) the ends of our 90% range for it.
    """

    STORED_NAMES = ("names", "period", "starts", "observed", "log_scores", "hits", "totals", "lows", "highs")

    names: tuple[str, ...]
    period: str
    starts: tuple[np.datetime64, ...]
    observed: np.ndarray
    log_scores: np.ndarray
    hits: np.ndarray
    totals: np.ndarray
    lows: np.ndarray
    highs: np.ndarray

    def __len__(self) -> int:
        return len(self.starts)

    def hits_at(self, ground_share: float) -> np.ndarray:
        """(f, n) by forecaster and week, the incidents caught by `ground_share`, which is one of `GROUND_SHARES`."""
        return self.hits[:, :, GROUND_SHARES.index(ground_share)]

    def hit_rates_at(self, ground_share: float) -> np.ndarray:
        """(f,) by forecaster, the share of all the weeks' incidents that `ground_share` of the ground caught."""
        return self.hits_at(ground_share).sum(axis=1) / max(self.observed.sum(), 1)

    @property
    def in_range(self) -> np.ndarray:
        """(n,) whether our range held each week's total."""
        return (self.lows <= self.observed) & (self.observed <= self.highs)


def track_record(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    police_activity: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> TrackRecord:
    """Replay the last third of the history, up to 26 weeks, for the outlook and its three rivals.

    Weeks with a gap in the records are not scored.

    Parameters
    ----------
    records : all the records of a dataset. Other types and areas are learnt from.
    selection : what to forecast and score.
    police_activity : the types that mostly show where the police were. By default the obvious ones.
    progress : is called with the share done and a message, and cancels by raising.
    """
    subject = Subject.of(records, selection, police_activity)
    history, ground = subject.history, np.flatnonzero(subject.ground)
    forecasters = [LayeredForecaster(hours_by_place=False), LastYearsCounts(), TunedKernelMap(), FittedModelAlone()]
    n_periods = min(MOST_PERIODS, history.n_periods // 3)
    starts, observed, log_scores, hits, totals, ranges = [], [], [], [], [], []
    for period in replay(forecasters, history, [subject.group], n_periods, progress):
        if not period.covered.all():
            continue
        counts = period.cell_counts(subject.group)[ground]
        shares = np.array([forecaster.shares()[0, ground] for forecaster in forecasters], dtype=float)
        on_ground = np.minimum(shares.sum(axis=1), 1)
        levels = [forecaster.level(0, period.n_days) for forecaster in forecasters]
        starts.append(period.start)
        observed.append(counts.sum())
        log_scores.append(np.log(shares / shares.mean(axis=1, keepdims=True)) @ counts)
        hits.append([count_hits(each, counts, GROUND_SHARES) for each in shares])
        totals.append(on_ground * [level.means.sum() for level in levels])
        ranges.append(levels[0].interval(np.full(period.n_days, on_ground[0]), RANGE_PROBABILITY))

    shape = (len(starts), len(forecasters))
    lows, highs = np.reshape(ranges, (-1, 2)).T
    return TrackRecord(
        names=tuple(forecaster.name for forecaster in forecasters),
        period=history.period,
        starts=tuple(starts),
        observed=np.array(observed, dtype=int),
        log_scores=np.reshape(log_scores, shape).T,
        hits=np.reshape(hits, (*shape, len(GROUND_SHARES))).swapaxes(0, 1),
        totals=np.reshape(totals, shape).T,
        lows=lows,
        highs=highs,
    )


def replay(
    forecasters: Sequence[Forecaster],
    history: IncidentHistory,
    groups: Sequence[TypeGroup],
    n_periods: int,
    progress: Progress | None = None,
) -> Iterator[IncidentHistory]:
    """Yield the last `n_periods` weeks or months of `history`, with the `forecasters` at the first morning of each.

    They learn the `groups` of types once, from what came before the first. After that they are only shown each week
    that has passed. `progress` hears how far the replay has come.
    """
    earlier, periods = history.split(n_periods)
    for number, forecaster in enumerate(forecasters if periods else ()):
        part = 0.6 / len(forecasters)
        forecaster.fit(earlier, groups, subtask(progress, number * part, (number + 1) * part))
    for number, period in enumerate(periods):
        subtask(progress, 0.6)(number / n_periods, f"Forecasting past {history.period}s")
        for forecaster in forecasters:
            forecaster.update(history.before(period.start))
        yield period


def count_hits(shares: np.ndarray, counts: np.ndarray, ground_shares: Sequence[float]) -> np.ndarray:
    """For each of `ground_shares`, how many of the (n_cells,) `counts` fell in the cells with the highest `shares`.

    Cells that tie for the last places each count in proportion, as if they were drawn by lot.
    """
    occupied = np.flatnonzero(counts)
    ascending = np.sort(shares)
    n_lower = np.searchsorted(ascending, shares[occupied], side="left")
    n_higher = len(shares) - np.searchsorted(ascending, shares[occupied], side="right")
    n_marked = np.array([cells_in_share(len(shares), share) for share in ground_shares])
    chance_of_marking = (n_marked[:, None] - n_higher) / (len(shares) - n_higher - n_lower)
    return np.clip(chance_of_marking, 0, 1) @ counts[occupied]
