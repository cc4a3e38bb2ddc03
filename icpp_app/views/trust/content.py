"""Can I trust these components? The verdict, each check in plain words, and the most surprising days."""

from functools import partial

import plotly.graph_objects as go

from icpp_app.content.blocks import Blocks, Chart, Columns, Details, Facts, Line, OnPage, Span, Table
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.wording import LEGEND_ROW, format_number, replicate_name, words_for
from icpp_app.ui import widgets as ui
from icpp_app.views.analysis_panel import analysis_panel
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_of
from icpp_app.views.trust.figures import trust_figures
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.trust import (
    Trust,
    findings,
    fit_verdict,
    surprise_rows,
    why_not_assessable,
)

RESULTS = {"good": "Good", "caution": "Take care", "bad": "Poor"}


def unavailable(fit: FitContext) -> str | None:
    """Why this fit has no checks and cannot get any, or None."""
    return None if fit.result.has_analysis(Trust) else why_not_assessable(fit.result)


def blocks(fit: FitContext) -> Blocks:
    """The verdict and its evidence or, until the checks have run, the offer to run them."""
    trust = fit.result.analysis(Trust)
    if trust is None:
        return [OnPage(lambda: _panel(fit), in_report=[fit_verdict(fit.result)])]

    checks = findings(trust, fit.result)
    return [
        fit_verdict(fit.result),
        _checks_table(checks),
        *_charts(fit, trust),
        _surprises_table(fit, trust),
        Details([Facts([(check.title, check.details) for check in checks if check.details])]),
    ]


def _panel(fit: FitContext) -> ui.Content:
    words = words_for(fit.result.model.training_.replicates)
    return analysis_panel(
        fit,
        "trust",
        title="Test these components against the data",
        text=(
            "The model draws as many components as it is asked for, whether or not the data hold them. These "
            f"checks fit it again many times, to see whether it predicts {words.many} that it has not seen "
            "and whether the same components come back."
        ),
        button="Run the checks",
    )


def _checks_table(checks: list[Finding]) -> Table:
    rows: list[list[Line]] = []
    for check in checks:
        outcome = Span(RESULTS[check.status], tone=check.status, strong=True)
        rows.append([outcome, Span(check.title, strong=True), check.text])
    return Table("The checks", ["Result", "Finding", "Why"], rows)


def _charts(fit: FitContext, trust: Trust) -> Blocks:
    figures = trust_figures(fit.result, trust, partial(map_of, fit, rescale=False))
    on_map = fit.result.model.window_.ndim == 2
    return [
        _side_by_side(figures, ("gain", "stability"), height=max(280, 52 * trust.n_components)),
        Chart(figures["counts"], height=200, page_height=280),
        _side_by_side(
            figures, ("residuals", "autocorrelation"), height=max(400 * on_map, 240 + LEGEND_ROW * trust.n_components)
        ),
    ]


def _side_by_side(figures: dict[str, go.Figure | MapFigure], keys: tuple[str, str], height: int) -> Columns:
    return Columns([Chart(figures[key], height) for key in keys if key in figures])


def _surprises_table(fit: FitContext, trust: Trust) -> Table:
    replicates = fit.result.model.training_.replicates
    words = words_for(replicates)
    is_drawn = replicates.window.ndim < 3
    rows: list[list[Line]] = []
    for row in surprise_rows(trust, fit.result):
        address = fit.href("daily", day=row["label"]) if is_drawn else None
        name = Span(replicate_name(replicates, row["replicate"]), href=address)
        rows.append([name, row["reason"], f"{row['count']:,}", format_number(row["expected"]), row["rarity"]])
    return Table(
        f"The most surprising {words.many}",
        [words.one.capitalize(), "What stands out", words.events.capitalize(), "Expected", "How rare"],
        rows,
        numeric=(2, 3, 4),
        guide=(
            f"“How rare” is the rough chance of a {words.one} this odd. Among {len(replicates):,} {words.many}, "
            f"about one should be as rare as 1 in {len(replicates):,}. Much rarer ones point to a real event, or to "
            "a fault in the records."
        ),
    )
