"""The replay: past weeks forecast one at a time, each from the weeks before it alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone

from icpp_core.analysis.backtest.record import RANGE_PROBABILITY, TrackRecord
from icpp_core.analysis.forecast import (
    GROUND_SHARES,
    FitForecaster,
    FittedModelAlone,
    Forecaster,
    IncidentHistory,
    LastYearsCounts,
    LayeredForecaster,
    Scope,
    Timing,
    TunedKernelMap,
    cells_in_share,
    chosen_rows,
)
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.model.calendar import CALENDAR_TERMS
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of
from icpp_core.stats.clock import HOURS, Shift
from icpp_core.stats.history import TypeGroup
from icpp_core.stats.level import recent_average
from icpp_core.workflow.marks import propose_marks
from icpp_core.workflow.presets import DAYS_FOR_SEASON, DAYS_FOR_TREND
from icpp_core.workflow.run import run_fit

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult

MAX_PERIODS = 26
MIN_EXPOSURE = 0.95
"""A week is scored if the records that can be trusted cover this much of it."""
SCOPE_PERIODS = 4
"""The areas' shares change slowly, and are worked out afresh only this often."""
MIN_TRAINING_REPLICATES = 10
_COLUMNS = ("observed", "placed", "log_scores", "hits", "totals", "lows", "highs", "averages")


