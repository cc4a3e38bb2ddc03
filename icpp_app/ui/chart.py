"""Figures in cards, with their titles and guides."""

from typing import Any

import plotly.graph_objects as go
from dash import html
from dash.development.base_component import Component

from icpp_app.figures.theme import component_colour
from icpp_app.ui import widgets as ui


def chart(figure: go.Figure, *, id: Any = None, height: int | str = 420, **card_options: Any) -> Component:
    """`card_options`, such as `subtitle` and `actions`, go to the card."""
    title, how_to_read = figure.layout.meta["title"], figure.layout.meta["how_to_read"]
    graph = ui.graph(figure, title, id=id, height=height)
    return ui.card(title, graph, how_to_read=how_to_read, **card_options)


def component_label(k: int, name: str) -> html.Span:
    """A component's name behind a dot in its colour."""
    return html.Span([ui.swatch(component_colour(k)), html.Span(name)], className="component-label")
