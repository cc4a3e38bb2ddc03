"""When a day's incidents fall: the types' own weekly clock, tilted from place to place by the model's components."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.progress import Progress
from icpp_core.records.periods import weekdays
from icpp_core.stats.clock import HOURS, WEEK_HOURS, hours_into_day, weekly_clock
from icpp_core.stats.history import WEEK, YEAR, History, TypeGroup
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_core import ICPP

CLOCK_DAYS = 2 * YEAR
MIN_TIMED_SHARE = 0.3
"""With fewer clock times than this share of the incidents, shifts are not told apart."""
MAX_TIMED_RANGE = 4
"""In hours. Components learn only from incidents whose time is known this well."""
MIN_FITTED, MAX_FITTED = 500, 25_000
"""The fewest incidents to which components are fitted, and the size of the sample when there are many."""
INCIDENTS_A_COMPONENT = 1000
MIN_COMPONENTS, MAX_COMPONENTS, MAX_COMPONENTS_OF_ONE_TYPE = 3, 12, 4
QUICK_FIT: dict[str, Any] = {"separation": 0, "n_init": 1, "tol": 1e-3, "n_threads": 1}
"""Settings of `ICPP` for a fit that only has to predict, and takes a second or two."""
KAPPA, STREET_ROUNDS = 8.0, 5
"""A cell's own mix is pulled towards the smooth one by κ incidents. The strength, below, tempers it further."""
INCIDENTS_A_BATCH = 100_000
CLOCK_PRIOR, WEEKDAY_PRIOR = 30, 300
"""The incidents by which a component's day is pulled towards the group's, and its week towards its own day."""
STRENGTHS = (0.25, 0.5, 0.75, 1.0)
MIN_STANDARD_ERRORS = 2.0
"""Hours differ by place only if that gains this much on held-out weeks."""


