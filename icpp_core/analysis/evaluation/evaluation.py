"""Everything that is said of an operation: its verdict, the ring, the checks, and the usual comparisons."""

import dataclasses
import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from icpp_core.analysis.evaluation.estimate import LEVEL, CountEstimate, Verdict, count_range, judged_together
from icpp_core.analysis.evaluation.evidence import Days, Evidence, PlacedCases, date_of
from icpp_core.analysis.evaluation.limits import find_limits
from icpp_core.analysis.evaluation.operation import RING_KM, Operation
from icpp_core.analysis.evaluation.placebos import NoComparison
from icpp_core.analysis.evaluation.trial import Trial, ring_round
from icpp_core.analysis.evaluation.wdd import DisplacementDifference
from icpp_core.analysis.finding import Finding
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records, RecordSelection

PLANNED_WEEKS = (4, 13, 26)
MAX_WEEKS_BEFORE = 52
WATCHED_DAYS = 28

Dates = tuple[datetime.date, datetime.date]


@dataclass(frozen=True, eq=False)
class CountCourse:
    """The zones' counts through time, by `period`: "week", or "month" if the records give no days.

    Attributes
    ----------
    starts : (T,) the first day of each. One begins on the operation's first day.
    observed, expected, low, high : (T,) its count, and what was expected with a 90% range. Before the operation that
        is the zones' long-run share of the incidents elsewhere. During it, it is the operation's expected count, shared
        out as the incidents elsewhere were.
    """

    period: str
    starts: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What the records say of an `operation`.

    Attributes
    ----------
    dates : the first and last of its days that the records reach, or None if it has yet to begin.
    overall, ring : all its zones together, in which an incident counts once, and the ring round them.
    zones : each zone, in order. Their verdicts keep the false discovery rate to 5%.
    ring_shape : in km.
    checks : the same test of all the zones on earlier dates, the earliest first.
    course : the counts week by week, or None without a forecast.
    wdd : the plain counts before and during, with those of matched controls, or None without a forecast.
    plan : until it has ended, by a number of weeks, what to expect of that long if the zones stay as they are.
    limits : what cannot be judged, and what else could explain the counts.
    """

    operation: Operation
    dates: Dates | None
    overall: CountEstimate
    ring: CountEstimate
    zones: tuple[CountEstimate, ...]
    ring_shape: shapely.Geometry
    checks: dict[Dates, CountEstimate]
    course: CountCourse | None
    wdd: DisplacementDifference | None
    plan: dict[int, CountEstimate]
    limits: tuple[Finding, ...]

    @property
    def before(self) -> float | None:
        """The zones' count in as long a time just before the operation."""
        return None if self.wdd is None else self.wdd.treated[0] * self.wdd.time_ratio


def evaluate_operation(
    records: Records,
    operation: Operation,
    others: Sequence[Operation] = (),
    police_types: Collection[str] | None = None,
) -> Evaluation:
    """Did an `operation` work? Compare its zones' count with what places with the same past went on to have.

    Parameters
    ----------
    records : all of a dataset's, since the places outside the zones and the other types say what to expect.
    operation : its zones are in the plane of the records.
    others : further operations. Their zones and rings are not compared with.
    police_types : the types that mostly show police activity. By default they are guessed from their names.
    """
    trial = Trial(Evidence.about(records, operation), operation, others)
    overall = trial.estimate(trial.shape)
    zones = [trial.estimate(zone.shape) for zone in operation.zones]
    has_forecast = overall.expected is not None
    checks = trial.checks(trial.shape) if has_forecast else {}
    return Evaluation(
        operation=operation,
        dates=_dates(trial.days) if trial.days else None,
        overall=overall,
        ring=trial.estimate(trial.ring),
        zones=tuple(judged_together(zones, trial.level)),
        ring_shape=trial.ring,
        checks={_dates(days): estimate for days, estimate in checks.items()},
        course=_course(trial, overall) if has_forecast else None,
        wdd=displacement_difference(trial) if has_forecast else None,
        plan=_plan(trial) if trial.is_running or not trial.days else {},
        limits=tuple(find_limits(records, trial, overall, police_types)),
    )


