"""The track record: one verdict, the weeks behind it, and what each amount of ground caught."""

import pandas as pd

from icpp_app.content.blocks import Blocks, Chart, Columns, Details, OnPage, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.ui import widgets as ui
from icpp_app.views.backtest.figures import caught_figure, totals_figure
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook import kept
from icpp_app.views.outlook.choice import GROUND_VALUES, day_name, ground_share_of
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.analysis.backtest import TrackRecord, track_findings, track_verdict

FILE_NAME = "track_record.csv"


def unavailable(dataset: DatasetContext) -> str | None:
    """Why this dataset cannot be forecast, or None."""
    return kept.unavailable(dataset)


def blocks(dataset: DatasetContext) -> Blocks:
    """The whole view, for the share of the ground in the address."""
    record = kept.kept_track_record(dataset)
    if record is None:
        return [kept.awaited_track_record(dataset)]
    share = ground_share_of(dataset.query)
    findings = track_findings(record, share)
    if not findings:
        return [track_verdict(record, share)]
    method = (
        f"Every method learnt from the records before {day_name(record.starts[0])}. It then forecast one "
        f"{record.period} at a time, knowing only what had happened before that {record.period}."
    )
    address = dataset.download_href("backtest", FILE_NAME, ground=f"{100 * share:g}")
    return [
        track_verdict(record, share),
        Columns([Chart(caught_figure(record, share)), Chart(totals_figure(record))]),
        _ground_table(dataset, record, share),
        Text(method, "note"),
        Details(findings, "The findings behind the verdict"),
        OnPage(lambda: ui.row(ui.link_button(f"Every {record.period}, CSV", address, download=True))),
    ]


def products(dataset: DatasetContext) -> list[Product]:
    """Every method's scores in every week, once they have been worked out."""
    record = kept.kept_track_record(dataset)
    if record is None:
        return []
    table = _weekly_table(record, ground_share_of(dataset.query)).assign(selection=dataset.title)
    table = table.assign(data="simulated") if dataset.simulated else table
    return [Product(FILE_NAME, "tables", "Each method's forecasts of past weeks.", lambda path: write_csv(table, path))]


def _ground_table(dataset: DatasetContext, record: TrackRecord, chosen: float) -> Table:
    rows = []
    for value, share in GROUND_VALUES.items():
        is_chosen = share == chosen
        ground = Span(f"{value}%", href=None if is_chosen else dataset.href("backtest", ground=value), strong=is_chosen)
        rows.append([ground, *(Span(f"{rate:.1%}", strong=is_chosen) for rate in record.hit_rates_at(share))])
    return Table(
        f"Share of the {record.observed.sum():,} incidents that was caught",
        ["Ground covered", *record.names],
        rows,
        numeric=range(1, 1 + len(record.names)),
        guide="Marking at random would catch as much as it covers. Choose an amount of ground to get its verdict.",
    )


def _weekly_table(record: TrackRecord, ground_share: float) -> pd.DataFrame:
    weeks = {"first_day": [str(start) for start in record.starts], "incidents": record.observed}
    tables = []
    for number, name in enumerate(record.names):
        scores = {
            "method": name,
            "forecast_total": record.totals[number],
            "ground_share": ground_share,
            "caught": record.hits_at(ground_share)[number],
            "log_score": record.log_scores[number],
        }
        tables.append(pd.DataFrame(weeks | scores))
    return pd.concat(tables).round(4)
