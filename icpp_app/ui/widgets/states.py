"""Widgets for messages, and for content that is empty, loading or failed."""

from dash import dcc, html

from icpp_app.ui.widgets.base import Content, attributes


def notice(*children: Content, kind: str = "info", title: str | None = None) -> html.Div:
    """A message in the flow of the page. `kind` is info, good, warning or error."""
    heading = html.Strong(title, className="notice-title") if title else None
    return html.Div(
        html.Div([heading, *children]),
        className=f"notice notice-{kind}",
        role="alert" if kind == "error" else "note",
    )


def empty_state(title: str, text: Content, *actions: Content) -> html.Div:
    """Stands in for content that does not exist, and says how to get some."""
    return _state("empty", title, text, actions)


def failed_state(title: str, text: Content, *actions: Content) -> html.Div:
    """Stands in for content that could not be made, and says what to do."""
    return _state("failed", title, text, actions)


def loading_state() -> html.Div:
    """Stands in for content that is on its way."""
    return html.Div([html.Div(className="spinner"), html.P("Loading…")], className="state", role="status")


def loading(*children: Content) -> dcc.Loading:
    """Dims its content while a callback that takes a noticeable time replaces it."""
    return dcc.Loading(
        list(children),
        delay_show=400,
        custom_spinner=html.Div(className="spinner"),
        overlay_style={"visibility": "visible", "opacity": 0.45},
    )


def progress_bar(fraction: float, label: str) -> html.Div:
    """A bar filled to `fraction`."""
    percent = round(100 * fraction)
    return html.Div(
        html.Div(style={"width": f"{percent}%"}),
        className="progress",
        role="progressbar",
        **attributes(aria_label=label, aria_valuenow=str(percent)),
    )


def _state(kind: str, title: str, text: Content, actions: tuple[Content, ...]) -> html.Div:
    parts = [html.Div(className="state-icon"), html.H2(title), html.P(text)]
    if actions:
        parts.append(html.Div(list(actions), className="row"))
    return html.Div(parts, className=f"state state-{kind}", role="alert" if kind == "failed" else "note")