def track_record(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    shift: Shift | Sequence[float] | None = None,
    police_activity: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> TrackRecord:
    """Replay the last third of the history, up to 26 weeks, for the outlook and three rivals.

    Weeks with a gap in the records, or a caution about them, are not scored.

    Parameters
    ----------
    records : all the records of a dataset. Other types, other places and all earlier dates are learnt from.
    selection : what to forecast and score.
    shift : the hours to score, as a `Shift` or its two ends. By default whole weeks.
    police_activity : the types that mostly show where the police were. By default the obvious ones.
    progress : is called with the share done and a message, and cancels by raising.
    """
    selection = selection or RecordSelection()
    shift = Shift(*shift) if isinstance(shift, Sequence) else shift
    marks = propose_marks(records) if shift else ()
    history, group = IncidentHistory.for_selection(records, selection, police_activity, marks)
    if shift is not None and not Timing.of(history, group).has_clock:
        raise InputError("Too few of these incidents have a clock time to tell shifts apart. Leave the shift out.")
    forecasters = [
        LayeredForecaster(hours_by_place=shift is not None),
        LastYearsCounts(shift),
        TunedKernelMap(shift),
        TunedKernelMap() if shift else FittedModelAlone(),
    ]
    if shift is not None:
        forecasters[-1].name += " of all hours"
    n_periods = min(MAX_PERIODS, history.n_periods // 3)
    chosen, window = chosen_rows(records, selection), ground_of(records, selection).window
    return _score(forecasters, history, group, n_periods, chosen, window, shift, progress)


def run_backtest(result: "FitResult", progress: Progress | None = None, first_test: Any = None) -> TrackRecord:
    """Fit again, with the same settings, to the earlier replicates, and replay the rest beside two rivals.

    Parameters
    ----------
    result : a fit that holds its points: places or event times, with dates or without.
    progress : is called with the share done and a message, and cancels by raising.
    first_test : the date from which whole weeks are tested, or the label of the first replicate if they have no
        dates. By default the last quarter is tested, or the last year if that is shorter.
    """
    patterns = result.patterns
    if patterns is None:
        raise InputError("A backtest needs the incidents, and this fit has none. Fit the data again.")
    history = IncidentHistory.of_patterns(patterns)
    n_periods = _periods_from(first_test, patterns, history)
    earlier, _ = history.split(n_periods)
    is_earlier = (
        np.arange(len(patterns)) < earlier.n_periods if patterns.dates is None else patterns.dates < earlier.end
    )
    if n_periods < 1 or is_earlier.sum() < MIN_TRAINING_REPLICATES or len(earlier) in (0, len(history)):
        raise InputError(
            f"A backtest needs {MIN_TRAINING_REPLICATES} {patterns.period or 'replicate'}s to learn from and a "
            f"{history.period} to test on, both with incidents. Move the start of the test, or use more data."
        )
    model, notes = _refit(result, patterns.take(np.flatnonzero(is_earlier)), subtask(progress, 0, 0.7))
    forecasters = [FitForecaster(model), LastYearsCounts(), TunedKernelMap()]
    if patterns.dates is None:
        forecasters[1].name = "Earlier replicates' counts"
    if patterns.window.ndim != 2:
        forecasters[2].name = "A tuned kernel estimate"
    every_row = np.ones(len(history), dtype=bool)
    record = _score(forecasters, history, (0,), n_periods, every_row, patterns.window, None, subtask(progress, 0.7))
    return replace(record, notes=(*notes, *forecasters[0].notes(0)))


def replay(
    forecasters: Sequence[Forecaster],
    history: IncidentHistory,
    groups: Sequence[TypeGroup],
    n_periods: int,
    progress: Progress | None = None,
) -> Iterator[IncidentHistory]:
    """Yield the last `n_periods` weeks or months of `history`, with the `forecasters` at the first morning of each.

    They learn the `groups` of types once, from what came before the first. After that they are only shown each week
    that has passed. `progress` hears how far the replay has come.
    """
    earlier, periods = history.split(n_periods)
    for number, forecaster in enumerate(forecasters if periods else ()):
        part = 0.6 / len(forecasters)
        forecaster.fit(earlier, groups, subtask(progress, number * part, (number + 1) * part))
    for number, period in enumerate(periods):
        subtask(progress, 0.6)(number / n_periods, f"Forecasting past {history.period}s")
        past = history.before(period.start)
        for forecaster in forecasters:
            forecaster.update(past)
        yield period


def count_hits(shares: np.ndarray, counts: np.ndarray, ground_shares: Sequence[float]) -> np.ndarray:
    """For each of `ground_shares`, how many of the (n_cells,) `counts` fell in the cells with the highest `shares`.

    Cells that tie for the last places each count in proportion, as if they were drawn by lot.
    """
    occupied = np.flatnonzero(counts)
    ascending = np.sort(shares)
    n_lower = np.searchsorted(ascending, shares[occupied], side="left")
    n_higher = len(shares) - np.searchsorted(ascending, shares[occupied], side="right")
    n_marked = np.array([cells_in_share(len(shares), share) for share in ground_shares])
    chance_of_marking = (n_marked[:, None] - n_higher) / (len(shares) - n_higher - n_lower)
    return np.clip(chance_of_marking, 0, 1) @ counts[occupied]


def _score(
    forecasters: Sequence[Forecaster],
    history: IncidentHistory,
    group: TypeGroup,
    n_periods: int,
    chosen: np.ndarray,
    window: Window,
    shift: Shift | None,
    progress: Progress | None,
) -> TrackRecord:
    """Replay one `group`, and score it in the `chosen` rows, on the cells of `window`, in a `shift`."""
    own = history.take(chosen[history.rows] & history.is_in(group))
    _, exposure = own.trusted_counts(group)
    scored, timed = own, own.take(np.isfinite(own.hours))
    if shift is not None:
        scored = own.take(shift.holds_incidents(own))

    rows: list[dict[str, Any]] = []
    for week in replay(forecasters, history, [group], n_periods, progress):
        past = forecasters[0].past_
        is_whole = exposure[history.day(week.start) : history.day(week.end)].mean() >= MIN_EXPOSURE
        if not is_whole or not chosen[past.rows].any():
            continue
        if len(rows) % SCOPE_PERIODS == 0:
            scope = Scope.in_history(past, group, chosen, window, past.areas)
        hours = None
        if shift is not None:
            # An incident with no time is in no shift, so it is left out of the forecast too.
            timed_share = len(timed.before(week.start)) / max(len(own.before(week.start)), 1)
            hours = timed_share * shift.parts(HOURS, history.day_start)
        rows.append(_score_week(forecasters, scope, scored, week, hours))

    columns: dict[str, Any] = {name: np.array([row[name] for row in rows]) for name in _COLUMNS}
    columns["log_scores"] = columns["log_scores"].reshape(len(rows), len(forecasters)).T
    columns["hits"] = columns["hits"].reshape(len(rows), len(forecasters), len(GROUND_SHARES)).swapaxes(0, 1)
    return TrackRecord(
        names=tuple(forecaster.name for forecaster in forecasters),
        period=history.period,
        starts=tuple(row["start"] for row in rows),
        is_map=window.ndim == 2,
        **columns,
    )


def _score_week(
    forecasters: Sequence[Forecaster],
    scope: Scope,
    own: IncidentHistory,
    week: IncidentHistory,
    hours: np.ndarray | None,
) -> dict[str, Any]:
    """One week's entry of each column of a `TrackRecord`, for the `own` incidents in these (24,) parts of `hours`."""
    (forecast,) = forecasters[0].forecast(week.n_days)
    parts = forecast.parts_of_days() * (1 if hours is None else hours)
    expected = scope.expect(forecast, parts, RANGE_PROBABILITY)
    happened = own.between(week.start, week.end)
    placed = happened.take(happened.placed & (scope.parts[happened.cells] > 0))

    cells = scope.cells
    maps = np.array([forecast.by_cell(parts), *(rival.shares()[0] for rival in forecasters[1:])]) * scope.parts
    maps = maps[:, cells] + 1e-300
    counts = np.bincount(placed.cells, minlength=len(scope.parts))[cells]
    log_scores = np.log(maps / maps.mean(axis=1, keepdims=True)) @ counts
    if hours is None and forecast.timing.varies_by_place:
        # A fit has a map for each hour of the week, and is scored on the one at each incident's time.
        log_scores[0] = np.log(len(cells) * forecast.shares) @ counts
        log_scores[0] += forecast.timing.log_tilts(placed, forecast.shares).sum()
    return {
        "start": week.start,
        "observed": len(happened),
        "placed": len(placed),
        "log_scores": log_scores,
        "hits": [count_hits(each, counts, GROUND_SHARES) for each in maps],
        "totals": expected.total,
        "lows": expected.low,
        "highs": expected.high,
        "averages": recent_average(own.before(week.start), forecasters[0].groups_[0], week.n_days).means.sum(),
    }


def _periods_from(first_test: Any, patterns: PointPatterns, history: IncidentHistory) -> int:
    """The number of whole periods from `first_test` to the end."""
    if first_test is None:
        return min(max(history.n_periods // 4, 1), 12 if history.period == "month" else 52)
    if patterns.dates is not None:
        return history.between(np.datetime64(RecordSelection(start=first_test).start), history.end).n_periods
    if str(first_test) not in patterns.labels:
        raise InputError(f"No replicate is called {str(first_test)!r}. Give the label of the first to test.")
    return len(patterns) - patterns.labels.index(str(first_test))


def _refit(result: "FitResult", training: PointPatterns, progress: Progress) -> tuple["ICPP", list[str]]:
    """From scratch: a warm start, a bandwidth or a chosen penalty would carry the test data with it."""
    asked = result.model.calendar_.design.covariates if result.model.calendar_ else ()
    reasons = {name: reason for name in asked if (reason := _why_unlearnable(name, training))}
    notes = [f"The backtest leaves out {name}: {reason}." for name, reason in reasons.items()]
    kept = tuple(name for name in asked if name not in reasons)
    if result.settings is None:
        return clone(result.model).set_params(covariates=kept).fit(training, progress=progress), notes
    return run_fit(training, replace(result.settings, covariates=kept), progress).model, notes


def _why_unlearnable(covariate: str, training: PointPatterns) -> str | None:
    if covariate not in CALENDAR_TERMS:
        return "it never varies before the test" if np.ptp(training.covariates[covariate]) == 0 else None
    span = int(np.ptp(np.asarray(training.dates)).astype(int)) + 1
    if covariate == "season" and span < DAYS_FOR_SEASON:
        return "less than a year comes before the test"
    if covariate == "trend" and span < DAYS_FOR_TREND:
        return "less than two years come before the test"
    return None
