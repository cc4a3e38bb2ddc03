"""How the types and the components make each other up."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.theme import ACCENT, NEUTRAL, component_colour, escape, new_figure
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_of
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, hour_densities, type_counts, used_components


def mix_figure(result: FitResult) -> go.Figure:
    """A bar for each type, commonest first, divided among the components."""
    model = result.model
    counts = type_counts(model)
    order = np.argsort(counts.sum(axis=0), kind="stable")
    shares = counts / counts.sum(axis=0)
    figure = new_figure(
        "Which components each type comes from",
        "A type in one colour follows one pattern. A type in several happens in several different ways.",
    )
    types = [escape(model.type_names_[t]) for t in order]
    names = component_names(result)
    for k in used_components(model):
        name = escape(names[k])
        hover = f"<b>%{{y}}</b><br>%{{x:.0%}} from {name}<extra></extra>"
        figure.add_bar(
            x=shares[k, order],
            y=types,
            name=name,
            orientation="h",
            marker_color=component_colour(k),
            hovertemplate=hover,
        )
    figure.update_xaxes(tickformat=".0%", range=[0, 1])
    figure.update_yaxes(type="category", dtick=1, ticksuffix=" ")
    return figure.update_layout(barmode="stack", showlegend=False, bargap=0.25)


def type_map(fit: FitContext, t: int) -> MapFigure:
    """Where the fit puts type number `t`."""
    model = fit.result.model
    guide = "The components' maps, each weighted by how much of this type it holds."
    drawn = map_of(fit, f"Where the fit puts {model.type_names_[t]}", guide)
    grid, densities = component_surfaces(model)
    drawn.add_replicate_rates(grid, densities @ type_counts(model)[:, t], model.training_.replicates)
    return drawn


def type_hours_figure(result: FitResult, t: int) -> go.Figure:
    """When the fit puts type number `t`, beside all types together."""
    model = result.model
    name = model.type_names_[t]
    guide = "The components' hours, each weighted by how much of this type it holds."
    figure = new_figure(f"When the fit puts {name}", guide, y_title="Share in each hour")
    hours, densities = hour_densities(model)
    counts = type_counts(model)
    for label, weights, colour in (("All types", counts.sum(axis=1), NEUTRAL), (name, counts[:, t], ACCENT)):
        add_curve(figure, hours, densities @ weights / weights.sum(), label, colour)
    figure.update_traces(yhoverformat=".1%", xhoverformat=".0f")
    figure.update_xaxes(range=[0, 24], tickvals=[0, 6, 12, 18], ticktext=["00:00", "06:00", "12:00", "18:00"])
    return figure.update_layout(hovermode="x unified", yaxis={"tickformat": ".0%", "rangemode": "tozero"})
