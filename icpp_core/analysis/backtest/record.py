"""What a replay of past weeks found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from icpp_core.analysis.forecast import GROUND_SHARES
from icpp_core.geometry import PointPatterns
from icpp_core.storage.codec import Stored

RANGE_PROBABILITY = 0.9


@dataclass(frozen=True, eq=False)
class TrackRecord(Stored):
    """How f forecasters did in n past weeks. The first is the one judged, and the second is the plainest rival.

    Attributes
    ----------
    names : the forecasters' names.
    period : "week"; or "month" or "replicate", if the data know no weeks.
    starts : each week's first day. Replicates with no dates have made-up ones.
    observed, placed : (n,) its incidents, and those of them that lay in the cells that were ranked.
    log_scores : (f, n) the sum over the latter of the log of their cell's share at their time, against an even spread.
    hits : (f, n, g) how many fell in the top cells, at each of `GROUND_SHARES`. None if that is not known.
    totals, lows, highs : (n,) the first forecaster's total, and the ends of its 90% range.
    averages : (n,) the total by the average of the four weeks before. None if that is not known.
    is_map : whether the points are places, and not event times.
    notes : what to keep in mind.
    """

    ANALYSIS_NAME: ClassVar[str] = "backtest"
    STORED_NAMES = (
        *("names", "period", "starts", "observed", "placed", "log_scores", "hits"),
        *("totals", "lows", "highs", "averages", "is_map", "notes"),
    )

    names: tuple[str, ...]
    period: str
    starts: tuple[np.datetime64, ...]
    observed: np.ndarray
    placed: np.ndarray
    log_scores: np.ndarray
    hits: np.ndarray | None
    totals: np.ndarray
    lows: np.ndarray
    highs: np.ndarray
    averages: np.ndarray | None
    is_map: bool = True
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.observed)

    def hits_at(self, ground_share: float) -> np.ndarray:
        """(f, n) by forecaster and week, the incidents caught by `ground_share`, which is one of `GROUND_SHARES`."""
        return np.asarray(self.hits)[:, :, GROUND_SHARES.index(ground_share)]

    def hit_rates_at(self, ground_share: float) -> np.ndarray:
        """(f,) by forecaster, the share of all the weeks' placed incidents that `ground_share` of the cells caught."""
        return self.hits_at(ground_share).sum(axis=1) / max(self.placed.sum(), 1)

    @property
    def in_range(self) -> np.ndarray:
        """(n,) whether the range held each week's total."""
        return (self.lows <= self.observed) & (self.observed <= self.highs)

    @classmethod
    def _upgrade(cls, stored: Mapping[str, Any]) -> Mapping[str, Any]:
        """Fit files of formats 1 and 2 hold a backtest of the fit against a pooled map."""
        if "model_scores" not in stored:
            return stored
        # Those files kept hit rates and the average's error only for the whole test, so they become notes.
        test, rates = PointPatterns.from_dict(stored["test"]), stored["hit_rates"]
        ours, theirs = (np.interp(0.05, rates["shares"], rates[name]) for name in ("model", "baseline"))
        our_error, their_error = (stored[name]["mean_absolute_error"] for name in ("totals", "baseline_totals"))
        notes = (
            f"The top 5% held {ours:.1%} of the points by the fit's ranking, and {theirs:.1%} by the pooled map's.",
            f"A total was off by {our_error:,.1f} on average, and a plain recent average by {their_error:,.1f}.",
        )
        return cls(
            names=("The fit", "A pooled kernel map"),
            period=test.period or "replicate",
            starts=() if test.dates is None else tuple(test.dates),
            observed=stored["observed"],
            placed=stored["observed"],
            log_scores=np.array([stored["model_scores"], stored["baseline_scores"]]),
            hits=None,
            totals=stored["expected"],
            lows=stored["low"],
            highs=stored["high"],
            averages=None,
            is_map=test.window.ndim == 2,
            notes=(*notes, *stored["notes"]),
        ).to_dict()