@dataclass(frozen=True)
class Timing(Stored):
    """How incidents, and their places, go with the hours of the week. Hours count from `day_start`.

    Attributes
    ----------
    clock : (7, 24) each hour's share of each weekday's incidents, from Monday, over the whole map.
    has_clock : whether the hours are known. If not, the clock is flat.
    day_start : the clock hour at which a day begins.
    cell_mix : (n_cells, p) the share of each cell's incidents that belongs to each component. None if all are alike.
    component_clocks : (p, 7, 24) each hour's share of each component's week.
    """

    STORED_NAMES = ("clock", "has_clock", "day_start", "cell_mix", "component_clocks")

    clock: np.ndarray
    has_clock: bool
    day_start: float
    cell_mix: np.ndarray | None = None
    component_clocks: np.ndarray | None = None

    @classmethod
    def of(cls, past: History, group: TypeGroup) -> Self:
        """The weekly clock of a `group` of types in the `past`, the same in every cell."""
        recent = past.last_days(CLOCK_DAYS)
        incidents = recent.take(recent.is_in(group))
        n_timed = np.sum(np.isfinite(incidents.hours) & (incidents.range_lengths < HOURS))
        has_clock = bool(past.resolution == "day" and n_timed > MIN_TIMED_SHARE * len(incidents))
        clock = weekly_clock(incidents) if has_clock else np.full((WEEK, HOURS), 1 / HOURS)
        return cls(clock, has_clock, past.day_start)

    @property
    def varies_by_place(self) -> bool:
        """Whether cells have hours of their own."""
        return self.cell_mix is not None

    def share_out(self, by_hour: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """(n_cells,) the (7, 24) counts `by_hour` shared among cells, which over a whole week have these `shares`."""
        if self.cell_mix is None:
            return shares * by_hour.sum()
        return shares * (self.cell_mix @ np.tensordot(self._tilts(shares), by_hour))

    def log_tilts(self, incidents: History, shares: np.ndarray) -> np.ndarray:
        """(N,) the log of how much likelier each of the placed `incidents`' cells is at its time than by `shares`."""
        if self.cell_mix is None:
            return np.zeros(len(incidents))
        tilts, weekday, hours = self._tilts(shares), weekdays(incidents.dates), hours_into_day(incidents)
        # An incident with no time takes the whole day's tilt, which is put after the last hour's.
        tilts = np.dstack([tilts, np.vecdot(tilts, self.clock)])
        at_time = tilts[:, weekday, np.nan_to_num(hours, nan=HOURS).astype(int)]
        return np.log(np.vecdot(self.cell_mix[incidents.cells], at_time.T))

    def _tilts(self, shares: np.ndarray) -> np.ndarray:
        """(p, 7, 24) each component's clock over that of all cells together."""
        clocks = np.asarray(self.component_clocks)
        return clocks / np.tensordot(shares @ self.cell_mix, clocks, axes=1)


class Components:
    """The where-and-when model, fitted to some types, and each cell's own mix of its components.

    The last fifth of the past year is held out, to test for which types the components tell the hours of a place.

    Parameters
    ----------
    model : fitted to incidents before `first_unseen`.
    incidents : the placed and well-timed ones of the last two years.
    first_unseen : the first day that is held out.
    """

    def __init__(self, model: "ICPP", incidents: IncidentHistory, first_unseen: np.datetime64) -> None:
        grid = incidents.grid
        self._incidents = incidents
        self._n_seen = len(incidents.before(first_unseen))
        smooth_mix = model.place_mix(grid.window.snap(grid.centres))
        batches = [slice(start, start + INCIDENTS_A_BATCH) for start in range(0, len(incidents), INCIDENTS_A_BATCH)]
        self._likelihoods = np.vstack([_likelihoods(model, incidents.take(rows)) for rows in batches])
        self._mixes = {n: self._street_mix(n, smooth_mix) for n in (self._n_seen, len(incidents))}

    @classmethod
    def fit(cls, past: IncidentHistory, types: TypeGroup, progress: Progress | None = None) -> Self | None:
        """Fit to these `types` in the `past`, or give None if they are too few. `progress` hears of the fit."""
        from icpp_core import ICPP

        recent = past.last_days(CLOCK_DAYS)
        is_timed = np.isfinite(recent.hours) & (recent.range_lengths < MAX_TIMED_RANGE)
        incidents = recent.take(recent.is_in(types) & recent.placed & is_timed)
        first_unseen = past.end - min(past.n_days, YEAR) // 5
        seen = incidents.before(first_unseen).last_days(YEAR).sample(MAX_FITTED)
        if past.resolution != "day" or len(seen) < MIN_FITTED or len(np.unique(seen.dates)) < 4 * WEEK:
            return None
        by_type = bool(np.count_nonzero(seen.type_counts()) > 1)
        marks = [name for name, column in past.marks.items() if column[seen.rows].dropna().unique().size > 1]
        most = MAX_COMPONENTS if by_type or marks else MAX_COMPONENTS_OF_ONE_TYPE
        n_components = int(np.clip(len(seen) // INCIDENTS_A_COMPONENT, MIN_COMPONENTS, most))
        model = ICPP(n_components, basis="local", time_of_day=True, by_type=by_type, marks=marks, **QUICK_FIT)
        return cls(model.fit(seen.patterns(), progress=progress, warn=False), incidents, first_unseen)

    def tilt(self, timing: Timing, group: TypeGroup) -> Timing:
        """The `timing` of a `group`, with hours that differ by place as far as that helps on the held-out weeks."""
        own = np.flatnonzero(self._incidents.is_in(group))
        seen, unseen = own[own < self._n_seen], self._incidents.take(own[own >= self._n_seen])
        if len(seen) == 0 or len(unseen) < 2:
            return timing
        shares = np.bincount(self._incidents.cells[seen], minlength=unseen.grid.n_cells) / len(seen)
        trial = self._tilted(timing, seen, self._mixes[self._n_seen])
        gains = np.array([_tempered(trial, shares, strength).log_tilts(unseen, shares) for strength in STRENGTHS])
        best = int(gains.sum(axis=1).argmax())
        if gains[best].mean() <= MIN_STANDARD_ERRORS * gains[best].std() / np.sqrt(len(unseen)):
            return timing
        return _tempered(self._tilted(timing, own, self._mixes[len(self._incidents)]), shares, STRENGTHS[best])

    def _street_mix(self, n: int, smooth_mix: np.ndarray) -> np.ndarray:
        """(n_cells, p) each cell's own mix, from the first `n` incidents."""
        from icpp_core.model.fitting.street_mix import CellMixes

        cells = self._incidents.cells[:n]
        responsibilities = _normalised(smooth_mix.astype(np.float32)[cells] * self._likelihoods[:n])
        return smooth_mix * CellMixes(cells, responsibilities, smooth_mix).update(KAPPA, STREET_ROUNDS)

    def _tilted(self, timing: Timing, rows: np.ndarray, mix: np.ndarray) -> Timing:
        """The components as they are in the incidents at `rows`: their shares of each cell, and their hours."""
        incidents = self._incidents.take(rows)
        responsibilities = _normalised(mix[incidents.cells] * self._likelihoods[rows])
        usual_mix = np.bincount(self._incidents.cells, minlength=len(mix)) @ mix
        own_mix = _normalised(mix * (responsibilities.sum(axis=0) + 1e-6) / usual_mix)

        hours = HOURS * weekdays(incidents.dates) + hours_into_day(incidents).astype(int)
        counts = np.array([np.bincount(hours, weights, WEEK_HOURS) for weights in responsibilities.T])
        counts = gaussian_filter1d(counts, 0.7, mode="wrap").reshape(-1, WEEK, HOURS)
        day = _normalised(counts.sum(axis=1) + CLOCK_PRIOR * timing.clock.mean(axis=0))
        whole_week = _normalised(counts.sum(axis=0).ravel() + CLOCK_PRIOR / WEEK_HOURS).reshape(WEEK, HOURS)
        clocks = counts + WEEKDAY_PRIOR * day[:, None] * whole_week / whole_week.sum(axis=0)
        clocks /= clocks.sum(axis=(1, 2), keepdims=True)
        return replace(timing, cell_mix=own_mix.astype(np.float32), component_clocks=clocks)


def _likelihoods(model: "ICPP", incidents: IncidentHistory) -> np.ndarray:
    """(N, p) what each incident's time, type and marks say of its component, apart from its place."""
    factors = model.factor_densities(incidents.patterns())
    return np.prod([values for name, values in factors.items() if name != "place"], axis=0).astype(np.float32)


def _tempered(timing: Timing, shares: np.ndarray, strength: float) -> Timing:
    """The same with each cell's mix moved towards that of all cells: wholly at a `strength` of 0."""
    mix = np.asarray(timing.cell_mix)
    return replace(timing, cell_mix=(strength * mix + (1 - strength) * (shares @ mix)).astype(np.float32))


def _normalised(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=-1, keepdims=True)
