"""At which hours a day's incidents fall: the types' own weekly clock, tilted from place to place by the components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from icpp_core.analysis.forecast.history import WEEK, YEAR, IncidentHistory, TypeGroup
from icpp_core.progress import Progress
from icpp_core.records.periods import weekdays
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_core import ICPP

HOURS = 24
CLOCK_DAYS = 2 * YEAR
LEAST_TIMED_SHARE = 0.3
"""With fewer clock times than this share of the incidents, shifts are not told apart."""
PRIOR_INCIDENTS_A_DAY = 150
"""Each weekday's clock is pulled towards that of the whole week with the weight of this many incidents."""
RANGE_STEPS = 10
COMPONENTS_OF_ONE_TYPE, COMPONENTS_OF_MANY_TYPES = 3, 6
LONGEST_TIMED_RANGE = 4
"""In hours. Components learn only from incidents whose time is known this well."""
LEAST_FITTED, MOST_FITTED = 1500, 60_000
"""The fewest incidents to which components are fitted, and the size of the sample when there are many."""
QUICK_FIT: dict[str, Any] = {"separation": 0, "n_init": 1, "tol": 1e-3, "n_threads": 1}
"""Settings of `ICPP` for a fit that only has to predict, and takes a second or two."""
STRENGTHS = (0.25, 0.5, 0.75, 1.0)
CHANCE_GAIN = 2.0
"""A gain in log-likelihood of less than this comes by chance."""


@dataclass(frozen=True)
class Timing(Stored):
    """The share of a day's incidents in each hour, by weekday and cell. Hours count from the start of the day.

    Attributes
    ----------
    clock : (7, 24) each hour's share, from Monday, over the whole window.
    cell_mix : (n_cells, p) the share of each cell's incidents that belongs to each component.
    component_tilts : (p, 24) each component's clock over that of them all.
    """

    STORED_NAMES = ("clock", "cell_mix", "component_tilts")

    clock: np.ndarray
    cell_mix: np.ndarray
    component_tilts: np.ndarray

    @property
    def varies_by_place(self) -> bool:
        """Whether cells have clocks of their own."""
        return len(self.component_tilts) > 1

    def share_of_day(self, weekday: int, parts: np.ndarray) -> np.ndarray:
        """(n_cells,) the share of a weekday's incidents that is in these (24,) parts, 0 to 1, of each hour."""
        clocks = self.component_tilts * self.clock[weekday]
        return (self.cell_mix @ (clocks @ parts)) / (self.cell_mix @ clocks.sum(axis=1))

    def log_shares(self, incidents: IncidentHistory) -> np.ndarray:
        """(N,) the log of the share given to each incident's hour. All must have a clock time."""
        weekday, hour = weekdays(incidents.dates), _hours_into_day(incidents).astype(int)
        clocks = (self.cell_mix[incidents.cells] @ self.component_tilts) * self.clock[weekday]
        return np.log(clocks[np.arange(len(hour)), hour] / clocks.sum(axis=1))


def own_timing(past: IncidentHistory, group: TypeGroup) -> Timing | None:
    """A group's weekly clock, the same in every cell. None if too few of its incidents have a clock time."""
    recent = past.last_days(CLOCK_DAYS)
    incidents = recent.take(recent.is_in(group))
    is_timed = np.isfinite(incidents.hours) & (incidents.durations < HOURS)
    if past.monthly or is_timed.sum() <= LEAST_TIMED_SHARE * len(incidents):
        return None
    counts = _hour_counts(incidents.take(is_timed))
    smoothing = float(np.clip(4 / counts.sum() ** 0.25, 0.3, 2))
    smooth = gaussian_filter1d(counts.ravel(), smoothing, mode="wrap").reshape(WEEK, HOURS)
    whole_week = (smooth.sum(axis=0) + 0.5) / (smooth.sum() + 0.5 * HOURS)
    clock = smooth + PRIOR_INCIDENTS_A_DAY * whole_week
    same_everywhere = np.ones((len(past.grid), 1), dtype=np.float32)
    return Timing(clock / clock.sum(axis=1, keepdims=True), same_everywhere, np.ones((1, HOURS)))


