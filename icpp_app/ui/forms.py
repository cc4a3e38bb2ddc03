"""Reads the controls that a callback names by a pattern of ids, such as all of a form's."""

from collections.abc import Callable
from typing import Any

from dash import ctx


def values_by(make_id: Callable[[Any], dict[str, Any]], key: str) -> dict[str, Any]:
    """The values of the callback's inputs and states whose ids `make_id` makes, by their `key`."""
    kind = make_id(None)["type"]
    groups = [group for group in (*ctx.inputs_list, *ctx.states_list) if isinstance(group, list)]
    return {c["id"][key]: c.get("value") for group in groups for c in group if c["id"]["type"] == kind}


def clicked() -> dict[str, Any] | None:
    """The id of the button that was clicked. Dash also calls back when such buttons merely appear."""
    return ctx.triggered_id if len(ctx.triggered) == 1 and ctx.triggered[0]["value"] else None
