"""The import report: what became of every row, each warning, and each automatic choice."""

from collections.abc import Mapping
from typing import Any

from dash import html

from icpp_app.pages import widgets as ui
from icpp_app.pages.labels import counted, date_range


def import_report(
    report: dict[str, Any], remedies: Mapping[str, ui.Content] | None = None, unfolded: bool = True
) -> html.Div:
    """Show an `ImportReport.to_dict()`. `remedies` has a button for some of the warnings, by their text."""
    warnings = [
        ui.notice(html.Div([html.Span(text), (remedies or {}).get(text)], className="remedy"), kind="warning")
        for text in report["warnings"]
    ]
    choices = html.Ul([html.Li(text) for text in report["choices"]])
    return ui.stack(
        _totals(report, unfolded),
        _dropped(report) if report["dropped"] else None,
        html.Div(warnings, className="warnings") if warnings else None,
        ui.details(counted(len(report["choices"]), "automatic choice"), choices, open=unfolded)
        if report["choices"]
        else None,
    )


def _totals(report: dict[str, Any], unfolded: bool) -> html.Div:
    replicates = f"{report['period'] or 'replicate'}s"
    dates = date_range(report["first"], report["last"])
    return ui.stats(
        [
            (f"{report['rows_read']:,}", "rows read"),
            (f"{report['rows_used']:,}", "used"),
            (f"{sum(report['dropped'].values()):,}", "dropped"),
            (f"{report['n_replicates']:,}", f"{replicates}, {dates}" if dates and unfolded else replicates),
        ]
    )


def _dropped(report: dict[str, Any]) -> html.Div:
    by_size = sorted(report["dropped"].items(), key=lambda item: -item[1])
    rows = [
        [reason[:1].upper() + reason[1:], f"{count:,}", _share(count / report["rows_read"])]
        for reason, count in by_size
    ]
    return ui.table(["Why rows were dropped", "Rows", "Share"], rows, label="Dropped rows", numeric=(1, 2))


def _share(fraction: float) -> str:
    return "under 0.1%" if fraction < 0.001 else f"{fraction:.1%}"
