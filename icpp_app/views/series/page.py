"""The controls that keep a series, name it, note it and change its cases."""

import json
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, State, ctx, dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import go_to, refresh, toast
from icpp_app.views.context import DATASET, DatasetContext, reopen_dataset
from icpp_app.views.series.dossier import Dossier, case_columns, case_table
from icpp_app.web.context import workspace
from icpp_app.workspace import series as kept_series
from icpp_app.workspace.files import MAX_NAME_LENGTH
from icpp_core.analysis.series import case_keys, rows_with_id, similar_cases
from icpp_core.errors import InputError
from icpp_core.words import capitalised, quoted

BULLETIN, RECORDS = "bulletin.pdf", "series_records.csv"
_SHOWN = "series-shown"


def case_finder(dataset: DatasetContext) -> ui.Content:
    """A box for a case number, which leads to the cases most like it."""
    if not dataset.records.columns["id"]:
        return None
    box = dcc.Input(id="series-case", placeholder="Case number", maxLength=100)
    return ui.toolbar(ui.field("Start from a case", box), ui.button("Find similar cases", "series-find"))


def actions(dossier: Dossier) -> list[ui.Content]:
    """The downloads, and for an analyst the way to keep the series or to change a kept one."""
    dataset, kept = dossier.dataset, dossier.kept
    named = {name: dataset.query.get(name) for name in ("series", "kept", "case", "as_of", "domestic")}
    buttons = [ui.link_button("All series", dataset.href("series", as_of=named["as_of"]), "quiet")]
    if len(dossier.rows):
        buttons += [
            ui.link_button(label, dataset.download_href("series", name, **named), download=True)
            for label, name in (("Bulletin (PDF)", BULLETIN), ("Records (CSV)", RECORDS))
        ]
    if not dataset.can_edit:
        return [ui.row(*buttons), ui.card("Analyst's note", html.P(kept.note)) if kept and kept.note else None]
    if kept is None:
        types = dossier.cases.types
        type_name = None if types is None or types.codes[0] < 0 else str(types[0])
        draft = {
            "name": dossier.title[:MAX_NAME_LENGTH],
            "type": type_name,
            "cases": case_keys(dataset.records, dossier.rows),
        }
        return [
            ui.row(ui.button("Keep this series", "series-keep", "primary"), *buttons),
            dcc.Store(id=_SHOWN, data=draft),
        ]
    return [ui.row(*buttons), dcc.Store(id=_SHOWN, data=kept.to_dict())]


def _name_and_note(kept: kept_series.KeptSeries) -> ui.Content:
    draft = ui.draft_of(kept.id)
    name = dcc.Input(id="series-name", value=kept.name, maxLength=MAX_NAME_LENGTH, **draft)
    note = dcc.Textarea(id="series-note", value=kept.note, maxLength=kept_series.MAX_NOTE_LENGTH, rows=3, **draft)
    delete = ui.details("Delete this series", ui.row(ui.button("Delete it for everyone", "series-delete", "danger")))
    form = [
        ui.field("Name", name),
        ui.field("Note for the bulletin", note),
        ui.row(ui.button("Save", "series-save", "primary")),
    ]
    return ui.card("Name and note", *form, delete)


