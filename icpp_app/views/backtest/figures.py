"""The track record's charts."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_band
from icpp_app.figures.theme import ACCENT, INK, NEUTRAL, WARNING, new_figure
from icpp_core.analysis.backtest import TrackRecord

RIVAL_LINES = ({"color": WARNING, "dash": "dash"}, {"color": NEUTRAL, "dash": "dot"})


def caught_figure(record: TrackRecord, ground_share: float) -> go.Figure:
    """The share of each week's incidents that the marked cells caught: ours, and the first two rivals'."""
    figure = new_figure(
        f"Incidents caught by {100 * ground_share:g}% of the map, {record.period} by {record.period}",
        f"Higher is better. Each {record.period}'s cells were marked before it began.",
    )
    shares = record.hits_at(ground_share) / np.where(record.placed > 0, record.placed, np.nan)
    for name, caught, line in zip(record.names, shares, ({"color": ACCENT, "width": 2.5}, *RIVAL_LINES), strict=False):
        figure.add_scatter(x=_starts(record), y=caught, name=name, mode="lines", line=line, connectgaps=True)
    return figure.update_layout(yaxis={"tickformat": ".0%", "rangemode": "tozero"}, hovermode="x unified")


def totals_figure(record: TrackRecord) -> go.Figure:
    """Each week's total beside its forecast, the range, and the recent average."""
    figure = new_figure(
        f"Each {record.period}'s total against its forecast",
        "The band is the forecast's range, which should hold 9 dots in 10.",
        y_title="Incidents",
    )
    starts = _starts(record)
    add_band(figure, starts, record.lows, record.highs, ACCENT)
    figure.add_scatter(x=starts, y=record.totals, name=record.names[0], mode="lines", line={"color": ACCENT})
    figure.add_scatter(x=starts, y=record.averages, name="Recent average", mode="lines", line=RIVAL_LINES[0])
    figure.add_scatter(x=starts, y=record.observed, name="What happened", mode="markers", marker={"color": INK})
    return figure.update_layout(yaxis={"hoverformat": ",.0f"}, hovermode="x unified", legend={"traceorder": "normal"})


def _starts(record: TrackRecord) -> list[str]:
    return [str(start) for start in record.starts]
