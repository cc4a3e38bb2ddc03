"""The records of a place: a table that sorts and pages, and the same as a file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from dash import dcc, html

from icpp_app.figures.wording import hour_label
from icpp_app.ui import widgets as ui
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.spots import Spot
from icpp_app.web.point_level import look_at_points
from icpp_core.analysis.places import start_days
from icpp_core.records import Records
from icpp_core.records.stamps import column_times
from icpp_core.records.tally import FATE_WORDS, Fate
from icpp_core.words import counted
from icpp_core.workflow.marks import propose_marks

PAGE_ROWS = 25
PIECE_ROWS = 100_000
MAX_EXCEL_ROWS = 100_000
"""A larger workbook takes minutes to write."""
MAX_CELL_LENGTH, MAX_CODE_LENGTH = 80, 16
WHEN = -1
"""The number of the first column, which holds the date and time as ICPP read them."""
NEWEST_FIRST = {"column": WHEN, "descending": True, "page": 0}
ORDER_STORE, OTHER_COLUMN = "map-order", "map-other-column"
N_SAMPLED = 200
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"


def records_card(dataset: DatasetContext, spot: Spot, order: dict[str, Any] = NEWEST_FIRST) -> ui.Content:
    """One page of the place's records, in the `order` of a column's number, a direction and a page.

    The table has the main columns and the one that it is sorted by. Each row unfolds to show them all.
    """
    look_at_points(dataset.id, "records")
    rows = np.flatnonzero(spot.rows)
    if len(rows) == 0:
        return None
    main = main_columns(dataset.records)
    names = list(dict.fromkeys([*main, *dataset.records.column_names]))
    column = int(np.clip(order["column"], WHEN, len(names) - 1))
    page = int(np.clip(order["page"], 0, (len(rows) - 1) // PAGE_ROWS))
    ranked = sorted_rows(dataset.records, rows, None if column == WHEN else names[column], bool(order["descending"]))
    shown = dataset.records.take(ranked[page * PAGE_ROWS :][:PAGE_ROWS])

    def header(number: int, name: str) -> html.Button:
        is_descending = number == column and bool(order["descending"])
        arrow = (" ▼" if is_descending else " ▲") if number == column else ""
        turned = {"column": number, "descending": number == column and not is_descending, "page": 0}
        return html.Button(name + arrow, id=_order_id("sort", turned), className="sort-by", title=f"Sort by {name}")

    def turn(label: str, to: int) -> html.Button:
        turned = {"column": column, "descending": bool(order["descending"]), "page": to}
        return ui.button(label, _order_id("page", turned), "quiet", disabled=not 0 <= to * PAGE_ROWS < len(rows))

    listed = sorted({*range(WHEN, len(main)), column})
    headers = [header(number, "When" if number == WHEN else names[number]) for number in listed]
    texts = shown.to_frame()[names].fillna("").to_numpy()
    cells = [[_cell(text) for text in row] for row in texts[:, listed[1:]]]
    whole_rows = [
        " · ".join(f"{name}: {text}" for name, text in zip(names, row, strict=True) if text.strip()) for row in texts
    ]
    others = dict(list(enumerate(names))[len(main) :])
    other_column = ui.select(OTHER_COLUMN, others, None, placeholder="Choose")
    fates = [
        None if fate == Fate.COUNTS else ui.badge(f"Not counted: {FATE_WORDS[fate]}") for fate in shown.tally.fates
    ]
    body = [
        [[html.Div(when, className="when"), fate], *row]
        for when, fate, row in zip(times_in_words(shown), fates, cells, strict=True)
    ]
    span = f"{page * PAGE_ROWS + 1:,} to {page * PAGE_ROWS + len(shown):,} of {len(rows):,}"
    if (n_cases := len(dataset.records.take(rows).case_rows(by_type=False))) != len(rows):
        span += f" rows, which are {counted(n_cases, 'incident')}"
    files = {"Download CSV": "records.csv"}
    if len(rows) <= MAX_EXCEL_ROWS:
        files["Download Excel"] = "records.xlsx"
    downloads = [
        ui.link_button(label, dataset.download_href("map", name, **spot.query), download=True)
        for label, name in files.items()
    ]
    return ui.card(
        f"Records: {spot.title}",
        ui.table([*headers, "Whole row"], body, label="Records", unfolded=whole_rows),
        ui.row(turn("‹ Previous", page - 1), html.Span(span, className="muted"), turn("Next ›", page + 1)),
        dcc.Store(id=ORDER_STORE, data=spot.query),
        actions=[ui.field("Sort by another column", other_column) if others else None, *downloads],
    )


def main_columns(records: Records) -> list[str]:
    """The source's columns for the ID, the type, the address's parts, the areas and the first mark."""
    roles = records.columns
    address = records.rules.address_parts or [roles["address"]]
    main = [roles["id"], roles["type"], *address, *records.area_levels, *propose_marks(records)[:1]]
    return list(dict.fromkeys(filter(None, main)))


def times_in_words(records: Records) -> list[str]:
    """Each record's date and time, or the start of its range, such as "2024-03-09 Sat 22:15"."""
    days = start_days(records).tolist()
    if records.by_month:
        return [f"{day:%Y-%m}" for day in days]
    clocks = ["" if np.isnan(hour) else f" {hour_label(min(hour, 23.99))}" for hour in records.hours]
    return [f"{day:%Y-%m-%d %a}{clock}" for day, clock in zip(days, clocks, strict=True)]


