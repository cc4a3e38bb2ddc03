"""Train on the past and test on what follows, beside the pooled kernel map."""

from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone

from icpp_core.analysis.backtest.baseline import PooledBaseline
from icpp_core.analysis.backtest.hot_spots import HitRates, hit_rates
from icpp_core.analysis.maps.area_totals import area_counts, areas_or_zones
from icpp_core.analysis.predictive.area_forecast import AreaRule, spaced_replicates
from icpp_core.analysis.predictive.calibration import Calibration, calibrate
from icpp_core.analysis.predictive.coming_dates import as_day
from icpp_core.analysis.predictive.counts import CountForecast, forecast_totals
from icpp_core.analysis.predictive.level import History, calendar_terms, follow_level, replicate_times, training_history
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PointPatterns
from icpp_core.model.calendar import CALENDAR_TERMS
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask
from icpp_core.workflow.presets import DAYS_FOR_SEASON, DAYS_FOR_TREND
from icpp_core.workflow.result import FitResult
from icpp_core.workflow.run import run_fit

LEAST_TRAINING, LEAST_TEST = 10, 5
SHOWN_PROBABILITY = 0.9


@dataclass(frozen=True)
class Backtest:
    """Forecasts for the later replicates from a fit to the earlier ones.

    Attributes
    ----------
    training, test : the two sets of replicates, without their points.
    lead : each count forecast follows the level up to this many periods before it.
    time_of_day : whether the model and the baseline were scored on the hour as well as the place.
    bandwidth : that of the baseline's kernel map, in the window's units.
    model_scores, baseline_scores : (n,) log density of each test replicate's points, given their number.
    hit_rates : the share of the points that the top-ranked part of the window caught.
    observed, expected, low, high : (n,) each test replicate's total, the forecast of that, and the 90% interval.
    totals, baseline_totals : the calibration of those forecasts, and of the recent average's.
    areas : that of the counts by area, if the fit is a map.
    notes : cautions, as sentences.
    """

    ANALYSIS_NAME: ClassVar[str] = "backtest"

    training: PointPatterns
    test: PointPatterns
    lead: int
    time_of_day: bool
    bandwidth: float
    model_scores: np.ndarray
    baseline_scores: np.ndarray
    hit_rates: HitRates
    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray
    totals: Calibration
    baseline_totals: Calibration
    areas: Calibration | None
    notes: list[str]

    @property
    def gain(self) -> float:
        """Nats a replicate by which the model's log score is above the baseline's."""
        return float(np.mean(self.model_scores - self.baseline_scores))

    @property
    def gain_se(self) -> float:
        """From the means of consecutive runs, or of single replicates if that is larger."""
        gains = self.model_scores - self.baseline_scores
        runs = np.array([run.mean() for run in np.array_split(gains, max(round(len(gains) ** 0.5), 5))])
        return float(max(values.std(ddof=1) / np.sqrt(len(values)) for values in (gains, runs)))

    def to_dict(self) -> dict[str, Any]:
        """Plain values and arrays, from which `from_dict` rebuilds the backtest."""
        parts = {name: asdict(part) for name in _PARTS if (part := getattr(self, name)) is not None}
        frames = {"training": self.training.to_dict(), "test": self.test.to_dict()}
        return vars(self) | parts | frames

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The backtest that `to_dict` gave as `stored`."""
        parts = {name: kind(**stored[name]) for name, kind in _PARTS.items() if stored[name] is not None}
        frames = {name: PointPatterns.from_dict(stored[name]) for name in ("training", "test")}
        return cls(**{**stored, **parts, **frames})


_PARTS = {"hit_rates": HitRates, "totals": Calibration, "baseline_totals": Calibration, "areas": Calibration}


def run_backtest(
    result: FitResult, progress: Progress | None = None, first_test: Any = None, lead: int = 1
) -> Backtest:
    """Fit again, with the same settings, to the earlier replicates, and forecast the rest.

    Parameters
    ----------
    result : a fit that holds its points.
    progress : is called with the share done and a message, and cancels by raising.
    first_test : the date at which the test begins, or the label of a replicate that has none. By default the last
        quarter of the replicates is tested, or the last year if that is shorter.
    lead : how many periods ahead each count is forecast.
    """
    if result.patterns is None:
        raise InputError("A backtest needs the incidents, and this fit has none. Fit the data again.")
    if not isinstance(lead, int | np.integer) or lead < 1:
        raise InputError("Counts are forecast a whole number of periods ahead. Give a lead of 1 or more.")
    training, test = split_in_time(result.patterns, first_test)
    model, notes = _refit(result, training, subtask(progress, 0, 0.7))
    backtest = evaluate_forecasts(model, training, test, areas_or_zones(result), lead, subtask(progress, 0.7))
    return replace(backtest, notes=notes)


def default_training_size(patterns: PointPatterns) -> int:
    """The number of replicates before the last quarter, or before the last year if that is shorter."""
    a_year = {"day": 365, "week": 52, "month": 12}.get(patterns.period or "", len(patterns))
    return len(patterns) - max(min(len(patterns) // 4, a_year), LEAST_TEST)


def split_in_time(patterns: PointPatterns, first_test: Any = None) -> tuple[PointPatterns, PointPatterns]:
    """The replicates before `first_test`, a date or a label, and the rest, both in order of time."""
    order = np.argsort(replicate_times(patterns), kind="stable")
    if first_test is None:
        size = max(default_training_size(patterns), 0)
    elif patterns.dates is not None:
        size = int((patterns.dates < as_day(first_test)).sum())
    elif str(first_test) in patterns.labels:
        size = patterns.labels.index(str(first_test))
    else:
        raise InputError(f"No replicate is called {str(first_test)!r}. Give the label of the first to test.")
    if size < LEAST_TRAINING or len(patterns) - size < LEAST_TEST:
        raise InputError(
            f"That leaves {size:,} {patterns.period or 'replicate'}s to learn from and "
            f"{len(patterns) - size:,} to test on. A backtest needs at least {LEAST_TRAINING} and "
            f"{LEAST_TEST}: move the start of the test, or use more data."
        )
    training, test = patterns.take(order[:size]), patterns.take(order[size:])
    if not (len(training.points) and len(test.points)):
        raise InputError("One side of that split has no incidents. Move the start of the test.")
    return training, test


def _refit(result: FitResult, training: PointPatterns, progress: Progress) -> tuple[ICPP, list[str]]:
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


def evaluate_forecasts(
    model: ICPP,
    training: PointPatterns,
    test: PointPatterns,
    areas: Areas | None = None,
    lead: int = 1,
    progress: Progress | None = None,
) -> Backtest:
    """Score a model that was fitted to `training` on the later replicates of `test`."""
    report = subtask(progress)
    report(0, "Fitting the simple map")
    baseline = PooledBaseline.fit(training, time_of_day=model.clock_coef_ is not None)
    rates = hit_rates(model, baseline.map, test, subtask(progress, 0.1, 0.8))

    report(0.8, "Checking the count intervals")
    prior, rng = model.prior(test), np.random.default_rng(0)
    past = training_history(model)
    coming = History(replicate_times(test, first=len(training)), test.counts, prior.mean)
    mean, shape = follow_level(past, coming, lead, calendar_terms(model))
    totals = forecast_totals(mean, shape)
    low, high = totals.interval(SHOWN_PROBABILITY)
    by_area = None
    if areas is not None:
        days = spaced_replicates(len(test), len(areas))
        rule = AreaRule.learn(model, training, areas)
        parts = rule.forecast(prior.alpha[days], mean[days], shape)
        by_area = calibrate(parts, area_counts(test.take(days), areas), rng)
    return Backtest(
        training=training.blank(),
        test=test.blank(),
        lead=int(lead),
        time_of_day=baseline.clock_coef is not None,
        bandwidth=baseline.map.bandwidth,
        model_scores=model.score_samples(test, conditional=True),
        baseline_scores=baseline.score_samples(test),
        hit_rates=rates,
        observed=test.counts,
        expected=mean,
        low=low,
        high=high,
        totals=calibrate(totals, test.counts, rng),
        baseline_totals=calibrate(_recent_average(past, coming, lead), test.counts, rng),
        areas=by_area,
        notes=[],
    )


def _recent_average(past: History, coming: History, lead: int) -> CountForecast:
    """The same rule for the level, with no calendar under it."""
    flat = [replace(part, means=np.full(len(part.times), past.counts.mean())) for part in (past, coming)]
    return forecast_totals(*follow_level(flat[0], flat[1], lead))
