"""A document as one HTML file that opens with no network, and prints."""

import base64
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from icpp_app.content.blocks import Chart, Document, spans_of
from icpp_app.figures.theme import GRAPH_CONFIG


def write_html(document: Document, path: Path) -> None:
    """Write the document with its styles, its figures and the script that draws them inside."""
    page = _template().render(
        document=document,
        made=f"Made with ICPP {version('icpp')} on {date.today().isoformat()}.",
        config=GRAPH_CONFIG | {"responsive": False, "scrollZoom": False},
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
    environment.filters["picture"] = _picture
    return environment.get_template("document.html")


def _figure_json(figure: go.Figure) -> str:
    """With no `<`, so that nothing in a name can end the script element that holds it."""
    return figure.to_json().replace("<", "\\u003c")


def _picture(chart: Chart, width: float) -> str:
    """The address that holds a map's picture: the same as a PDF has."""
    from icpp_app.writers.pdf.charts import draw_chart

    return "data:image/png;base64," + base64.b64encode(draw_chart(chart.subject, width, chart.height)).decode()
