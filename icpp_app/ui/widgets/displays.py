"""Widgets that show results: charts, tables and headline numbers."""

from collections.abc import Collection, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from dash import dcc, html

from icpp_app.figures.map_screen import about_map
from icpp_app.figures.theme import GRAPH_CONFIG
from icpp_app.ui.widgets.base import Content, Id, attributes

_BAR_PIXELS = 7


def graph(figure: Any, label: str, *, id: Id | None = None, height: int | str = 420) -> html.Figure:
    """A chart with buttons to save it. `label` says what it shows, for those who cannot see it."""
    config: Any = GRAPH_CONFIG
    length = f"{height}px" if isinstance(height, int) else height
    if about := about_map(figure):
        config = GRAPH_CONFIG | {"showTips": False, "scrollZoom": about["controls"]}
    chart = dcc.Graph(
        figure=figure,
        config=config,
        responsive=True,
        className="graph",
        style={"height": length},
        **attributes(id=id),
    )
    save_buttons = [
        html.Button(
            kind.upper(),
            type="button",
            **attributes(data_save_figure=kind, aria_label=f"Save as {kind.upper()}: {label}"),
        )
        for kind in ("png", "svg")
    ]
    return html.Figure(
        [chart, html.Div(save_buttons, className="figure-save")],
        className="figure",
        style={"--chart-height": length},
        **attributes(aria_label=label),
    )


def table(
    headers: Sequence[Content],
    rows: Iterable[Sequence[Content]],
    *,
    label: str,
    numeric: Collection[int] = (),
    unfolded: Sequence[Content] = (),
) -> html.Div:
    """A table that takes the height that it needs. The columns at the `numeric` positions align right.

    With `unfolded`, each row ends in a switch that shows its entry of that below it. The switches need a header too.
    """

    def alignment(position: int) -> dict[str, Any]:
        return {"className": "num"} if position in numeric else {}

    head = html.Tr([html.Th(cell, scope="col", **alignment(i)) for i, cell in enumerate(headers)])
    body = []
    for cells, more in zip_longest(rows, unfolded):
        own = [html.Td(cell, **alignment(i)) for i, cell in enumerate(cells)]
        if more is None:
            body.append(html.Tr(own))
        else:
            switch = html.Td(html.Details(html.Summary("Show")))
            body += [html.Tr([*own, switch]), html.Tr(html.Td(more, colSpan=len(headers)), className="unfolded")]
    return html.Div(
        html.Table([html.Thead(head), html.Tbody(body)]),
        className="table",
        role="group",
        tabIndex=0,
        **attributes(aria_label=label),
    )


def stats(items: Iterable[tuple[Content, Content]]) -> html.Div:
    """A row of headline numbers, from (value, label) pairs."""
    return html.Div(
        [html.Div([html.Strong(value), html.Span(label)], className="stat") for value, label in items],
        className="stats",
    )


def facts(items: Iterable[tuple[Content, Content]]) -> html.Dl:
    """A list of (term, value) pairs."""
    return html.Dl([part for term, value in items for part in (html.Dt(term), html.Dd(value))], className="facts")


def badge(text: str, kind: str = "neutral") -> html.Span:
    """A short status. `kind` is neutral, info, good, warning or error."""
    return html.Span(text, className=f"badge badge-{kind}")


def sparkline(heights: Sequence[float], label: str) -> html.Span:
    """A row of tiny bars, for a table's cell. They are one element's background, so that a long table stays light."""
    highest = max(heights) or 1
    bars = [
        f"linear-gradient(currentcolor 0 0) {_BAR_PIXELS * number}px 100% / {_BAR_PIXELS - 2}px {height / highest:.0%}"
        for number, height in enumerate(heights)
    ]
    style = {"background": ", ".join(f"{bar} no-repeat" for bar in bars), "width": _BAR_PIXELS * len(heights)}
    return html.Span(className="sparkline", style=style, title=label, role="img", **attributes(aria_label=label))


def swatch(colour: str) -> html.Span:
    """A dot in a component's colour, to stand before its name."""
    return html.Span(className="swatch", style={"background": colour}, **attributes(aria_hidden="true"))
