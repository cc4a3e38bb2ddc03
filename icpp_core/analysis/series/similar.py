"""Finding a case again in a later version of its dataset, and the other cases that are most like some."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icpp_core.analysis.series.cases import HOUR_REACH, hours_apart, hours_of
from icpp_core.analysis.series.flare_up import case_ids
from icpp_core.records import Records
from icpp_core.words import counted, distance_words

MAX_DAYS_APART = 120
MAX_REDATED_DAYS = 180
"""An ID that is further off than this is another case's, as numbers may start again each year."""
DISTANCE_KM, DAYS = 0.6, 21.0
"""How far apart two cases of one series typically are."""
KEPT_SHARE = 0.8
"""How often a case of a series is taken to have the series' own hour or mark."""
N_NEAREST = 3
"""A case is compared with this many of a series' cases, those that it is most like."""


class CaseKey(NamedTuple):
    """What names a case whatever its row: its `id`, or without one its `date` and its `spot` in time and space."""

    id: str
    date: str
    spot: str


class SimilarCase(NamedTuple):
    """A case's `row`, its `score` as a log-likelihood ratio, and the `reasons` in words."""

    row: int
    score: float
    reasons: list[str]


def case_keys(records: Records, rows: np.ndarray) -> list[CaseKey]:
    """The key of each of these `rows` of the `records`."""
    projection = records.window.projection
    places = projection.inverse(records.points[rows]) if projection and len(rows) else records.points[rows]
    parts = zip(case_ids(records, rows), records.dates[rows], records.hours[rows], places, strict=True)
    return [CaseKey(own, str(date), f"{hour:.2f} {x:.4f} {y:.4f}") for own, date, hour, (x, y) in parts]


def find_cases(records: Records, keys: Sequence[CaseKey], type_name: str | None = None) -> np.ndarray:
    """The row in the `records` of each of the `keys`, or -1 if the case no longer counts.

    Of a case with several types, the row of `type_name` is preferred.
    """
    counting = records.case_rows()
    is_other_type = np.zeros(len(records), dtype=bool) if records.types is None else records.types != type_name
    found = []
    for key in keys:
        days_off = np.abs((records.dates[counting] - np.datetime64(key.date)).astype(int))
        if key.id and records.ids is not None:
            rows = counting[(records.ids == key.id)[counting] & (days_off <= MAX_REDATED_DAYS)]
        else:
            rows = counting[days_off == 0]
            rows = rows[np.array([other.spot == key.spot for other in case_keys(records, rows)], dtype=bool)]
        found.append(rows[np.argmin(is_other_type[rows])] if len(rows) else -1)
    return np.array(found, dtype=np.intp)


def rows_with_id(records: Records, text: str) -> np.ndarray:
    """The rows of the `records` that count and whose ID is `text`, in any case, the latest first."""
    if records.ids is None:
        return np.zeros(0, dtype=np.intp)
    codes = np.flatnonzero(records.ids.categories.str.casefold() == text.strip().casefold())
    rows = records.case_rows()
    rows = rows[np.isin(records.ids.codes[rows], codes)]
    return rows[np.argsort(-records.dates[rows].view(np.int64), kind="stable")]


def peers_of(records: Records, rows: np.ndarray) -> np.ndarray:
    """The rows of all the cases in the `records` that are of one of the types of these `rows`."""
    peers = records.case_rows()
    return peers if records.types is None else peers[np.isin(records.types.codes[peers], records.types.codes[rows])]


def similar_cases(
    records: Records, rows: np.ndarray, marks: Sequence[str], most: int = 10, imperial: bool = False
) -> list[SimilarCase]:
    """At `most` that many other cases of the same types, those most like the cases at `rows` of the `records` first.

    Place, date, hour and each of the `marks` add evidence, and a rare value adds more than a common one.
    `imperial` gives the reasons in feet and miles.
    """
    peers = peers_of(records, rows)
    first, last = records.dates[rows].min() - MAX_DAYS_APART, records.dates[rows].max() + MAX_DAYS_APART
    others = peers[(records.dates[peers] >= first) & (records.dates[peers] <= last) & ~np.isin(peers, rows)]
    if len(others) == 0:
        return []

    distances = np.linalg.norm(records.points[others, None] - records.points[rows], axis=2)
    distances = np.nan_to_num(distances, nan=records.window.extent.max())
    days = np.abs((records.dates[others, None] - records.dates[rows]).astype(int))
    matches = {
        "about the same hour": hours_apart(hours_of(records, others)[:, None], hours_of(records, rows)) <= HOUR_REACH
    }
    for name in marks:
        codes = records.column(name).codes
        matches[name] = (codes[others, None] == codes[rows]) & (codes[rows] >= 0)

    evidence = -1.5 * np.log1p((distances / DISTANCE_KM) ** 2) - np.log1p(days / DAYS)
    for is_match in matches.values():
        usual = np.clip(is_match.mean(axis=0), 0.01, KEPT_SHARE)
        evidence += np.log(np.where(is_match, KEPT_SHARE / usual, (1 - KEPT_SHARE) / (1 - usual)))
    scores = np.sort(evidence, axis=1)[:, -N_NEAREST:].mean(axis=1)

    found = []
    for best in np.argsort(-scores, kind="stable")[:most]:
        reasons = [f"{counted(days[best].min(), 'day')} apart" if days[best].min() else "the same day"]
        if records.placed[others[best]] and records.placed[rows].any():
            reasons.insert(0, f"{distance_words(round(1000 * distances[best].min(), -1), imperial)} away")
        for name, is_match in matches.items():
            if is_match[best].mean() >= 0.5:
                reasons.append(str(records.column(name)[others[best]]) if name in marks else name)
        found.append(SimilarCase(int(others[best]), float(scores[best]), reasons))
    return found
