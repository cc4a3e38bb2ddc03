"""A figure in a card, under its own title and above its own guide."""

from typing import Any

import plotly.graph_objects as go
from dash.development.base_component import Component

from icpp_app.pages import widgets as ui


def chart(
    figure: go.Figure, *below: Any, id: Any = None, height: int | str = 420, **card_options: Any
) -> Component:
    """`card_options`, such as `subtitle` and `actions`, go to the card."""
    title, how_to_read = figure.layout.meta["title"], figure.layout.meta["how_to_read"]
    graph = ui.graph(figure, title, id=id, height=height)
    return ui.card(title, graph, *below, how_to_read=how_to_read, **card_options)
