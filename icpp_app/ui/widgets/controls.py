"""Buttons, links and labelled inputs."""

from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html

from icpp_app.ui.widgets.base import Content, Id, attributes

Options = Mapping[Any, Content] | Iterable[Any]

# A shorter list is quicker to read than to search.
_SEARCH_FROM = 12


def button(label: Content, id: Id | None, kind: str = "secondary", **properties: Any) -> html.Button:
    """A button. `kind` is primary, secondary, danger or quiet."""
    return html.Button(label, type="button", className=f"button button-{kind}", **attributes(id=id), **properties)


def link_button(label: Content, href: str, kind: str = "secondary", download: bool = False) -> Content:
    """A link that looks like a button: to another page, or with `download` to a file."""
    classes = f"button button-{kind}"
    if download:
        return html.A(label, href=href, className=classes, download="")
    return dcc.Link(label, href=href, className=classes)


def field(label: str, control: Content, *, hint: Content = None, symbol: str | None = None) -> html.Div:
    """A control under its plain-words label, with the model's symbol for it and a hint."""
    caption = [label, html.Span(symbol, className="symbol") if symbol else None]
    parts = [
        html.Div(caption, className="field-label"),
        control,
        html.Div(hint, className="field-hint") if hint else None,
    ]
    # accessibility.js hands this name on to the inputs that Dash draws inside.
    return html.Div(parts, className="field", role="group", **attributes(aria_label=label))


def select(id: Id, options: Options, value: Any, **properties: Any) -> dcc.Dropdown:
    """A drop-down list of `{value: label}`, or of plain values."""
    listed = _listed(options)
    defaults: dict[str, Any] = {"clearable": False, "searchable": len(listed) >= _SEARCH_FROM, "maxHeight": 320}
    return dcc.Dropdown(id=id, options=listed, value=value, **(defaults | properties))


def choices(id: Id, options: Options, value: Any, *, inline: bool = True) -> dcc.RadioItems:
    """A few alternatives, all on show."""
    return dcc.RadioItems(id=id, options=_listed(options), value=value, inline=inline)


def switch(id: Id, label: Content, on: bool = False, *, disabled: bool = False) -> dcc.Checklist:
    """One tick box. Its value is a list, which is empty when it is off."""
    options: list[Any] = [{"label": label, "value": "on", "disabled": disabled}]
    return dcc.Checklist(id=id, options=options, value=["on"] if on else [])


def draft_of(subject: str) -> dict[str, Any]:
    """The properties with which a text box keeps unsaved words about a `subject` when its page is drawn again.

    Dash drops the draft once the server sends another value, as after a save.
    """
    return {"persistence": subject, "persistence_type": "memory"}


def _listed(options: Options) -> list[Any]:
    # Dash's own mapping form would turn every value into a string.
    if isinstance(options, Mapping):
        return [{"label": label, "value": value} for value, label in options.items()]
    return list(options)
