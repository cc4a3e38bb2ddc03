"""The components as tables to download. They are numbered from 1."""

import numpy as np
import pandas as pd

from icpp_app.views.tables import by_component, plane_columns
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, component_sentences
from icpp_core.analysis.maps import make_grid

GRID_CELLS = {1: 600, 2: 160, 3: 40}
"""Along the long side, by the number of dimensions."""


def component_table(result: FitResult) -> pd.DataFrame:
    """One row a component, with its name, size and parameters."""
    model = result.model
    columns = {
        "component": np.arange(1, len(model.alpha_) + 1),
        "name": component_names(result),
        "expected_count": model.expected_counts_,
        "share": model.expected_counts_ / model.expected_counts_.sum(),
        "alpha": model.alpha_,
        "beta": model.beta_,
        "description": component_sentences(result),
    }
    return pd.DataFrame(columns)


def density_table(result: FitResult) -> pd.DataFrame:
    """The components on a grid, for fits that no GIS format can hold."""
    window = result.model.window_
    points = make_grid(window, GRID_CELLS[window.ndim]).points
    points = points[window.contains(points)]
    return pd.DataFrame(plane_columns(points) | by_component(result.model.components(points)))
