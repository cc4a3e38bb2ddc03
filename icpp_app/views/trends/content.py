"""How each component rises and falls over the replicates, and its busiest ones."""

import numpy as np
import pandas as pd

from icpp_app.content.blocks import Blocks, Chart, Line, Span, Table
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_app.views.context import FitContext
from icpp_app.views.tables import by_component, replicate_columns, table_product
from icpp_app.views.trends.figures import trends_figure
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.uncertainty import score_intervals

FIGURE_ID = "trends-figure"
RANKS = ("Busiest", "Second", "Third")
MAX_HEIGHT_IN_REPORT = 820


def blocks(fit: FitContext) -> Blocks:
    """The scores with their trends, and a table that links to the busiest replicates."""
    n_components = len(fit.result.model.coef_)
    scores = Chart(
        trends_figure(fit.result),
        height=min(60 + 95 * n_components, MAX_HEIGHT_IN_REPORT),
        page_height=f"max({40 + 110 * n_components}px, 100vh - 340px)",
        id=FIGURE_ID,
    )
    return [scores, _busiest(fit)]


def products(fit: FitContext) -> list[Product]:
    """The scores as a table."""
    one = words_for(fit.result.model.training_.replicates).one
    return [table_product(fit.result, "scores", f"Each {one}'s count and scores, with 95% intervals.", _score_table)]


def _score_table(result: FitResult) -> pd.DataFrame:
    training = result.model.training_
    table = replicate_columns(training.replicates).assign(observed=training.counts, **by_component(training.scores))
    low, high = score_intervals(result.model)
    for k in range(low.shape[1]):
        table[f"component_{k + 1}_low"] = low[:, k]
        table[f"component_{k + 1}_high"] = high[:, k]
    return table


def _busiest(fit: FitContext) -> Table:
    """The same way into single replicates as a click on the figure gives, for keyboards too."""
    training = fit.result.model.training_
    replicates = training.replicates
    words = words_for(replicates)
    highest = np.argsort(-training.scores, axis=0)[: len(RANKS)]

    def link(index: int, k: int) -> Line:
        name = Span(replicate_name(replicates, index), href=fit.href("daily", day=replicates.labels[index]))
        return [name, Span(f" ({format_number(training.scores[index, k])})", tone="muted")]

    rows = []
    for k, name in enumerate(component_names(fit.result)):
        average = format_number(fit.result.model.sizes_[k])
        rows.append([Span(name, colour=component_colour(k)), average, *(link(index, k) for index in highest[:, k])])
    headers = ["Component", f"Average {words.one}", *RANKS[: len(highest)]]
    return Table(f"Each component's busiest {words.many}", headers, rows, numeric=(1,))
