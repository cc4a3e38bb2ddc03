"""How the number of components and the smoothing were chosen: the cross-validation curves."""

import numpy as np

from icpp_app.content.blocks import Blocks, Chart, Details, Gallery, Line, Span, Table
from icpp_app.figures.wording import Words, words_for
from icpp_app.ui.labels import CHOOSE, counted
from icpp_app.views.context import FitContext
from icpp_app.views.selection.figures import best_of_each, search_figures
from icpp_core.analysis.finding import Finding, Status
from icpp_core.selection import CrossValidation


def unavailable(fit: FitContext) -> str | None:
    """Why this fit has no such view, or None."""
    if fit.result.cross_validation is None:
        return f"No settings were compared for this fit. Set the number of components or the smoothing to “{CHOOSE}”."
    return None


def blocks(fit: FitContext) -> Blocks:
    """What was chosen and how clearly, the curves, and the candidates' scores."""
    search = fit.result.cross_validation
    words = words_for(fit.result.model.training_.replicates)
    assert search is not None
    charts = [Chart(figure, page_height=340) for figure in search_figures(search, words.one)]
    return [
        _choice(search, words),
        *(Finding("caution", "A caution about the search", text) for text in search.warnings),
        Gallery(charts, min_width=420),
        Details([_candidates_table(search, words)]),
    ]


def _choice(search: CrossValidation, words: Words) -> Finding:
    chosen = int(search.n_components[search.best])
    fewest_as_good = int(search.n_components[search.one_se])
    n_rivals = int(np.sum(search.n_components == (search.fixed or search.n_components)))
    text = f"Of {counted(n_rivals, 'candidate')}, this one best predicted {words.many} that it had not seen."
    if search.mean_score[search.n_components == chosen].max() > search.mean_score[search.best]:
        text += " Near-ties go to the smoothing that suits the overall map."

    status: Status = "caution" if search.warnings else "good"
    if fewest_as_good < chosen:
        status = "caution"
        text += f" A fit with {counted(fewest_as_good, 'component')} did about as well, and is simpler to explain."
    elif chosen > search.n_components.min():
        text += " No fit with fewer components came close."
    details = (
        f"p = {chosen}, smoothing ζ = {search.zeta[search.best]:.2g}. The smallest p within one standard "
        f"error of the best is {fewest_as_good}."
    )
    title = f"Chosen: {counted(chosen, 'component')}"
    return Finding(status, title, text, details=details)


def _candidates_table(search: CrossValidation, words: Words) -> Table:
    scores = search.mean_score
    notes = {search.one_se: Span("Smallest within one standard error", tone="caution")}
    notes[search.best] = Span("Best", tone="good", strong=True)
    compares_p = len(np.unique(search.n_components)) > 1
    shown = best_of_each(search, search.n_components) if compares_p else np.arange(len(scores))
    rows: list[list[Line]] = [
        [
            str(search.n_components[i]),
            f"{search.zeta[i]:.2g}",
            "Automatic" if np.isnan(search.separation[i]) else f"{search.separation[i]:g}",
            _signed(scores[i]),
            _signed(scores[i] - scores[search.best]),
            f"{search.paired_se[i]:.3f}",
            notes.get(i, ""),
        ]
        for i in shown.tolist()
    ]
    return Table(
        "The best candidate of each size" if compares_p else "Every candidate",
        ["Components", "Smoothing ζ", "Separation τ", "Score", "Against the best", "Standard error", "Note"],
        rows,
        numeric=range(6),
        guide=(
            f"The score is the mean log-likelihood of a held-out {words.one}, in nats, as on the charts' upright "
            "axes. Only differences matter, and one smaller than its standard error could be chance."
        ),
    )


def _signed(value: float) -> str:
    return f"{value:,.3f}".replace("-", "−")
