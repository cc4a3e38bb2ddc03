"""Widgets that arrange other content."""

from collections.abc import Sequence

from dash import html

from icpp_app.ui.widgets.base import Content, Id, attributes


def page_header(title: str, subtitle: Content = None, *actions: Content, above: Content = None) -> html.Div:
    """The page's one top-level heading, with its main actions on the right."""
    text = [
        html.Div(above, className="page-above") if above else None,
        html.H1(title, tabIndex=-1),
        html.P(subtitle, className="page-subtitle") if subtitle else None,
    ]
    return html.Div([html.Div(text, className="page-title"), row(*actions)], className="page-header")


def card(
    title: Content,
    *children: Content,
    how_to_read: str | None = None,
    subtitle: Content = None,
    actions: Content = None,
    id: Id | None = None,
) -> html.Section:
    """A titled panel. The title says what it shows; `how_to_read` explains it underneath."""
    heading = [html.H2(title), html.P(subtitle, className="card-subtitle") if subtitle else None]
    parts = [
        html.Div(
            [html.Div(heading), html.Div(actions, className="row") if actions is not None else None],
            className="card-header",
        ),
        html.Div(list(children), className="card-body"),
    ]
    if how_to_read:
        parts.append(html.Div([html.Strong("How to read this. "), how_to_read], className="how-to-read"))
    return html.Section(parts, className="card", **attributes(id=id))


def stack(*children: Content) -> html.Div:
    """Content one above another, evenly spaced."""
    return html.Div(list(children), className="stack")


def row(*children: Content) -> html.Div:
    """Small things on one line, wrapping when they must."""
    return html.Div(list(children), className="row")


def toolbar(*children: Content) -> html.Div:
    """A wrapping row of labelled controls and buttons."""
    return html.Div(list(children), className="toolbar")


def columns(*children: Content, widths: Sequence[float] | None = None) -> html.Div:
    """Content side by side, in the given proportions. Narrow screens stack it."""
    template = " ".join(f"minmax(0, {width}fr)" for width in widths or [1] * len(children))
    return html.Div(list(children), className="columns", style={"--columns": template})


def grid(*children: Content, min_width: int = 240) -> html.Div:
    """As many equal columns as fit."""
    return html.Div(list(children), className="grid", style={"--min-width": f"{min_width}px"})


def details(summary: Content, *children: Content, open: bool = False) -> html.Details:
    """Content folded away under a line that opens it."""
    return html.Details([html.Summary(summary), stack(*children)], className="details", open=open)