def fit_components(past: IncidentHistory, group: TypeGroup, progress: Progress | None = None) -> "ICPP | None":
    """Fit the where-and-when model to these types in the past year, less its last fifth. None with too few."""
    from icpp_core import ICPP

    seen, _ = _seen_and_unseen(past, group)
    if past.monthly or len(seen) < LEAST_FITTED or seen.covered.sum() < 4 * WEEK:
        return None
    by_type = bool(np.count_nonzero(seen.type_counts()) > 1)
    n_components = COMPONENTS_OF_MANY_TYPES if by_type else COMPONENTS_OF_ONE_TYPE
    model = ICPP(n_components, basis="local", time_of_day=True, by_type=by_type, **QUICK_FIT)
    return model.fit(seen.sample(MOST_FITTED).patterns(), progress=progress, warn=False)


def tilt_by_place(timing: Timing, models: Sequence["ICPP"], past: IncidentHistory, group: TypeGroup) -> Timing:
    """Tilt a group's clock by one of the `models`, as far as that helps on incidents that they have not seen."""
    unseen = _seen_and_unseen(past, group)[1].sample(MOST_FITTED)
    if len(unseen) == 0:
        return timing
    best, best_score = timing, timing.log_shares(unseen).sum() + CHANCE_GAIN
    year = past.last_days(YEAR)
    for model in models:
        mix = model.components(past.window.snap(past.grid.centres)) * _component_weights(model, year, group)
        mix /= mix.sum(axis=1, keepdims=True)
        usual_mix = np.average(mix, axis=0, weights=year.cell_counts(group))
        clocks = model.clocks((np.arange(HOURS) + 0.5 + past.day_start) % HOURS).T
        for strength in STRENGTHS:
            blend = strength * mix + (1 - strength) * usual_mix
            tilted = Timing(timing.clock, blend.astype(np.float32), clocks / (usual_mix @ clocks))
            if (score := tilted.log_shares(unseen).sum()) > best_score:
                best, best_score = tilted, score
    return best


def _seen_and_unseen(past: IncidentHistory, group: TypeGroup) -> tuple[IncidentHistory, IncidentHistory]:
    """A group's well-timed incidents in the first four fifths of the past year, and in the rest."""
    year = past.last_days(YEAR)
    timed = year.take(year.is_in(group) & np.isfinite(year.hours) & (year.durations < LONGEST_TIMED_RANGE))
    first_unseen = timed.end - timed.n_days // 5
    return timed.before(first_unseen), timed.between(first_unseen, timed.end)


def _component_weights(model: "ICPP", year: IncidentHistory, group: TypeGroup) -> np.ndarray:
    """(p,) in proportion to the group's incidents in each component."""
    if not model.type_names_:
        return model.expected_counts_
    # The model pools rare types in its last one.
    position = {name: number for number, name in enumerate(model.type_names_)}
    rows = [position.get(year.type_names[code], -1) for code in group]
    return year.type_counts()[list(group)] @ model.type_mixes()[rows]


def _hours_into_day(incidents: IncidentHistory) -> np.ndarray:
    """(N,) hours from the start of each incident's day to its time, or to the middle of its range."""
    return (incidents.hours + incidents.durations / 2 - incidents.day_start + 1e-6) % HOURS


def _hour_counts(incidents: IncidentHistory) -> np.ndarray:
    """(7, 24) incidents by weekday and hour. Those with a time range are shared out over it, by EM."""
    n_hours = WEEK * HOURS
    middle = HOURS * weekdays(incidents.dates) + _hours_into_day(incidents)
    is_exact = incidents.durations < 1
    exact = np.bincount(middle[is_exact].astype(int), minlength=n_hours).astype(float)

    # Ranges are rounded to whole hours, so that there are few different ones.
    first = np.rint(middle - incidents.durations / 2)[~is_exact] % n_hours
    lengths = np.rint(incidents.durations[~is_exact])
    ranges, repeats = np.unique(np.column_stack([first, lengths]), axis=0, return_counts=True)
    in_range = (np.arange(n_hours) - ranges[:, :1]) % n_hours < ranges[:, 1:]
    counts, rate = exact, np.ones(n_hours)
    for _ in range(RANGE_STEPS if len(ranges) else 0):
        counts = exact + rate * ((repeats / (in_range @ rate)) @ in_range)
        rate = np.tile(counts.reshape(WEEK, HOURS).sum(axis=0) + 0.5, WEEK)
    return counts.reshape(WEEK, HOURS)
