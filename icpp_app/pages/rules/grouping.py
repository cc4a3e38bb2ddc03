"""Groups of types, made by search and tick, from a proposal, or from a file."""

import base64
import datetime
import io
import re
from typing import Any

import numpy as np
import pandas as pd
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from icpp_app.pages.rules.draft import DATASET, DRAFT, STATES, Draft, stored_records, under
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked
from icpp_app.web.context import workspace
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.errors import InputError
from icpp_core.io.groups import COLUMNS, MAX_GROUP_BYTES, check_groups, parse_groups
from icpp_core.records import Records
from icpp_core.records.groups import match_groups, regrouped, reordered
from icpp_core.records.rules import PROPOSED
from icpp_core.words import counted

SEARCH, WITHIN, TICKED, FOUND = "rules-search", "rules-within", "rules-ticked", "rules-found"
TICK_ALL, NAME, PARENT, PUT = "rules-tick-all", "rules-group-name", "rules-group-parent", "rules-put"
PROPOSE, UPLOAD, CLEAR = "rules-propose", "rules-upload", "rules-clear"
DOWNLOAD, FILE, TABLE, NAMES = "rules-download", "rules-file", "rules-groups", "rules-group-names"
ALL_TYPES, NO_GROUP, IN_GROUP = "all", "none", "group:"
MAX_LISTED = 15


def _action_id(action: Any, group: Any) -> dict[str, Any]:
    return {"type": "rules-group-action", "action": action, "group": group}


def card(records: Records) -> ui.Content:
    """The types to tick on one side, and the groups so far on the other. The callbacks fill both."""
    if records.columns["type"] is None:
        return None
    ticking = ui.stack(
        ui.toolbar(
            ui.field("Search the types", dcc.Input(id=SEARCH, type="search", placeholder="Such as burg", debounce=0.3)),
            ui.field("Show", ui.select(WITHIN, {ALL_TYPES: "All types"}, ALL_TYPES)),
        ),
        html.Div(dcc.Checklist(id=TICKED, options=[], value=[]), role="group", **ui.attributes(aria_label="Types")),
        ui.row(html.Span(id=FOUND, className="muted", role="status"), ui.button("Tick all found", TICK_ALL, "quiet")),
        ui.toolbar(
            ui.field("Group", dcc.Input(id=NAME, type="text", list=NAMES, placeholder="Such as Burglary")),
            ui.field("Parent, if any", dcc.Input(id=PARENT, type="text", placeholder="Such as Property")),
            ui.button("Put the ticked in this group", PUT),
        ),
        html.Datalist(id=NAMES),
    )
    upload = dcc.Upload(ui.button("Upload a CSV", None), id=UPLOAD, accept=".csv,.txt,.tsv")
    return ui.card(
        "Groups of types",
        ui.columns(html.Div(ticking, className="rule-types"), html.Div(id=TABLE, className="stack")),
        dcc.Download(id=FILE),
        subtitle="Groups become the types of every page and file, in this order. Parents give the sheet its subtotals.",
        actions=[
            ui.button("Start from a proposal", PROPOSE),
            html.Div(ui.field("A CSV file of groups", upload), className="rule-upload"),
            ui.button("Download", DOWNLOAD, "quiet"),
            ui.button("Remove all", CLEAR, "quiet"),
        ],
    )


def _types(records: Records) -> pd.DataFrame:
    """Each value of the type column, the commonest first, with its "rows" and its "group", which may be None."""
    column = records.column(str(records.columns["type"]))
    groups = match_groups(list(column.categories), records.groups)
    rows = np.bincount(column.codes[column.codes >= 0], minlength=len(column.categories))
    table = pd.DataFrame({"rows": rows, "group": pd.Series(groups, dtype=object).to_numpy()}, column.categories)
    return table.sort_values("rows", ascending=False, kind="stable")


def _found(types: pd.DataFrame, search: str | None, within: str) -> pd.DataFrame:
    """The `types` that hold every word of the `search`, among those that the list is to show."""
    for word in (search or "").split():
        types = types[types.index.str.contains(word, case=False, regex=False)]
    if within == NO_GROUP:
        return types[types["group"].isna()]
    return types[types["group"] == within.removeprefix(IN_GROUP)] if within.startswith(IN_GROUP) else types


def _groups_table(records: Records, types: pd.DataFrame) -> list[ui.Content]:
    groups = list(dict.fromkeys(group for _, group, _ in records.groups))
    if not groups:
        text = f"Each of the {counted(len(types), 'type')} has its own line. Start from a proposal, or tick some types."
        return [ui.empty_state("No groups yet", text)]
    totals = pd.Series(records.table_counts()).groupby(records.types, observed=True).sum()
    sizes = types["group"].value_counts()

    def buttons(group: str) -> html.Div:
        labels = {
            "up": ("↑", f"Move {group} up"),
            "down": ("↓", f"Move {group} down"),
            "remove": ("×", f"Remove {group}"),
        }
        return ui.row(
            *(
                ui.button(sign, _action_id(action, group), "quiet", title=name, **ui.attributes(aria_label=name))
                for action, (sign, name) in labels.items()
            )
        )

    parents = records.type_parents
    rows = [
        [group, parents.get(group, ""), f"{sizes.get(group, 0):,}", f"{totals.get(group, 0):,}", buttons(group)]
        for group in groups
    ]
    notices = []
    if records.rules.groups == PROPOSED:
        text = "Made from the words in the types. Check each group against the agency's own, with “Show”."
        notices.append(ui.notice(text, title="A proposal"))
    if n_left := int(types["group"].isna().sum()):
        text = f"No group holds {counted(n_left, 'type')}, so each has its own line. “Show” lists them."
        notices.append(ui.notice(text, kind="warning"))
    table = ui.table(["Group", "Parent", "Types", "Incidents", "Order"], rows, label="Groups", numeric=(2, 3))
    return [*notices, html.Div(table, className="rule-groups")]


