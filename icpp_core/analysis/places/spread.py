"""Whether some incidents, or the values of a column, stand for single places."""

import numpy as np
import pandas as pd

from icpp_core.analysis.places.caching import once_for_records
from icpp_core.records import Records

PLACE_KM = 0.125
MIN_INCIDENTS = 5
MIN_SHARE = 0.8


def is_one_place(points: np.ndarray) -> bool:
    """Whether there are five or more (N, 2) `points`, and four fifths of them lie within 125 m of their middle."""
    if len(points) < MIN_INCIDENTS:
        return False
    distances = np.hypot(*(points - np.median(points, axis=0)).T)
    return bool(np.mean(distances <= PLACE_KM) >= MIN_SHARE)


def names_places(records: Records, column: str) -> bool:
    """Whether most of the repeated values of a `column` of the `records` each keep to one place, as shops' names do."""
    known = _verdicts(records)
    if column not in known:
        codes = records.column(column).codes
        rows = records.placed & (codes >= 0)
        spread = pd.DataFrame(records.points[rows]).groupby(codes[rows]).var().dropna().sum(axis=1) ** 0.5
        known[column] = records.window.unit == "km" and bool((spread <= PLACE_KM).mean() > 0.5)
    return known[column]


@once_for_records
def _verdicts(_: Records) -> dict[str, bool]:
    return {}
