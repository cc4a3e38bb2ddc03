"""The addresses or blocks that repeat, and whether each is new, rising, persistent or fading."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import scipy

from icpp_core.analysis.places.blocks import address_index, block_index
from icpp_core.analysis.places.course import Course
from icpp_core.analysis.places.naming import coordinates_in_words
from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of
from icpp_core.stats.counts import discoveries

MIN_INCIDENTS = 5
PERSISTENT_SHARE = 0.75
"""A persistent place has incidents in at least this share of the periods."""
MIN_PERSISTENT = 9


@dataclass(frozen=True, eq=False)
class RankedPlaces:
    """Every place with an incident of a selection, the busiest first. This is point-level data.

    Attributes
    ----------
    names : in words, such as "100 block of N State St". Coordinates stand in where there is no address.
    written : each place's busiest address as the file spells it, or else its name.
    points : (P, 2) positions in km, in the plane of `window`. NaN for an address that no record has placed.
    counts : (P,) incidents.
    history : (P, T) incidents in each of T equal periods of the dates that can be trusted.
    period_sizes : (T,) the number of dates in each period. They differ by one where the dates do not divide evenly.
    recent, expected : (P,) incidents in the last quarter of those, and how many the whole selection's course gives.
    statuses : (P,) "new", "rising", "persistent", "fading", or "" where the counts support none of these.
    recent_from : the first recent date, or None if there are too few dates to judge by.
    n_known : the number of places with an incident of any kind or date on the selection's ground.
    n_unplaced : the selection's incidents that have neither a position nor a usable address.
    """

    names: list[str]
    written: list[str]
    points: np.ndarray
    window: Window
    counts: np.ndarray
    history: np.ndarray
    period_sizes: np.ndarray
    recent: np.ndarray
    expected: np.ndarray
    statuses: np.ndarray
    recent_from: np.datetime64 | None
    n_known: int
    n_unplaced: int

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def cumulative_shares(self) -> np.ndarray:
        """(P,) the share of the placed incidents that are at each place or a busier one."""
        return np.cumsum(self.counts) / max(self.counts.sum(), 1)

    def holding(self, share: float) -> int:
        """The fewest places that hold at least this share of the placed incidents."""
        return min(int(np.searchsorted(self.cumulative_shares, share - 1e-12)) + 1, len(self))

    def to_frame(self) -> pd.DataFrame:
        """One row a place: `name` as written, `label` in words, `lon` and `lat` (or `x` and `y`), and the figures."""
        projection = self.window.projection
        x, y = (projection.inverse(self.points).round(6) if projection else self.points).T
        position = {"lon": x, "lat": y} if projection else {"x": x, "y": y}
        figures = {"count": self.counts, "cumulative_share": self.cumulative_shares, "status": self.statuses}
        lately = {"recent": self.recent, "expected_recent": self.expected.round(2)}
        return pd.DataFrame({"name": self.written, "label": self.names} | position | figures | lately)


def rank_places(
    records: Records, selection: RecordSelection | None = None, by: Literal["address", "block"] = "address"
) -> RankedPlaces:
    """Rank the addresses of all a dataset's `records`, or `by` "block" their blocks, by their cases in a `selection`.

    A place is rising or fading if its share of the selection's incidents differs between the last quarter of the
    dates and the rest. The test is exact under shuffled dates, and Benjamini and Hochberg's rule holds the false
    discovery rate to 5%. Its own rate must also have moved the same way. A rising place with nothing earlier is new.
    Incidents of one place, date and clock time, such as the victims of one shooting, count once towards a status.

    Examples
    --------
    >>> rank_places(read_incidents("crimes.csv").records).to_frame().head()  # doctest: +SKIP
    """
    if by not in ("address", "block"):
        raise InputError(f"Places cannot be ranked by {by!r}. Choose address or block.")
    index = address_index(records) if by == "address" else block_index(records)
    selection = selection or RecordSelection()
    selected = records.select(selection)
    rows = selected.case_rows(by_type=False)
    place = index.place_of_row[records.matches(selection)][rows]
    counts = np.bincount(place + 1, minlength=len(index.names) + 1)[1:]
    ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    course = Course.of(selected.take(rows), place, len(index.names))
    history = course.history[ranked]
    recent, totals = history[:, course.first_recent :].sum(axis=1), history.sum(axis=1)

    known = index.place_of_row[records.matches(ground_of(records, selection).selection)]
    names = [index.names[row] or coordinates_in_words(records.window, index.points[row]) for row in ranked]
    as_written = [by == "address" and bool(index.names[row]) for row in ranked]
    return RankedPlaces(
        names=names,
        written=[index.written[row] if own else name for row, name, own in zip(ranked, names, as_written, strict=True)],
        points=index.points[ranked],
        window=records.window,
        counts=counts[ranked],
        history=history,
        period_sizes=course.sizes,
        recent=recent,
        expected=totals * recent.sum() / max(totals.sum(), 1),
        statuses=_statuses(course)[ranked],
        recent_from=course.recent_from,
        n_known=int(np.count_nonzero(np.bincount(known + 1)[1:])),
        n_unplaced=int(np.sum(place < 0)),
    )


def _statuses(course: Course) -> np.ndarray:
    recent, totals = course.events[:, course.first_recent :].sum(axis=1), course.events.sum(axis=1)
    tested = course.can_test & (totals >= MIN_INCIDENTS)
    changed = np.zeros(len(totals), dtype=bool)
    changed[tested] = discoveries(_two_sided_p(recent[tested], totals[tested], int(recent.sum()), int(totals.sum())))

    like_all, like_before = totals * recent.sum() / max(totals.sum(), 1), totals * course.recent_share
    rising = changed & (recent > np.maximum(like_all, like_before))
    fading = changed & (recent < np.minimum(like_all, like_before))
    is_regular = (course.events > 0).mean(axis=1) >= PERSISTENT_SHARE
    persistent = tested & is_regular & (recent > 0) & (totals >= MIN_PERSISTENT)
    return course.statuses(rising, fading, persistent)


def _two_sided_p(recent: np.ndarray, totals: np.ndarray, all_recent: int, everything: int) -> np.ndarray:
    """The chance of so few or so many recent incidents, were the dates dealt out at random."""
    sizes, size_of_place = np.unique(totals, return_inverse=True)
    p_values = np.empty(len(totals))
    for number, size in enumerate(sizes):
        # Summed here, since scipy's own tails take seconds for a city's worth of places.
        chances = np.exp(scipy.stats.hypergeom.logpmf(np.arange(size + 1), everything, all_recent, size))
        smaller_tail = np.minimum(np.cumsum(chances), np.cumsum(chances[::-1])[::-1])
        p_values[size_of_place == number] = 2 * smaller_tail[recent[size_of_place == number]]
    return np.minimum(p_values, 1)
