"""Puts the report's sections, styles and scripts into one file."""

from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from icpp_app.exports.report import checks, record, results
from icpp_app.exports.report.blocks import Block, Bullets, Notice, Section
from icpp_app.exports.report.findings import finding_sentences
from icpp_app.figures.theme import GRAPH_CONFIG
from icpp_app.figures.wording import replicate_span
from icpp_core import FitResult
from icpp_core.analysis.outlook import CAVEATS

SECTIONS = (
    *(results.where, results.components, results.when, results.changes),
    *(checks.trust, checks.selection, checks.uncertainty, checks.backtest),
    *(record.reading, record.settings),
)


def write_report(result: FitResult, path: Path) -> None:
    """It draws no single incident."""
    page = _template().render(
        title=result.title or "Untitled fit",
        span=replicate_span(result.model.training_.replicates),
        simulated=result.simulated,
        credit=result.source.get("credit"),
        made=f"Made with ICPP {version('icpp')} on {date.today().isoformat()}.",
        caveats=CAVEATS if result.model.window_.ndim == 2 else (),
        sections=[_summary(result), *filter(None, (section(result) for section in SECTIONS))],
        config=GRAPH_CONFIG | {"displayModeBar": False, "responsive": False},
        plotly=get_plotlyjs(),
    )
    path.write_text(page, encoding="utf-8")


def _summary(result: FitResult) -> Section:
    blocks: list[Block] = [Bullets(finding_sentences(result)), checks.trust_verdict(result)]
    return Section("Findings", blocks + [Notice("caution", "A note on this fit", text) for text in result.warnings])


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "figure_json": _figure_json}
    return environment.get_template("report.html")


def _figure_json(figure: go.Figure) -> str:
    """With no `<`, so that nothing in a name can end the script element that holds it."""
    return figure.to_json().replace("<", "\\u003c")
