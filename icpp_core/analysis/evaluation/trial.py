"""Sets an operation against its placebos: on its own dates, and on earlier ones as a check."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import shapely
from scipy.special import chdtri, ndtri

from icpp_core.analysis.evaluation.estimate import LEVEL, MIN_MEAN, CountEstimate, Verdict
from icpp_core.analysis.evaluation.evidence import Days, Evidence, day_number
from icpp_core.analysis.evaluation.operation import RING_KM, Operation
from icpp_core.analysis.evaluation.placebos import Counterfactual, NoComparison, Placebos
from icpp_core.errors import InputError
from icpp_core.geometry.shapes import contains_points
from icpp_core.geometry.zones import Zone
from icpp_core.words import counted

MIN_HISTORY_DAYS = 91
MIN_RING_PART_KM2 = 1e-4
MAX_PARTS = 300
MAX_MAP_SHARE = 0.5
PICKING_DAYS = 91
"""The checks leave out this long before an operation. Its zones may have been picked for a spike in those days."""
MAX_CHECKS = 4
MISS_LEVEL = 0.05
"""The checks have missed if errors as large as theirs would be this rare."""
REPEATED_LEVEL = 0.004
"""Without a planned end, a verdict can be sought every week. For two years of such looks, this keeps to `LEVEL`."""


class Trial:
    """An `operation` and the `evidence` about it. The `others` are further operations, which are never placebos.

    Attributes
    ----------
    shape : all the operation's zones as one.
    days : those of its days that the records reach. Empty if it has yet to begin.
    """

    def __init__(self, evidence: Evidence, operation: Operation, others: Sequence[Operation] = ()) -> None:
        self.evidence, self.operation, self.others = evidence, operation, others
        self.shape = _joined(operation.zones)
        self._treated = _joined([zone for each in (operation, *others) for zone in each.zones])
        n_parts = int(shapely.get_num_geometries([zone.shape for zone in operation.zones]).sum())
        if n_parts > MAX_PARTS:
            raise InputError(f"The zones have {n_parts:,} separate parts, and the limit is {MAX_PARTS}. Keep fewer.")
        self.placebos = Placebos(evidence, self._treated.buffer(RING_KM), n_parts)
        self.days = _days_of(operation, evidence.span.stop)

    @cached_property
    def ring(self) -> shapely.Geometry:
        """What lies within `RING_KM` of the zones, and in no zone of an operation that ran at the same time."""
        at_once = [zone for other in self.others if _meet(self._span_of(other), self.days) for zone in other.zones]
        return ring_round(self.shape, _joined([*self.operation.zones, *at_once]))

    @property
    def is_running(self) -> bool:
        """Whether it has begun, and the records stop short of its planned end."""
        ended = self.operation.ended
        return bool(self.days) and ended is not None and day_number(ended) >= self.evidence.span.stop

    @property
    def level(self) -> float:
        """The p-value under which a change is called one."""
        return LEVEL if self.operation.ended else REPEATED_LEVEL

    @cached_property
    def overlapping(self) -> list[Operation]:
        """The other operations that share a place with this one, on whatever dates."""
        return [other for other in self.others if _joined(other.zones).intersection(self.shape).area > 0]

    @cached_property
    def check_days(self) -> list[Days]:
        """Earlier spans as long as the operation's, the earliest first, in which nothing was done in its zones.

        The same dates of the two years before are taken first, since they show a season of the zones' own.
        """
        length, first = max(len(self.days), 1), self.evidence.span.start + MIN_HISTORY_DAYS
        latest = self.days.start - PICKING_DAYS - length
        starts = [self.days.start - 364, self.days.start - 728, *range(latest, first - 1, -length)]
        taken, chosen = [self._span_of(other) for other in self.overlapping], []
        for start in starts:
            span = range(start, start + length)
            is_early_enough = span.stop <= self.days.start - min(PICKING_DAYS, max(364 - length, 0))
            if start >= first and is_early_enough and not any(_meet(span, other) for other in taken):
                taken.append(span)
                chosen.append(span)
            if len(chosen) == MAX_CHECKS:
                break
        return sorted(chosen, key=lambda span: span.start)

    def forecast(self, shape: shapely.Geometry, days: Days) -> Counterfactual:
        """What `shape` would have had on `days`. Raises `NoComparison`, with the reason, if that cannot be said."""
        n_before = self.evidence.n_days(range(self.evidence.span.start, days.start))
        if n_before < MIN_HISTORY_DAYS - 6:
            weeks = counted(n_before // 7, "week")
            raise NoComparison(f"The records have {weeks} in full before it, and {MIN_HISTORY_DAYS // 7} are needed.")
        if self.evidence.n_days(days) == 0:
            raise NoComparison("None of its days is fully recorded.")
        if shape.is_empty:
            raise NoComparison("Other zones leave no room for it.")
        if self._map_share > MAX_MAP_SHARE:
            raise NoComparison(
                f"The zones cover {self._map_share:.0%} of the map, which leaves too little to compare them with."
            )
        return self.placebos.forecast(shape, days)

    def checks(self, shape: shapely.Geometry) -> dict[Days, CountEstimate]:
        """The same test of `shape` on each of the `check_days` on which it can be made.

        It is the operation's range that is being checked, so no range is wider for its size than that one.
        """
        own, estimates = self.forecast(shape, self.days), {}
        excess = own.variance / max(own.mean, MIN_MEAN) - 1
        for days in self.check_days:
            try:
                observed, mean, variance = self.forecast(shape, days)
            except NoComparison:
                continue
            widest = mean * (1 + excess * max(mean / max(own.mean, MIN_MEAN), 1))
            estimates[days] = CountEstimate.of(Counterfactual(observed, mean, min(variance, widest)))
        return estimates

    def estimate(self, shape: shapely.Geometry) -> CountEstimate:
        """The verdict on `shape`, such as a zone or the ring, with a range that is wider if its checks missed."""
        if not self.days:
            return CountEstimate(Verdict.NOT_STARTED)
        try:
            forecast = self.forecast(shape, self.days)
        except NoComparison as reason:
            observed = self.evidence.selected.within(shape).count(self.days)
            return CountEstimate(Verdict.NOT_JUDGED, observed, reason=str(reason))
        widening = widening_after(self.checks(shape), self.days.start)
        return CountEstimate.of(forecast, self.level, widening, is_running=self.is_running)

    @cached_property
    def _map_share(self) -> float:
        grid = self.evidence.grid
        return float(contains_points(self.shape, grid.centres).mean())

    def _span_of(self, other: Operation) -> Days:
        return _days_of(other, self.evidence.span.stop)


def ring_round(shape: shapely.Geometry, without: shapely.Geometry) -> shapely.Geometry:
    """What lies within `RING_KM` of `shape`, and outside the shape `without`."""
    parts = shapely.get_parts(shape.buffer(RING_KM, quad_segs=8).difference(without))
    return shapely.MultiPolygon([part for part in parts if part.area >= MIN_RING_PART_KM2])


def widening_after(checks: Mapping[Days, CountEstimate], began: int) -> float:
    """The factor for a variance: 1, unless the errors of the `checks` before the day `began` are too large for chance.

    Zones are picked for their last year, which makes that year's counts high or low together. So where it has
    several checks, only their differences count.
    """
    errors = ndtri(np.clip([check.p_value or 0 for check in checks.values()], 1e-5, 1 - 1e-5))
    is_of_last_year = np.array([days.start >= began - 364 for days in checks], dtype=bool)
    n_free = len(errors)
    if is_of_last_year.sum() > 1:
        errors[is_of_last_year] -= errors[is_of_last_year].mean()
        n_free -= 1
    has_missed = n_free > 0 and errors @ errors > chdtri(n_free, MISS_LEVEL)
    return float(errors @ errors / n_free) if has_missed else 1.0


def _days_of(operation: Operation, stop: int) -> Days:
    planned_stop = day_number(operation.ended) + 1 if operation.ended else stop
    return range(day_number(operation.began), min(planned_stop, stop))


def _meet(first: Days, second: Days) -> bool:
    return max(first.start, second.start) < min(first.stop, second.stop)


def _joined(zones: Sequence[Zone]) -> shapely.Geometry:
    return shapely.union_all([zone.shape for zone in zones])
