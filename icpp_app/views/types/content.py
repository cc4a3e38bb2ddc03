"""Each component's mix of types, and each type's mix of components, map and hours."""

import numpy as np
import pandas as pd

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Grid, OnPage, Shares
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.context import FitContext
from icpp_app.views.tables import by_component, table_product
from icpp_app.views.types.figures import mix_figure, type_hours_figure, type_map
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, has_clock, type_counts, used_components

CHOICE_ID = "types-choice"
CHOSEN = "of"
"""The parameter of the address that names the type to map."""
LISTED_TYPES = 5


def unavailable(fit: FitContext) -> str | None:
    """Why this fit has no types, or None."""
    if not fit.result.model.type_names_:
        return "This fit was made without types. Select several types, and fit with “Type” in the model."
    return None


def blocks(fit: FitContext) -> Blocks:
    """The mixes both ways, and then one type's map and hours."""
    result = fit.result
    names = component_names(result)
    mix = Chart(mix_figure(result), height=40 + 22 * len(result.model.type_names_))
    cards = [
        Card(names[k], [commonest_types(result, k)], colour=component_colour(k)) for k in used_components(result.model)
    ]
    return [
        Grid(cards, min_width=280 if len(cards) == 4 else 340),
        mix,
        OnPage(lambda: _one_type(fit)),
    ]


def products(fit: FitContext) -> list[Product]:
    """The shares as a table."""
    return [table_product(fit.result, "type_shares", "Each type's share of each component.", _share_table)]


def _share_table(result: FitResult) -> pd.DataFrame:
    return pd.DataFrame({"type": result.model.type_names_, **by_component(np.asarray(result.model.type_shares_).T)})


def commonest_types(result: FitResult, k: int, most: int = LISTED_TYPES) -> Shares | None:
    """The types that make up most of component `k`, or None for a fit without types."""
    model = result.model
    if model.type_shares_ is None:
        return None
    shares = model.type_shares_[k]
    largest = np.argsort(-shares, kind="stable")[:most]
    return Shares([(model.type_names_[t], float(shares[t])) for t in largest], component_colour(k))


def _one_type(fit: FitContext) -> list[ui.Content]:
    model = fit.result.model
    types = list(model.type_names_)
    commonest = int(type_counts(model).sum(axis=0).argmax())
    t = types.index(fit.query[CHOSEN]) if fit.query.get(CHOSEN) in types else commonest
    where = Chart(type_map(fit, t), page_height=460) if model.window_.ndim == 2 else None
    when = Chart(type_hours_figure(fit.result, t), page_height=460) if has_clock(model) else None
    choice = ui.field("One type's map and hours", ui.select(CHOICE_ID, types, types[t], style={"width": "22rem"}))
    return [choice, *draw([Columns([where, when])], fit.id)]
