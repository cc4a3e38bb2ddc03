"""The rules that no question proposes: rows that do not count, renamed types and areas, and which column is which."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, html, no_update

from icpp_app.pages.rules.draft import DRAFT, STATES, Draft, stored_records, total_of, under
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked, values_by
from icpp_app.web.point_level import look_at_points
from icpp_core.errors import InputError
from icpp_core.records import Records
from icpp_core.records.rules import NO_COLUMN
from icpp_core.words import quoted

LISTED = "rules-further"
MAX_VALUES = 1000
_ROLES = {"count_column": "Signed count", "updated_column": "Last edit", "reported_column": "Date reported"}


def _control_id(name: Any) -> dict[str, Any]:
    return {"type": "rules-control", "name": name}


def _add_id(rule: Any) -> dict[str, Any]:
    return {"type": "rules-add", "rule": rule}


def _remove_id(index: Any) -> dict[str, Any]:
    return {"type": "rules-remove", "index": index}


def _role_id(option: Any) -> dict[str, Any]:
    return {"type": "rules-role", "option": option}


def card(records: Records, draft: Draft, asked: list[str]) -> ui.Content:
    """A line of controls for each kind of rule, without the options that are `asked` as questions."""

    def choose(label: str, name: str, options: Any, **properties: Any) -> html.Div:
        return ui.field(label, ui.select(_control_id(name), options, None, placeholder="Choose", **properties))

    lines = [
        ui.toolbar(
            choose("Leave out the rows whose column", "column", records.column_names),
            choose("has the value", "value", [], searchable=True),
            ui.button("Leave them out", _add_id("exclude")),
        )
    ]
    for rule, noun, columns in (
        ("join_types", "type", filter(None, [records.columns["type"]])),
        ("join_areas", "area", records.area_levels),
    ):
        if names := sorted({name for column in columns for name in records.cells.categorical(column).categories}):
            old = choose(f"Count the renamed {noun}", f"{rule}-old", names[:MAX_VALUES])
            new = choose(f"as the {noun}", f"{rule}-new", names[:MAX_VALUES])
            lines.append(ui.toolbar(old, new, ui.button(f"Join the {noun}s", _add_id(rule))))
    roles = []
    for option, label in _ROLES.items():
        if option not in asked:
            found = getattr(under(records, draft).rules_in_force, option)
            choices = {"": f"Proposed: {found or 'none'}" if draft[option] is None else "Proposed", NO_COLUMN: "None"}
            choices |= {name: name for name in records.column_names}
            roles.append(ui.field(label, ui.select(_role_id(option), choices, draft[option] or "")))
    return ui.card(
        "Further rules",
        ui.stack(html.Div(id=LISTED), *lines, ui.toolbar(*roles)),
        subtitle="A type or an area is taken as renamed only if you join it here.",
    )


def stated_rules(draft: Draft) -> list[tuple[str, Draft]]:
    """Each exclusion and join of the `draft` in words, with the change that would remove it."""
    rules: list[tuple[str, Draft]] = []
    for column, values in draft["exclude"].items():
        for value in values:
            rest = draft["exclude"] | {column: [other for other in values if other != value]}
            change = {"exclude": {name: kept for name, kept in rest.items() if kept}}
            rules.append((f"Rows in which {quoted([column])} is {quoted([value])} do not count.", change))
    for rule, noun in (("join_types", "type"), ("join_areas", "area")):
        for old, new in draft[rule].items():
            change = {rule: {name: other for name, other in draft[rule].items() if name != old}}
            rules.append((f"The {noun} {quoted([old])} counts as {quoted([new])}.", change))
    return rules


def _added(rule: str, chosen: dict[str, Any], draft: Draft) -> Draft:
    """The `draft` with the `rule` that the `chosen` values of the controls state."""
    if rule == "exclude":
        column, value = chosen["column"], chosen["value"]
        if not (column and value):
            raise InputError("Choose a column, and then one of its values.")
        values = list(dict.fromkeys([*draft["exclude"].get(column, []), value]))
        return draft | {"exclude": draft["exclude"] | {column: values}}
    old, new = chosen[f"{rule}-old"], chosen[f"{rule}-new"]
    if not (old and new) or old == new or draft[rule].get(new) == old:
        raise InputError("Choose the old name, and another that it now counts as.")
    return draft | {rule: draft[rule] | {old: new}}


def register(app: Dash) -> None:
    """Add the card's callbacks."""
    edited = Output(DRAFT, "data", allow_duplicate=True)

    @app.callback(Output(LISTED, "children"), Input(DRAFT, "data"))
    def list_rules(draft: Draft) -> list[ui.Content]:
        return [
            ui.row(html.Span(text), ui.button("Remove", _remove_id(index), "quiet"))
            for index, (text, _) in enumerate(stated_rules(draft))
        ]

    @app.callback(
        Output(_control_id("value"), "options"),
        Input(_control_id("column"), "value"),
        STATES[0],
        prevent_initial_call=True,
    )
    def list_values(column: str, dataset_id: str) -> list[dict[str, str]]:
        counts = stored_records(dataset_id).column(column).value_counts().nlargest(MAX_VALUES)
        look_at_points(dataset_id, "values of a column")
        return [{"value": value, "label": f"{value} ({count:,})"} for value, count in counts.items()]

    @app.callback(
        edited,
        Input(_add_id(ALL), "n_clicks"),
        Input(_remove_id(ALL), "n_clicks"),
        State(DRAFT, "data"),
        State(_control_id(ALL), "value"),
        prevent_initial_call=True,
    )
    def add_or_remove(_add: list[Any], _remove: list[Any], draft: Draft, _values: list[Any]) -> Any:
        button = clicked()
        if button is None:
            return no_update
        if "index" in button:
            return draft | stated_rules(draft)[button["index"]][1]
        return _added(button["rule"], values_by(_control_id, "name"), draft)

    @app.callback(edited, Input(_role_id(ALL), "value"), *STATES, prevent_initial_call=True)
    def name_columns(_values: list[Any], dataset_id: str, draft: Draft) -> Any:
        changed = draft | {option: name or None for option, name in values_by(_role_id, "option").items()}
        if changed == draft:
            return no_update
        total_of(under(stored_records(dataset_id), changed))  # A column that cannot play its part is refused now.
        return changed
