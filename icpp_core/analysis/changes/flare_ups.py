"""Finds this week's flare-ups: circles with far more of one type than usual, whatever area lines they cross."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

from icpp_core.analysis.changes.baseline import PastPlaces, baselines
from icpp_core.analysis.changes.history import WEEK, History
from icpp_core.analysis.changes.raster import Raster
from icpp_core.analysis.changes.recording import Recording
from icpp_core.analysis.changes.recurrence import PastWeeks
from icpp_core.analysis.changes.scan import LEAST_INCIDENTS, Circle, scan_week
from icpp_core.progress import Progress

LEAST_RECURRENCE = 4
"""A circle is listed if one so strong turns up no more than once in this many weeks."""
RANKED_WEEKS = 104
LEAST_RANKED_WEEKS = 8
WARM_UP_WEEKS = 8
"""A week is scanned once its type has this much history. Before that, everything would seem new."""
FOLLOWED_WEEKS = 4
"""How far back a flare-up is followed."""
MOST_A_WEEK = 5


@dataclass(frozen=True)
class Outbreak:
    """A circle of the last week that is rare among its type's past weeks.

    Attributes
    ----------
    type_code : the type's code in the `History`.
    members : the positions there of the circle's records.
    past : the weeks against which it is ranked.
    weeks_running : 1 if it is new, 2 if last week had one in the same place, and so on.
    """

    type_code: int
    circle: Circle
    members: np.ndarray
    past: PastWeeks
    weeks_running: int


def find_outbreaks(
    history: History, recording: Recording, types: np.ndarray, areas: np.ndarray, progress: Progress
) -> tuple[list[Outbreak], int]:
    """Scan the chosen `types` (types,) round the records of the chosen `areas` (areas,).

    Returns the outbreaks, and the number of types that had the records and the history to be scanned.
    """
    placed = np.flatnonzero(~np.isnan(history.points[:, 0]))
    if len(placed) < LEAST_INCIDENTS:
        return [], 0
    points, weeks = history.points[placed], history.days[placed] // WEEK
    raster = Raster(np.array([points.min(axis=0), points.max(axis=0)]))
    all_types = PastPlaces(raster, points, weeks, history.n_weeks)
    may_be_centre = areas[history.areas.codes[placed]]

    outbreaks, n_scanned = [], 0
    chosen_codes = np.flatnonzero(types & history.types.is_given)
    for position, code in enumerate(chosen_codes):
        progress(position / len(chosen_codes), "Looking for flare-ups")
        of_type = np.flatnonzero(history.types.codes[placed] == code)
        scanned_weeks = weeks_to_scan(weeks[of_type], recording.type_weeks[code])
        if len(scanned_weeks) == 0:
            continue
        n_scanned += 1
        this_week = of_type[weeks[of_type] == history.n_weeks - 1]
        if len(this_week) < LEAST_INCIDENTS:
            continue
        own = PastPlaces(raster, points[of_type], weeks[of_type], history.n_weeks)
        for circle, past, weeks_running in _rare_circles(own, all_types, may_be_centre[of_type], scanned_weeks):
            is_inside = np.linalg.norm(points[this_week] - circle.centre, axis=1) <= circle.radius
            outbreaks.append(Outbreak(int(code), circle, placed[this_week[is_inside]], past, weeks_running))
    return outbreaks, n_scanned


def weeks_to_scan(weeks_of_records: np.ndarray, comparable: np.ndarray) -> np.ndarray:
    """The last week, after the past weeks that it is ranked against. None at all if it cannot be ranked."""
    if len(weeks_of_records) < LEAST_INCIDENTS or not comparable[-1]:
        return np.zeros(0, dtype=int)
    usable = np.flatnonzero(comparable)
    scanned = usable[usable >= weeks_of_records.min()][WARM_UP_WEEKS:][-RANKED_WEEKS - 1 :]
    return scanned if len(scanned) > LEAST_RANKED_WEEKS else scanned[:0]


def _rare_circles(
    own: PastPlaces, all_types: PastPlaces, may_be_centre: np.ndarray, weeks: np.ndarray
) -> Iterator[tuple[Circle, PastWeeks, int]]:
    """The last week's rare circles, each with the past weeks and the number of weeks that it has been running."""
    last_week = int(weeks[-1])
    circles: dict[int, list[Circle]] = {}
    n_as_strong = 0
    for week, found in scan_weeks(own, all_types, may_be_centre, weeks):
        circles[week] = found
        n_as_strong += _strongest(found) >= _strongest(circles[last_week])
        if not circles[last_week] or n_as_strong > len(weeks) / LEAST_RECURRENCE:
            # The last week is an ordinary one, whatever the weeks not yet scanned may hold.
            return
    past = past_weeks(circles)

    def rare_in(week: int) -> list[Circle]:
        return [circle for circle in circles.get(week, []) if past.recurrence(circle.score) >= LEAST_RECURRENCE]

    for circle in rare_in(last_week):
        earlier_weeks = [rare_in(last_week - lag) for lag in range(1, FOLLOWED_WEEKS)]
        was_there = [any(circle.overlaps(old.centre, old.radius) for old in found) for found in earlier_weeks]
        yield circle, past, 1 + len(list(takewhile(bool, was_there)))


def past_weeks(circles: dict[int, list[Circle]]) -> PastWeeks:
    """The strongest score of every week that `scan_weeks` gave, but for the last."""
    return PastWeeks(np.array([_strongest(circles[week]) for week in sorted(circles)[:-1]]))


def _strongest(circles: list[Circle]) -> float:
    return max((circle.score for circle in circles), default=0.0)


def scan_weeks(
    own: PastPlaces, all_types: PastPlaces, may_be_centre: np.ndarray, weeks: np.ndarray
) -> Iterator[tuple[int, list[Circle]]]:
    """Each week, the latest first, with its strongest circle; and for the last few, the next strongest too."""
    steps = own.step_of(weeks)
    latest_first = np.unique(steps)[::-1]
    for step, baseline in zip(latest_first, baselines(own, all_types, latest_first), strict=True):
        for week in weeks[steps == step][::-1]:
            in_week = own.weeks == week
            n_wanted = MOST_A_WEEK if week >= own.n_weeks - FOLLOWED_WEEKS else 1
            found = scan_week(own.points[in_week], may_be_centre[in_week], baseline)
            yield int(week), list(islice(found, n_wanted))
