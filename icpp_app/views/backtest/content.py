"""The track record: one verdict, the weeks behind it, and what each share of the map caught."""

import pandas as pd

from icpp_app.content.blocks import Blocks, Chart, Columns, Details, Line, OnPage, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.ui import widgets as ui
from icpp_app.views.backtest.figures import caught_figure, totals_figure
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook import kept
from icpp_app.views.outlook.choice import COVER_VALUES, chosen_query, ground_share_of, shift_name, shift_of
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.analysis.backtest import TrackRecord, track_findings, track_verdict
from icpp_core.stats.clock import SHIFTS, Shift
from icpp_core.words import date_words

FILE_NAME = "track_record.csv"


def unavailable(dataset: DatasetContext) -> str | None:
    """Why this dataset cannot be forecast, or None."""
    return kept.unavailable(dataset)


def blocks(dataset: DatasetContext) -> Blocks:
    """The whole view, for the shift and the cover in the address."""
    shift, share = _choice(dataset)
    record, hours = kept.kept_track_record(dataset, shift), _shift_links(dataset, shift, share)
    if record is None:
        return [hours, kept.awaited_track_record(dataset, shift)]
    findings = track_findings(record, share)
    if not findings:
        return [hours, track_verdict(record, share)]
    method = (
        f"Every method learnt from the records before {date_words(record.starts[0])}. It then forecast one "
        f"{record.period} at a time, knowing only what had happened before that {record.period}."
    )
    address = dataset.download_href("backtest", FILE_NAME, **_query(shift, share))
    return [
        hours,
        track_verdict(record, share),
        Columns([Chart(caught_figure(record, share)), Chart(totals_figure(record))]),
        _cover_table(dataset, record, shift, share),
        Text(method, "note"),
        Details(findings, "The findings behind the verdict"),
        OnPage(lambda: ui.row(ui.link_button(f"Every {record.period}, CSV", address, download=True))),
    ]


def products(dataset: DatasetContext) -> list[Product]:
    """Every method's scores in every week, once they have been worked out."""
    shift, share = _choice(dataset)
    record = kept.kept_track_record(dataset, shift)
    if record is None:
        return []
    table = _weekly_table(record, share).assign(selection=kept.all_dates(dataset).title, hours=str(shift or "all day"))
    table = table.assign(data="simulated") if dataset.simulated else table
    return [Product(FILE_NAME, "tables", "Each method's forecasts of past weeks.", lambda path: write_csv(table, path))]


def _choice(dataset: DatasetContext) -> tuple[Shift | None, float]:
    query = chosen_query(dataset.query)
    return shift_of(query) if kept.has_shifts(dataset) else None, ground_share_of(query)


def _query(shift: Shift | None, share: float) -> dict[str, str | None]:
    return {"shift": shift_name(shift), "cover": f"{100 * share:g}"}


def _shift_links(dataset: DatasetContext, chosen: Shift | None, share: float) -> Text | None:
    """Which hours the record is of, with a link to each of the others."""
    if not kept.has_shifts(dataset):
        return None
    labels = {None: "All day"} | {shift: f"{name.capitalize()}, {shift}" for name, shift in SHIFTS.items()}
    labels.setdefault(chosen, str(chosen))
    spans: list[str | Span] = []
    for shift, label in labels.items():
        address = None if shift == chosen else dataset.href("backtest", **_query(shift, share))
        spans += [" · " if spans else "Hours: ", Span(label, href=address, strong=shift == chosen)]
    return Text(spans)


def _cover_table(dataset: DatasetContext, record: TrackRecord, shift: Shift | None, chosen: float) -> Table:
    rows: list[list[Line]] = []
    for value, share in COVER_VALUES.items():
        is_chosen = share == chosen
        address = None if is_chosen else dataset.href("backtest", **_query(shift, share))
        cover = Span(f"{value}%", href=address, strong=is_chosen)
        rows.append([cover, *(Span(f"{rate:.1%}", strong=is_chosen) for rate in record.hit_rates_at(share))])
    return Table(
        f"Share of the {record.placed.sum():,} mapped incidents that was caught",
        ["Area covered", *record.names],
        rows,
        numeric=range(1, 1 + len(record.names)),
        guide="Marking at random would catch as much as it covers. Choose a share to get its verdict.",
    )


def _weekly_table(record: TrackRecord, ground_share: float) -> pd.DataFrame:
    weeks = {"first_day": [str(start) for start in record.starts], "incidents": record.observed}
    weeks |= {"mapped": record.placed, "outlook_total": record.totals, "recent_average": record.averages}
    tables = []
    for number, name in enumerate(record.names):
        scores = {
            "method": name,
            "share_covered": ground_share,
            "caught": record.hits_at(ground_share)[number],
            "log_score": record.log_scores[number],
        }
        tables.append(pd.DataFrame(weeks | scores))
    return pd.concat(tables).round(4)