def case_cards(dossier: Dossier) -> list[ui.Content]:
    """Its cases, and the others most like them. In a kept series, each has a button to drop or add it."""
    dataset, marks = dossier.dataset, dossier.briefing.series.marks
    is_editable = dossier.kept is not None and dataset.can_edit
    own = case_table(dossier)
    cells = [list(row) for row in own.rows]
    similar = similar_cases(dataset.records, dossier.rows, marks, imperial=dossier.briefing.imperial)
    other_rows = np.array([case.row for case in similar], dtype=int)
    columns = case_columns(dataset.records, other_rows, ())
    columns["Why"] = [capitalised(", ".join(case.reasons)) for case in similar]
    others: list[list[ui.Content]] = [list(row) for row in zip(*columns.values(), strict=True)]
    adder = None
    if is_editable:
        for verb, table, rows in (("Drop", cells, dossier.rows[-len(cells) :]), ("Add", others, other_rows)):
            for line, row, key in zip(table, rows, case_keys(dataset.records, rows), strict=True):
                line.append(ui.button(verb, _case_button(verb, json.dumps([int(row), *key])), "quiet"))
        if dataset.records.columns["id"]:
            box = dcc.Input(id="series-add-case", placeholder="Case number", maxLength=100)
            adder = ui.toolbar(ui.field("Add a case by its number", box), ui.button("Add", "series-add"))
    last = ["Change"] if is_editable else []
    hint = None if is_editable or not dataset.can_edit else "Keep the series to add any of these."
    return [
        _name_and_note(dossier.kept) if dossier.kept and is_editable else None,
        ui.card("Cases", ui.table([*own.headers, *last], cells, label="Cases"), adder, how_to_read=own.guide),
        ui.card(
            "The most similar other cases", ui.table([*columns, *last], others, label="Similar cases"), subtitle=hint
        ),
    ]


def _case_button(verb: Any, case: Any) -> dict[str, Any]:
    return {"type": "series-change", "verb": verb, "case": case}


def register(app: Dash) -> None:
    """Add the callbacks of the series' pages."""
    shown = State(_SHOWN, "data")
    on_click: dict[str, Any] = {"prevent_initial_call": True}

    @app.callback(
        Input("series-find", "n_clicks"),
        Input("series-case", "n_submit"),
        State("series-case", "value"),
        DATASET,
        **on_click,
    )
    def find(clicks: int | None, submits: int | None, text: str | None, address: dict[str, str]) -> None:
        if (clicks or submits) and text:
            dataset = reopen_dataset(address)
            go_to(dataset.href("series", case=text.strip(), as_of=dataset.query.get("as_of")))

    @app.callback(Input("series-keep", "n_clicks"), shown, DATASET, **on_click)
    def keep(clicks: int | None, draft: dict[str, Any], address: dict[str, str]) -> None:
        if clicks:
            dataset = reopen_dataset(address)
            kept = kept_series.add(workspace(), dataset.id, draft["name"], draft["type"], draft["cases"])
            go_to(dataset.href("series", kept=kept.id, as_of=dataset.query.get("as_of")))

    @app.callback(
        Input("series-save", "n_clicks"),
        State("series-name", "value"),
        State("series-note", "value"),
        shown,
        DATASET,
        **on_click,
    )
    def save(clicks: int | None, name: str, note: str | None, seen: dict[str, Any], address: dict[str, str]) -> None:
        if clicks:
            kept_series.describe(workspace(), address["id"], kept_series.KeptSeries.from_dict(seen), name, note or "")
            toast("Saved")
            refresh()

    @app.callback(Input("series-delete", "n_clicks"), shown, DATASET, **on_click)
    def delete(clicks: int | None, seen: dict[str, Any], address: dict[str, str]) -> None:
        if clicks:
            kept_series.delete(workspace(), address["id"], seen["id"])
            go_to(reopen_dataset(address).href("series"))

    @app.callback(Input(_case_button(ALL, ALL), "n_clicks"), shown, DATASET, **on_click)
    def change(clicks: list[int | None], seen: dict[str, Any], address: dict[str, str]) -> None:
        if any(clicks):
            _, *key = json.loads(ctx.triggered_id["case"])
            edit = kept_series.add_case if ctx.triggered_id["verb"] == "Add" else kept_series.drop_case
            edit(workspace(), address["id"], seen["id"], key)
            refresh()

    @app.callback(Input("series-add", "n_clicks"), State("series-add-case", "value"), shown, DATASET, **on_click)
    def add_by_number(clicks: int | None, text: str | None, seen: dict[str, Any], address: dict[str, str]) -> None:
        if clicks and text:
            records = reopen_dataset(address).records
            rows = rows_with_id(records, text)
            if len(rows) == 0:
                raise InputError(f"No case that counts has the number {quoted([text])}.")
            kept_series.add_case(workspace(), address["id"], seen["id"], case_keys(records, rows[:1])[0])
            refresh()
