"""New data against a fit's usual ranges."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_counts_in_range
from icpp_app.figures.theme import ACCENT, component_colour, new_figure
from icpp_app.figures.wording import replicate_axis, words_for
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
    observed, expected, *ends = (
        part[:, column] for part in (monitoring.observed, monitoring.expected, monitoring.low, monitoring.high)
    )
    colour = component_colour(column - 1) if column else ACCENT
    add_counts_in_range(figure, replicate_axis(monitoring.replicates), observed, expected, np.array(ends), colour)
    return figure
