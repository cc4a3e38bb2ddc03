"""How often a planted cluster of burglaries is listed, by the briefing and by a space-time permutation scan."""

from collections.abc import Sequence
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from icpp_core import Records
from icpp_core.analysis.changes import LEAST_RECURRENCE
from icpp_core.analysis.changes.baseline import PastPlaces, baselines
from icpp_core.analysis.changes.flare_ups import MOST_A_WEEK, past_weeks, scan_weeks, weeks_to_scan
from icpp_core.analysis.changes.history import WEEK, History
from icpp_core.analysis.changes.raster import Raster
from icpp_core.analysis.changes.recurrence import PastWeeks
from icpp_core.analysis.changes.scan import RADII_KM, Circle, excess_score, scan_week

PLANTED = (0, *[6] * 20, *[10] * 5)
"""The clusters that are tried each week, one at a time. With 0, any flare-up is counted."""
SPREAD_KM = 0.3
LEAST_HELD = 3
"""A cluster is caught when a listed circle holds this many of its incidents."""


def plant_every_week(records: Records, type_name: str, dates: Sequence[np.datetime64]) -> pd.DataFrame:
    """A row for each trial: the number `planted`, and whether `ours` and the `rival` caught them.

    A cluster changes neither the baseline nor the past weeks, so those are worked out once for each date.
    """
    rng = np.random.default_rng(0)
    placed = records.take(records.placed)
    burglaries = placed.take(placed.types == type_name)

    def between(first: np.datetime64, last: np.datetime64) -> np.ndarray:
        return burglaries.points[(burglaries.dates >= first) & (burglaries.dates <= last)]

    @cache
    def rival_strongest(date: np.datetime64) -> float:
        circles = _permutation_scan(between(date - 6, date), between(date - 27, date - 7))
        return max((circle.score for circle in circles), default=0.0)

    trials = []
    for date in dates:
        history = History.of(placed, date)
        raster = Raster(np.array([history.points.min(axis=0), history.points.max(axis=0)]))
        own, all_types = (
            PastPlaces(raster, part.points, part.days // WEEK, history.n_weeks)
            for part in (history.take(history.types.codes == history.types.names.index(type_name)), history)
        )
        weeks = weeks_to_scan(own.weeks, np.ones(history.n_weeks, dtype=bool))
        if len(weeks) == 0:
            continue
        past = past_weeks(dict(scan_weeks(own, all_types, np.ones(len(own.points), dtype=bool), weeks)))
        baseline = next(baselines(own, all_types, own.step_of(weeks[-1:])))
        rival_past = PastWeeks(np.array([rival_strongest(date - WEEK * (weeks[-1] - week)) for week in weeks[:-1]]))
        this_week, weeks_before = between(date - 6, date), between(date - 27, date - 7)
        for n_planted in PLANTED:
            cluster = _cluster(rng.choice(own.points), n_planted, rng)
            points = np.vstack([this_week, cluster])
            ours = list(islice(scan_week(points, np.ones(len(points), dtype=bool), baseline), MOST_A_WEEK))
            rival = _permutation_scan(points, weeks_before)
            trials.append((n_planted, _is_caught(cluster, ours, past), _is_caught(cluster, rival, rival_past)))
    return pd.DataFrame(trials, columns=["planted", "ours", "rival"])


def _cluster(centre: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """(n, 2) points spread evenly over a disc."""
    offsets = SPREAD_KM * np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
    return centre + np.column_stack([offsets.real, offsets.imag])


def _is_caught(cluster: np.ndarray, circles: list[Circle], past: PastWeeks) -> bool:
    listed = [circle for circle in circles if past.recurrence(circle.score) >= LEAST_RECURRENCE]
    held = [np.sum(np.linalg.norm(cluster - circle.centre, axis=1) <= circle.radius) for circle in listed]
    return any(number >= min(LEAST_HELD, len(cluster)) for number in held)


def _permutation_scan(this_week: np.ndarray, weeks_before: np.ndarray) -> list[Circle]:
    """The week's thirty best circles, where a circle expects its share of the last 28 days."""
    month = np.vstack([this_week, weeks_before])
    centres, radii = np.tile(this_week, (len(RADII_KM), 1)), np.repeat(RADII_KM, len(this_week))
    observed = KDTree(this_week).query_ball_point(centres, radii, return_length=True)
    expected = KDTree(month).query_ball_point(centres, radii, return_length=True) * len(this_week) / len(month)
    scores = excess_score(observed, expected)
    return [Circle(centres[i], radii[i], observed[i], expected[i], scores[i]) for i in np.argsort(-scores)[:30]]
