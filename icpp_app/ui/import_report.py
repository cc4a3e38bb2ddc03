"""The import report: what became of every row, each warning, and each automatic choice."""

from collections.abc import Mapping
from typing import Any

from dash import html

from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import date_range
from icpp_core.io import ImportReport
from icpp_core.words import counted

_ASKED_KINDS = ("count_column", "updated_column", "exclude", "doubled", "default_point")


def import_report(
    report: dict[str, Any], remedies: Mapping[str, ui.Content] | None = None, asked: bool = False
) -> html.Div:
    """Show an `ImportReport.to_dict()`. `remedies` has a button for some of the warnings, by their text.

    If the page has `asked` about the counting rules, their warnings are left out.
    """
    account = ImportReport.from_dict(report)
    warnings = [
        ui.notice(html.Div([html.Span(text), (remedies or {}).get(text)], className="remedy"), kind="warning")
        for text in account.warnings
        if not (asked and account.kinds.get(text) in _ASKED_KINDS)
    ]
    choices = html.Ul([html.Li(text) for text in account.choices])
    return ui.stack(
        _totals(account),
        _rows_not_chosen(account),
        _faults(account) if account.faults else None,
        _kept_off_the_maps(account),
        html.Div(warnings, className="warnings") if warnings else None,
        ui.details(counted(len(account.choices), "automatic choice"), choices) if account.choices else None,
    )


def _totals(report: ImportReport) -> html.Div:
    if report.n_records is None:
        kept = [(report.rows_used, "used"), (sum(report.faults.values()), "dropped")]
    else:
        kept = [(report.n_records, "rows kept")] if report.n_records != report.rows_read else []
        kept.append((report.rows_used, "on the maps"))
        if report.n_incidents not in (None, report.n_records):
            kept.append((report.n_incidents or 0, "incidents"))
    replicates = f"{report.period or 'replicate'}s"
    dates = date_range({"first": report.first, "last": report.last, "period": report.period})
    span = (report.n_replicates, f"{replicates}, {dates}" if dates else replicates)
    return ui.stats([(f"{count:,}", label) for count, label in [(report.rows_read, "rows read"), *kept, span]])


def _rows_not_chosen(report: ImportReport) -> ui.Content:
    """A filter and a merge leave rows out by design, so these are not listed among the faults."""
    sentences = []
    if report.rows_superseded:
        sentences.append(f"In another file too, and counted once: {counted(report.rows_superseded, 'row')}.")
    if report.rows_selected < report.rows_read - report.rows_superseded:
        subject = f" ({report.selection})" if report.selection else ""
        sentences.append(f"The filter{subject} selects {counted(report.rows_selected, 'row')}.")
    return html.P(" ".join(sentences)) if sentences else None


def _faults(report: ImportReport) -> html.Div:
    by_size = sorted(report.faults.items(), key=lambda item: -item[1])
    rows = [
        [reason[:1].upper() + reason[1:], f"{count:,}", _share(count / report.rows_selected)]
        for reason, count in by_size
    ]
    heading = "Why rows were dropped" if report.n_records is None else "Why rows are not on the maps"
    return ui.table([heading, "Rows", "Share"], rows, label=heading, numeric=(1, 2))


def _kept_off_the_maps(report: ImportReport) -> ui.Content:
    if report.n_records is None or report.n_records == report.rows_used:
        return None
    kept = counted(report.n_records - report.rows_used, "row")
    return html.P(f"Off the maps, but still in the totals by type and area: {kept} with a date.", className="muted")


def _share(fraction: float) -> str:
    return "under 0.1%" if fraction < 0.001 else f"{fraction:.1%}"