def operation_so_far(
    records: Records, operation: Operation, others: Sequence[Operation] = (), as_of: datetime.date | None = None
) -> CountEstimate:
    """The `overall` of `evaluate_operation` alone, for an `operation` beside the `others`.

    It is from the `records` up to the day `as_of`, or from all of them.
    """
    trial = Trial(Evidence.about(records, operation, as_of), operation, others)
    return trial.estimate(trial.shape)


def recent_counts(
    records: Records, zones: Sequence[Zone], selection: RecordSelection, as_of: datetime.date
) -> list[CountEstimate]:
    """For each of the `zones`, a `selection` of the `records` in the 28 days up to `as_of`, and what was expected."""
    watch = Operation(tuple(zones), as_of - datetime.timedelta(WATCHED_DAYS - 1), as_of, selection)
    evidence = Evidence.about(records, watch, as_of)
    # Nothing was done in them, so each may be a placebo of the others.
    trials = [Trial(evidence, dataclasses.replace(watch, zones=(zone,))) for zone in zones]
    return judged_together([trial.estimate(trial.shape) for trial in trials], LEVEL)


def displacement_difference(trial: Trial) -> DisplacementDifference:
    """The WDD of a `trial`, against controls that are matched on the count in as long a time just before."""
    evidence, during = trial.evidence, trial.days
    before = evidence.days_before(during)
    controls = trial.placebos.controls(trial.shape, before, 2 * RING_KM)
    shapes = (trial.shape, controls, trial.ring, ring_round(controls, controls))
    cases = [evidence.selected.within(shape) for shape in shapes]
    treated, control, ring, control_ring = ((each.count(before), each.count(during)) for each in cases)
    time_ratio = evidence.n_days(during) / evidence.n_days(before)
    return DisplacementDifference(treated, control, ring, control_ring, time_ratio)


def _plan(trial: Trial) -> dict[int, CountEstimate]:
    """The latest weeks before the operation stand in for the coming ones."""
    stop = min(trial.days.start, trial.evidence.span.stop)
    plan = {}
    for weeks in PLANNED_WEEKS:
        try:
            forecast = trial.forecast(trial.shape, range(stop - 7 * weeks, stop))
        except NoComparison:
            reason = "The records are too short, or hold too few such incidents, to say."
            plan[weeks] = CountEstimate(Verdict.NOT_JUDGED, reason=reason)
        else:
            estimate = CountEstimate.of(forecast, trial.level)
            plan[weeks] = dataclasses.replace(estimate, verdict=Verdict.NOT_STARTED, observed=None, p_value=None)
    return plan


def _course(trial: Trial, overall: CountEstimate) -> CountCourse:
    evidence, began = trial.evidence, trial.days.start
    edges = evidence.period_edges(range(began - 7 * MAX_WEEKS_BEFORE, trial.days.stop), began)
    inside = evidence.selected.within(trial.shape)
    near = evidence.selected.within(trial.shape.buffer(RING_KM))

    def by_period(cases: PlacedCases) -> np.ndarray:
        return np.diff(np.searchsorted(cases.days, edges))

    observed, elsewhere = by_period(inside), by_period(evidence.selected) - by_period(near)
    n_days = np.diff(np.searchsorted(evidence.days, edges))
    # Where incidents are few, their number elsewhere is noise, and the number of days is the better guide.
    weights = elsewhere + 20 * n_days / n_days.max()
    is_during = edges[:-1] >= began
    assert overall.expected is not None
    expected = np.zeros(len(weights))
    for part, total in ((~is_during, observed[~is_during].sum()), (is_during, overall.expected)):
        expected[part] = total * weights[part] / max(weights[part].sum(), 1e-9)
    low, high = count_range(expected, overall.dispersion)
    kept = n_days > 0
    starts = edges[:-1].astype("datetime64[D]")
    return CountCourse(evidence.period, *(values[kept] for values in (starts, observed, expected, low, high)))


def _dates(days: Days) -> Dates:
    return date_of(days.start), date_of(days.stop - 1)
