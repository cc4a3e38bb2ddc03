"""New data against a fit's usual ranges."""

import plotly.graph_objects as go

from icpp_app.figures.ranges import add_counts_in_range
from icpp_app.figures.theme import ACCENT, component_colour, new_figure
from icpp_app.figures.wording import words_for
from icpp_core.analysis.changes import USUAL_PROBABILITY, Monitoring


def range_figure(monitoring: Monitoring, column: int = 0) -> go.Figure:
    """The total in column 0, or component `column`, counted from 1."""
    words = words_for(monitoring.replicates)
    guide = (
        f"Each dot is a {words.one} of the new data. The fit expects {USUAL_PROBABILITY:.0%} of them in the "
        "band; diamonds are outside it."
    )
    if column:
        guide += f" Each {words.event} is shared among the components by how typical it is of each."
    subject = monitoring.names[column] if column else f"All {words.events}"
    figure = new_figure(f"{subject}: observed and usual counts", guide, y_title=words.count_rate.capitalize())
    add_counts_in_range(
        figure,
        monitoring.replicates,
        monitoring.observed[:, column],
        monitoring.expected[:, column],
        (monitoring.low[:, column], monitoring.high[:, column]),
        "Usual range",
        component_colour(column - 1) if column else ACCENT,
    )
    return figure
