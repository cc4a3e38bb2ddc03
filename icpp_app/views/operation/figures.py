"""An operation's counts through time."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_band
from icpp_app.figures.theme import ACCENT, INK, MUTED, NEUTRAL, new_figure
from icpp_core.analysis.evaluation import CountCourse


def course_figure(course: CountCourse, began: np.datetime64) -> go.Figure:
    """The counts of a `course` over their expected band, before the day on which the operation `began` and after."""
    guide = (
        f"Dots are counts, and the band holds nine {course.period}s in ten when nothing is done. Before the operation "
        "it is the zones' long-run level. During it, it is what places with the same past went on to have. "
        f"Part of a {course.period} has a lower band."
    )
    figure = new_figure(f"Incidents each {course.period}", guide)
    half_period = np.timedelta64(3 if course.period == "week" else 15, "D")
    x, is_during = course.starts + half_period, course.starts >= began
    for rows, colour, name in ((~is_during, NEUTRAL, "Usual"), (is_during, ACCENT, "Expected without the operation")):
        # Each band is a row of steps, from the first day of its first period to the last of its last.
        ends = np.column_stack([course.starts[rows], course.starts[rows] + 2 * half_period]).ravel()
        low, high, mean = (np.repeat(values[rows], 2) for values in (course.low, course.high, course.expected))
        add_band(figure, ends, low, high, colour)
        figure.add_scatter(x=ends, y=mean, name=name, mode="lines", line={"color": colour}, hoverinfo="skip")
    notes = [
        f"From {start}: {count:,}, where {low:,.0f} to {high:,.0f} were expected"
        for start, count, low, high in zip(course.starts, course.observed, course.low, course.high, strict=True)
    ]
    marker = {"color": INK, "size": 6}
    figure.add_scatter(
        x=x, y=course.observed, name="Observed", mode="markers", marker=marker, hovertext=notes, hoverinfo="text"
    )
    top = 1.05 * max(course.high.max(), course.observed.max(), 1)
    start_line = {"color": MUTED, "width": 1, "dash": "dot"}
    figure.add_scatter(x=[str(began)] * 2, y=[0, top], name="It began", mode="lines", line=start_line, hoverinfo="skip")
    return figure.update_layout(
        yaxis={"rangemode": "tozero"} | ({"dtick": 1} if top < 5 else {}), legend={"traceorder": "normal"}
    )
