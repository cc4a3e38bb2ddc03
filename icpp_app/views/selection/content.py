"""How the number of components and the smoothing were chosen: the cross-validation curves."""

import numpy as np

from icpp_app.content.blocks import Blocks, Chart, Details, Gallery, Line, OnPage, Span, Table
from icpp_app.figures.wording import Words, words_for
from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import CHOOSE, counted
from icpp_app.ui.navigation import href, selection_query
from icpp_app.views.context import FitContext
from icpp_app.views.selection.figures import best_of_each, selection_figures
from icpp_core.analysis.finding import Finding, Status
from icpp_core.selection import Selection


def blocks(fit: FitContext) -> Blocks:
    """What was chosen and how clearly, the curves, and the candidates' scores. A report omits an unsearched fit."""
    selection = fit.result.selection
    words = words_for(fit.result.model.training_.replicates)
    if selection is None:
        return [OnPage(lambda: _nothing_compared(fit, words))]

    charts = [Chart(figure, page_height=340) for figure in selection_figures(selection, words.one)]
    return [
        _choice(selection, words),
        *(Finding("caution", "A caution about the search", text) for text in selection.warnings),
        Gallery(charts, min_width=420),
        Details([_candidates_table(selection, words)]),
    ]


def _nothing_compared(fit: FitContext, words: Words) -> ui.Content:
    text = (
        f"To let the data decide, set the number of components or the smoothing to “{CHOOSE}”. Each "
        f"candidate is then scored on {words.many} that it was not fitted to, and the scores appear here."
    )
    actions = []
    if fit.dataset_id and fit.can_edit:
        query = selection_query(fit.selection) | {"from": fit.id}
        actions.append(ui.link_button("Open the settings", href(f"/datasets/{fit.dataset_id}/fit", **query), "primary"))
    return ui.empty_state("No settings were compared for this fit", text, *actions)


def _choice(selection: Selection, words: Words) -> Finding:
    chosen = int(selection.n_components[selection.best])
    fewest_as_good = int(selection.n_components[selection.one_se])
    n_rivals = int(np.sum(selection.n_components == (selection.fixed or selection.n_components)))
    text = f"Of {counted(n_rivals, 'candidate')}, this one best predicted {words.many} that it had not seen."
    if selection.mean_score[selection.n_components == chosen].max() > selection.mean_score[selection.best]:
        text += " Near-ties go to the smoothing that suits the overall map."

    status: Status = "caution" if selection.warnings else "good"
    if fewest_as_good < chosen:
        status = "caution"
        text += f" A fit with {counted(fewest_as_good, 'component')} did about as well, and is simpler to explain."
    elif chosen > selection.n_components.min():
        text += " No fit with fewer components came close."
    details = (
        f"p = {chosen}, smoothing ζ = {selection.zeta[selection.best]:.2g}. The smallest p within one standard "
        f"error of the best is {fewest_as_good}."
    )
    title = f"Chosen: {counted(chosen, 'component')}"
    return Finding(status, title, text, details=details)


def _candidates_table(selection: Selection, words: Words) -> Table:
    scores = selection.mean_score
    notes = {selection.one_se: Span("Smallest within one standard error", tone="caution")}
    notes[selection.best] = Span("Best", tone="good", strong=True)
    compares_p = len(np.unique(selection.n_components)) > 1
    shown = best_of_each(selection, selection.n_components) if compares_p else np.arange(len(scores))
    rows: list[list[Line]] = [
        [
            str(selection.n_components[i]),
            f"{selection.zeta[i]:.2g}",
            "Automatic" if np.isnan(selection.separation[i]) else f"{selection.separation[i]:g}",
            _signed(scores[i]),
            _signed(scores[i] - scores[selection.best]),
            f"{selection.paired_se[i]:.3f}",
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
