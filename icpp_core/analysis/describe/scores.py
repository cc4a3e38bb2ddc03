"""How a fit's scores move: their trends, and their means by weekday."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from icpp_core.analysis.describe.trends import smooth_trend
from icpp_core.records.periods import weekdays

if TYPE_CHECKING:
    from icpp_core import ICPP


def score_trends(model: "ICPP") -> np.ndarray:
    """(n, p) the lowess trend of `model`'s scores, over the dates or else the order of the fitted replicates."""
    training = model.training_
    dates = training.replicates.dates
    positions = np.arange(len(training.counts)) if dates is None else dates.view(np.int64)
    scores = training.scores.astype(float)
    return _cached_trends(positions.astype(float).tobytes(), scores.tobytes(), scores.shape[1])


def weekday_means(model: "ICPP") -> np.ndarray:
    """(7, p) each component's mean score from Monday to Sunday, for a `model` by day. NaN on unobserved weekdays."""
    training = model.training_
    days = weekdays(np.asarray(training.replicates.dates))
    return pd.DataFrame(training.scores).groupby(days).mean().reindex(range(7)).to_numpy()


@lru_cache(maxsize=8)
def _cached_trends(positions: bytes, scores: bytes, n_components: int) -> np.ndarray:
    x = np.frombuffer(positions)
    by_component = np.frombuffer(scores).reshape(-1, n_components).T
    return np.column_stack([smooth_trend(x, values) for values in by_component])