def sorted_rows(records: Records, rows: np.ndarray, column: str | None, descending: bool) -> np.ndarray:
    """`rows` in the order of a column, or of time for None. Numbers or dates go first, then words, then blanks."""
    if column is None:
        keys = np.array([24.0 * start_days(records)[rows].view(np.int64) + np.nan_to_num(records.hours[rows])])
    else:
        keys = _sort_keys(records, column, rows)
    return rows[np.lexsort(-keys if descending else keys)]


def record_pieces(records: Records, rows: np.ndarray) -> Iterator[pd.DataFrame]:
    """The source's own columns for these rows, a piece at a time. There is always a first piece, for the header."""
    for start in range(0, max(len(rows), 1), PIECE_ROWS):
        yield records.take(rows[start : start + PIECE_ROWS]).to_frame()


def _cell(text: str) -> ui.Content:
    """A case number is not broken at its hyphen."""
    is_code = len(text) <= MAX_CODE_LENGTH and "-" in text and " " not in text
    return html.Span(text, className="unbroken") if is_code else text[:MAX_CELL_LENGTH]


def _sort_keys(records: Records, column: str, rows: np.ndarray) -> np.ndarray:
    """(2, n) the rank of each row's words, and its number or time. A cell has one or the other, and a blank neither."""
    codes, distinct = pd.factorize(records.cells.text(column, rows).to_pandas().replace("", None))
    values = pd.Series(distinct, dtype=str)
    # What most cells hold decides, so that one "pending" does not have a column of dates sorted as words.
    sample = values[:: len(values) // N_SAMPLED + 1]
    amounts = np.full(len(rows), np.nan)
    if pd.to_numeric(sample, errors="coerce").notna().mean() > 0.5:
        amounts = np.append(pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan), np.nan)[codes]
    elif sample.str.match(_DATE).mean() > 0.5:
        amounts = (column_times(records, column, rows) - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    worded = np.unique(codes[np.isnan(amounts) & (codes >= 0)])
    ranks = np.full(len(values) + 1, np.nan)
    ranks[worded] = values[worded].str.casefold().rank()
    return np.array([ranks[codes], amounts])


def _order_id(kind: str, order: dict[str, Any]) -> dict[str, Any]:
    """A button's id holds the order that it asks for."""
    return {"type": "map-order", "kind": kind} | order
