"""Can I trust these components? The verdict, each check in plain words, and the most surprising days."""

from dash import dcc, html

from icpp_app.figures.trust import trust_figures
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_app.pages.fit.analysis_panel import analysis_panel, parameter_id
from icpp_app.pages.fit.context import FitContext
from icpp_core.analysis.trust import DEFAULT_RESAMPLES, Trust, why_not_assessable
from icpp_core.analysis.trust_words import Finding, findings, surprise_rows, verdict

TONES = {"good": "good", "caution": "warning", "bad": "error"}
BADGES = {"good": "Good", "caution": "Take care", "bad": "Poor"}
RESAMPLES = {10: "10 (quick)", DEFAULT_RESAMPLES: str(DEFAULT_RESAMPLES), 100: "100 (thorough)"}


def unavailable(fit: FitContext) -> str | None:
    return None if "trust" in fit.result.analyses else why_not_assessable(fit.result)


def layout(fit: FitContext) -> list[ui.Content]:
    stored = fit.result.analyses.get("trust")
    if stored is None:
        return [_panel(fit, DEFAULT_RESAMPLES)]
    trust = Trust.from_dict(stored)
    answer = verdict(trust, fit.result)
    return [
        ui.notice(answer.text, kind=TONES[answer.status], title=answer.title),
        _checks(findings(trust, fit.result)),
        *_charts(fit, trust),
        _surprises(fit, trust),
        None if why_not_assessable(fit.result) else _panel(fit, len(trust.stability.overlaps)),
    ]


def _panel(fit: FitContext, n_resamples: int) -> ui.Content:
    words = words_for(fit.result.model.training_.replicates)
    chosen = n_resamples if n_resamples in RESAMPLES else DEFAULT_RESAMPLES
    resamples = ui.field("Refits to resampled data", ui.select(parameter_id("n_resamples"), RESAMPLES, chosen))
    return analysis_panel(
        fit,
        "trust",
        title="Test these components against the data",
        text=(
            "The model draws as many components as it is asked for, whether or not the data hold them. These "
            f"checks fit it again some 50 times, to see whether it predicts {words.many} that it has not seen "
            "and whether the same components come back."
        ),
        button="Run the checks",
        controls=[resamples] if len(fit.result.model.coef_) > 1 else [],
    )


def _checks(found: list[Finding]) -> ui.Content:
    rows = [
        html.Li(
            [
                ui.badge(BADGES[finding.status], TONES[finding.status]),
                html.Strong(finding.title),
                html.Span(finding.text),
            ]
        )
        for finding in found
    ]
    return ui.card("The checks", html.Ul(rows, className="trust-checks"))


def _charts(fit: FitContext, trust: Trust) -> list[ui.Content]:
    figures = trust_figures(fit.result, trust)
    on_map = fit.result.model.window_.ndim == 2
    rows = {("gain", "stability"): max(280, 52 * trust.n_components), ("counts",): 280}
    rows["residuals", "autocorrelation"] = 440 if on_map else 280
    return [
        ui.columns(*(chart(figures[key], height=height) for key in keys if key in figures))
        for keys, height in rows.items()
    ]


def _surprises(fit: FitContext, trust: Trust) -> ui.Content:
    replicates = fit.result.model.training_.replicates
    words, drawn = words_for(replicates), replicates.window.ndim < 3
    rows = []
    for row in surprise_rows(trust, fit.result):
        name = replicate_name(replicates, row["replicate"])
        link = dcc.Link(name, href=fit.href("daily", day=row["label"])) if drawn else name
        rows.append([link, row["reason"], f"{row['count']:,}", format_number(row["expected"]), row["rarity"]])
    title = f"The most surprising {words.many}"
    headers = [words.one.capitalize(), "What stands out", words.events.capitalize(), "Expected", "How rare"]
    return ui.card(
        title,
        ui.table(headers, rows, label=title, numeric=(2, 3, 4)),
        how_to_read=(
            f"“How rare” is the rough chance that the model gives a {words.one} this odd. Among "
            f"{len(replicates):,} {words.many}, about one should be as rare as 1 in {len(replicates):,}. Much "
            "rarer ones point to a real event, or to a fault in the records."
        ),
    )
