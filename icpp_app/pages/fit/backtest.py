"""The backtest: would this fit have forecast better than a plain hot-spot map?"""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, dcc, html

from icpp_app.figures.backtest import gain_figure, hit_rate_figure, pit_figure, totals_figure
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_app.pages.fit.analysis_panel import analysis_panel, parameter_id
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_core.analysis.backtest import LEAST_TEST, LEAST_TRAINING, Backtest, default_training_size
from icpp_core.analysis.backtest_words import Verdict, backtest_verdicts
from icpp_core.analysis.calibration import PROBABILITIES
from icpp_core.analysis.hot_spots import AREA_SHARES
from icpp_core.geometry import PointPatterns

NOTICE_KINDS = {"good": "good", "caution": "info", "bad": "warning"}
FIRST_SHARES = [0.01, 0.05, 0.1, 0.2]
LEADS = {"day": (1, 7, 28), "week": (1, 4, 13), "month": (1, 3, 6)}


def unavailable(fit: FitContext) -> str | None:
    patterns = fit.result.patterns
    if "backtest" in fit.result.analyses:
        return None
    if patterns is None:
        return "A backtest fits the model again to earlier data, and this fit file does not hold its data."
    if len(patterns) < LEAST_TRAINING + LEAST_TEST:
        return f"A backtest needs at least {LEAST_TRAINING + LEAST_TEST} {words_for(patterns).many}."
    return None


def layout(fit: FitContext) -> list[Any]:
    stored = fit.result.analyses.get("backtest")
    backtest = None if stored is None else Backtest.from_dict(stored)
    results = [] if backtest is None else _results(backtest)
    if fit.result.patterns is None:
        return results
    words = words_for(fit.result.patterns)
    panel = analysis_panel(
        fit,
        "backtest",
        title="Would this model have forecast well?",
        text=(
            f"The model is fitted again, with the same settings, to the earlier {words.many} only. Its "
            "forecasts for the later ones are then scored beside those of an ordinary kernel estimate."
        ),
        button="Run the backtest",
        controls=_controls(fit.result.patterns, backtest),
    )
    return [*results, panel]


def register(app: Dash) -> None:
    @app.callback(
        Output("backtest-hot-spots", "children"),
        Input("backtest-shares", "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def choose_shares(shares: list[float] | None, fit_id: str) -> Any:
        backtest = Backtest.from_dict(open_fit(fit_id).result.analyses["backtest"])
        return _hot_spot_table(backtest, shares or FIRST_SHARES)


def _controls(patterns: PointPatterns, last: Backtest | None) -> list[Any]:
    words = words_for(patterns)
    size = default_training_size(patterns) if last is None else len(last.training)
    allowed = slice(LEAST_TRAINING, len(patterns) - LEAST_TEST + 1)
    start: Any
    if patterns.dates is None:
        start = ui.select(parameter_id("first_test"), patterns.labels[allowed], patterns.labels[size])
    else:
        dates = np.sort(patterns.dates).astype(str)
        start = dcc.Input(id=parameter_id("first_test"), type="text", value=dates[size], placeholder="YYYY-MM-DD")
    leads = {n: f"{n} {words.one if n == 1 else words.many} ahead" for n in LEADS.get(words.one, (1, 5))}
    return [
        ui.field("Test from", start),
        ui.field("Forecast counts", ui.select(parameter_id("lead"), leads, last.lead if last else 1)),
    ]


def _results(backtest: Backtest) -> list[Any]:
    headline, *others = backtest_verdicts(backtest)
    shares = {float(share): f"{100 * share:g}%" for share in AREA_SHARES}
    unit, rates = backtest.test.window.unit, backtest.hit_rates
    cell = f"{1000 * rates.cell_size:,.0f} m" if unit == "km" else f"{format_number(rates.cell_size)} {unit}"
    return [
        _notice(headline),
        ui.grid(*map(_notice, others), min_width=280),
        html.P([_split(backtest), *(f" {note}" for note in backtest.notes)], className="muted"),
        ui.columns(
            chart(hit_rate_figure(backtest), height=330),
            ui.card(
                "Hot spots at chosen shares",
                ui.field("Shares to mark", ui.select("backtest-shares", shares, FIRST_SHARES, multi=True)),
                html.Div(_hot_spot_table(backtest, FIRST_SHARES), id="backtest-hot-spots"),
                subtitle=f"Cells of {cell.strip()}. Each entry is the model's figure, then the simple one.",
                how_to_read=(
                    "The hit rate is the share that fell in the marked cells. PAI is that over the share "
                    "marked, so 1 is chance. PEI is the hit rate over the best fixed choice in hindsight."
                ),
            ),
        ),
        chart(totals_figure(backtest), height=300),
        ui.columns(chart(gain_figure(backtest), height=280), chart(pit_figure(backtest), height=280)),
        _coverage(backtest),
    ]


def _notice(verdict: Verdict) -> Any:
    return ui.notice(verdict.text, kind=NOTICE_KINDS[verdict.status], title=verdict.title)


def _split(backtest: Backtest) -> str:
    spans = [
        f"{len(part):,} {words_for(part).many} ({replicate_name(part, 0)} to {replicate_name(part, -1)})"
        for part in (backtest.training, backtest.test)
    ]
    return f"Learnt from {spans[0]} and tested on {spans[1]}."


def _hot_spot_table(backtest: Backtest, shares: list[float]) -> Any:
    rows = []
    for share in sorted(shares):
        at = backtest.hit_rates.at(share)
        cells = [
            [html.Strong(f"{at[f'model_{key}']:{form}}"), f" / {at[f'baseline_{key}']:{form}}"]
            for key, form in (("hit_rate", ".1%"), ("pai", ".2f"), ("pei", ".2f"))
        ]
        rows.append([f"{100 * share:g}%", *cells])
    return ui.table(["Marked", "Hit rate", "PAI", "PEI"], rows, label="Hot-spot accuracy", numeric=(1, 2, 3))


def _coverage(backtest: Backtest) -> Any:
    checks = {
        "Totals: model": backtest.totals,
        "Totals: recent average": backtest.baseline_totals,
        "Counts by area: model": backtest.areas,
    }
    rows = [
        [name, *(f"{held:.1%} ({due:.1%})" for held, due in zip(check.coverage, check.claimed, strict=True))]
        for name, check in checks.items()
        if check is not None
    ]
    headers = ["Forecast", *(f"{probability:.0%} range" for probability in PROBABILITIES)]
    return ui.card(
        "How often the ranges held",
        ui.table(headers, rows, label="Coverage of the count intervals", numeric=range(1, len(headers))),
        how_to_read=(
            "In brackets is how often each range should hold. That is more than its name says when counts "
            "are small, because a range ends on whole numbers."
        ),
    )
