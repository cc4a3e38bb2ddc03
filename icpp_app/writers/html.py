"""A document as one HTML file that opens with no network, and prints."""

from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

import jinja2
import numpy as np
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from icpp_app.content.blocks import Document, spans_of
from icpp_app.figures.theme import GRAPH_CONFIG

NAME_REACH = 0.13
"""About half the length of a street's name, as a share of a map's height."""


def write_html(document: Document, path: Path) -> None:
    """Write the document with its styles, its figures and the script that draws them inside."""
    page = _template().render(
        document=document,
        made=f"Made with ICPP {version('icpp')} on {date.today().isoformat()}.",
        config=GRAPH_CONFIG | {"displayModeBar": False, "responsive": False, "scrollZoom": False},
        plotly=get_plotlyjs(),
    )
    path.write_text(page, encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "figure_json": _figure_json, "spans": spans_of}
    return environment.get_template("document.html")


def _figure_json(figure: go.Figure) -> str:
    """With no `<`, so that nothing in a name can end the script element that holds it."""
    return with_numbers_uncovered(figure).to_json().replace("<", "\\u003c")


def with_numbers_uncovered(figure: go.Figure) -> go.Figure:
    """A map without the names that lie near its numbered markers. Plotly would write them over the numbers."""
    numbered = [trace for trace in figure.data if trace.type == "scatter" and trace.mode == "markers+text"]
    layout = figure.layout
    if not numbered or layout.yaxis.scaleanchor is None or layout.yaxis.range is None:
        return figure
    markers = np.vstack([np.column_stack([trace.x, trace.y]) for trace in numbered])
    reach = NAME_REACH * np.ptp(layout.yaxis.range)

    def is_clear(name: go.layout.Annotation) -> bool:
        # A place's name is centred on it. The scale bar's label is not, and must stay.
        is_place_name = name.yref in (None, "y") and name.xanchor is None
        return not is_place_name or bool(np.all(np.linalg.norm(markers - (name.x, name.y), axis=1) > reach))

    uncovered = go.Figure(figure)
    uncovered.layout.annotations = [name for name in layout.annotations if is_clear(name)]
    return uncovered
