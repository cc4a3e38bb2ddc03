"""What a backtest shows, in plain sentences."""

import numpy as np

from icpp_core.analysis.backtest.split import SHOWN_PROBABILITY, Backtest
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.predictive.calibration import PROBABILITIES, Calibration

CLEAR_STANDARD_ERRORS = 2
NEGLIGIBLE_NATS_A_POINT = 0.002
COVERAGE_ALLOWANCE = 0.05
PIT_ALLOWANCE = 0.02


def backtest_verdicts(backtest: Backtest, share: float = 0.05) -> list[Finding]:
    """The findings of a `backtest`: the log score, then the hot spots at this `share` of the area, then the counts."""
    verdicts = [_log_score(backtest), hot_spot_verdict(backtest, share), _totals(backtest)]
    return verdicts if backtest.areas is None else [*verdicts, _areas(backtest.areas)]


def _log_score(backtest: Backtest) -> Finding:
    gain, per_point = backtest.gain, backtest.gain / backtest.observed.mean()
    simple = "simple map and clock" if backtest.time_of_day else f"simple {_picture(backtest)}"
    what = "place and hour" if backtest.time_of_day else "place" if _is_map(backtest) else "position"
    figures = (
        f"Its log score is {abs(gain):.2f} nats a {backtest.test.period or 'replicate'} "
        f"{'higher' if gain >= 0 else 'lower'} (standard error {backtest.gain_se:.2f})."
    )
    if abs(gain) <= CLEAR_STANDARD_ERRORS * backtest.gain_se or abs(per_point) < NEGLIGIBLE_NATS_A_POINT:
        text = f"The model shows no clear advantage over the {simple}. {figures}"
        return Finding("caution", f"The simple {_picture(backtest)} does as well", text)
    change = f"{abs(np.expm1(per_point)):.1%} {'more' if gain > 0 else 'less'}"
    event = "incident" if _is_map(backtest) else "event"
    text = f"The model found the {what} of a typical {event} {change} likely than the {simple} did. {figures}"
    if gain > 0:
        return Finding("good", f"The model beats the simple {_picture(backtest)}", text)
    return Finding("bad", f"The simple {_picture(backtest)} does better", text)


def hot_spot_verdict(backtest: Backtest, share: float) -> Finding:
    """Whether the model's top `share` of the window caught more than the simple map's."""
    at = backtest.hit_rates.at(share)
    ours, theirs = at["model_hit_rate"], at["baseline_hit_rate"]
    whole, events = ("area", "incidents") if _is_map(backtest) else ("window", "events")
    text = (
        f"The top {100 * share:g}% of the {whole} held {ours:.1%} of the {events} by the model's ranking, "
        f"and {theirs:.1%} by the simple {_picture(backtest)}'s."
    )
    if abs(ours - theirs) <= max(CLEAR_STANDARD_ERRORS * at["difference_se"], 0.02 * theirs):
        return Finding("caution", f"The simple {_picture(backtest)} finds hot spots as well", text)
    if ours > theirs:
        text += " The gain comes from following the calendar and the clock, not from finding other places."
        return Finding("good", f"The model's hot spots caught more {events}", text)
    return Finding("bad", f"The simple {_picture(backtest)} finds better hot spots", text)


def _totals(backtest: Backtest) -> Finding:
    totals, shown = backtest.totals, PROBABILITIES.index(SHOWN_PROBABILITY)
    coverage, claimed = totals.coverage[shown], totals.claimed[shown]
    text = (
        f"The {SHOWN_PROBABILITY:.0%} range held the total in {round(coverage * totals.n_counts):,} of "
        f"{totals.n_counts:,} {backtest.test.period or 'replicate'}s ({coverage:.0%}). The forecast was off "
        f"by {totals.mean_absolute_error:,.1f} on average, and a plain recent average by "
        f"{backtest.baseline_totals.mean_absolute_error:,.1f}."
    )
    noise = CLEAR_STANDARD_ERRORS * np.sqrt(SHOWN_PROBABILITY * (1 - SHOWN_PROBABILITY) / totals.n_counts)
    if coverage < SHOWN_PROBABILITY - max(COVERAGE_ALLOWANCE, noise):
        return Finding("bad", "The ranges for totals are too narrow", text)
    if coverage > claimed + max(COVERAGE_ALLOWANCE, noise):
        return Finding("caution", "The ranges for totals are wider than needed", text)
    if totals.mean_absolute_error >= backtest.baseline_totals.mean_absolute_error:
        return Finding("caution", "Totals are no closer than a recent average", text)
    return Finding("good", "The ranges for totals hold", text)


def _areas(areas: Calibration) -> Finding:
    text = (
        f"Across {areas.n_counts:,} counts by area, the forecast chance of so many incidents or fewer was "
        f"never more than {100 * areas.pit_distance:.1f} percentage points from how often that happened."
    )
    # 1.63 / √n is the 1% point of Kolmogorov's distribution.
    if areas.pit_distance <= max(PIT_ALLOWANCE, 1.63 / np.sqrt(areas.n_counts)):
        return Finding("good", "Counts by area are calibrated", text)
    return Finding("caution", "Counts by area are not well calibrated", text)


def _is_map(backtest: Backtest) -> bool:
    return backtest.test.window.ndim == 2


def _picture(backtest: Backtest) -> str:
    return "map" if _is_map(backtest) else "estimate"