def register(app: Dash) -> None:
    """Add the card's callbacks."""
    _register_lists(app)
    _register_edits(app)


def _register_lists(app: Dash) -> None:
    @app.callback(
        Output(TABLE, "children"),
        Output(NAMES, "children"),
        Output(WITHIN, "options"),
        Input(DRAFT, "data"),
        State(DATASET, "data"),
    )
    def show_groups(draft: Draft, dataset_id: str) -> tuple[Any, ...]:
        records = under(stored_records(dataset_id), draft)
        groups = list(dict.fromkeys(group for _, group, _ in records.groups))
        within = {ALL_TYPES: "All types", NO_GROUP: "Types with no group"} | {IN_GROUP + name: name for name in groups}
        options = [{"value": value, "label": label} for value, label in within.items()]
        return _groups_table(records, _types(records)), [html.Option(value=name) for name in groups], options

    @app.callback(
        Output(TICKED, "options"),
        Output(TICKED, "value"),
        Output(FOUND, "children"),
        Input(SEARCH, "value"),
        Input(WITHIN, "value"),
        Input(DRAFT, "data"),
        Input(TICK_ALL, "n_clicks"),
        State(DATASET, "data"),
    )
    def list_types(search: str | None, within: str | None, draft: Draft, _: Any, dataset_id: str) -> tuple[Any, ...]:
        found = _found(_types(under(stored_records(dataset_id), draft)), search, within or ALL_TYPES)
        ticks_all = ctx.triggered_id == TICK_ALL
        shown = found if ticks_all else found.head(MAX_LISTED)
        options = []
        for name, rows, group in shown.itertuples():
            note = f" {counted(rows, 'row')}" + (f", in {group}" if isinstance(group, str) else "")
            options.append({"value": name, "label": html.Span([name, html.Span(note, className="muted")])})
        status = f"{counted(len(found), 'type')} found" + f"; the first {len(shown)} are shown" * (
            len(shown) < len(found)
        )
        return options, list(found.index) if ticks_all else [], f"{status}."

    @app.callback(Output(FILE, "data"), Input(DOWNLOAD, "n_clicks"), *STATES, prevent_initial_call=True)
    def download(_clicks: int, dataset_id: str, draft: Draft) -> dict[str, Any]:
        records = under(stored_records(dataset_id), draft)
        # The types with no group are listed too, so that the file can be finished in a spreadsheet.
        types = _types(records)
        rows = [*records.groups, *((name, "", "") for name in types.index[types["group"].isna()])]
        file = io.BytesIO()
        write_csv(pd.DataFrame(rows, columns=list(COLUMNS)), file)
        name = "-".join(re.findall(r"[^\W_]+", workspace().datasets.get(dataset_id).name))[:60]
        return dcc.send_bytes(file.getvalue(), f"{name}_{datetime.date.today()}_groups.csv")


def _register_edits(app: Dash) -> None:
    edited = Output(DRAFT, "data", allow_duplicate=True)

    @app.callback(edited, Input(PROPOSE, "n_clicks"), Input(CLEAR, "n_clicks"), *STATES, prevent_initial_call=True)
    def start_again(_propose: Any, _clear: Any, dataset_id: str, draft: Draft) -> Draft:
        draft = draft | {"groups": PROPOSED if ctx.triggered_id == PROPOSE else []}
        if draft["groups"] and not under(stored_records(dataset_id), draft).groups:
            raise InputError(
                "No offence is named in these types, so there is nothing to propose. Tick or upload groups."
            )
        return draft

    @app.callback(
        edited,
        Output(UPLOAD, "contents"),
        Input(UPLOAD, "contents"),
        State(UPLOAD, "filename"),
        State(DRAFT, "data"),
        prevent_initial_call=True,
    )
    def upload(contents: str | None, name: str, draft: Draft) -> tuple[Any, None]:
        if not contents:
            return no_update, None
        content = base64.b64decode(contents.partition(",")[2][: 4 * MAX_GROUP_BYTES])
        return draft | {"groups": parse_groups(content, name)}, None

    @app.callback(
        edited,
        Output(NAME, "value"),
        Input(PUT, "n_clicks"),
        State(TICKED, "value"),
        State(NAME, "value"),
        State(PARENT, "value"),
        *STATES,
        prevent_initial_call=True,
    )
    def put(
        _clicks: int, ticked: list[str], name: Any, parent: Any, dataset_id: str, draft: Draft
    ) -> tuple[Draft, str]:
        if not (ticked and (name or "").strip()):
            raise InputError("Tick some types, and give their group a name.")
        records = under(stored_records(dataset_id), draft)
        groups = regrouped(records.groups, list(_types(records).index), ticked, name, parent or "")
        return draft | {"groups": check_groups(groups)}, ""

    @app.callback(edited, Input(_action_id(ALL, ALL), "n_clicks"), *STATES, prevent_initial_call=True)
    def arrange(_clicks: list[Any], dataset_id: str, draft: Draft) -> Any:
        button = clicked()
        if button is None:
            return no_update
        records = under(stored_records(dataset_id), draft)
        groups = records.groups
        order = list(dict.fromkeys(group for _, group, _ in groups))
        position = order.index(button["group"])
        del order[position]
        if button["action"] != "remove":
            order.insert(max(position + (1 if button["action"] == "down" else -1), 0), button["group"])
        return draft | {"groups": reordered(groups, list(_types(records).index), order)}
