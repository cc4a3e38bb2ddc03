"""How the number of components and the smoothing were chosen: the cross-validation curves."""

import numpy as np

from icpp_app.figures.selection import best_of_each, selection_figures
from icpp_app.figures.wording import Words, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_app.pages.fit.context import FitContext
from icpp_app.pages.labels import CHOOSE, counted
from icpp_app.pages.navigation import href
from icpp_core.analysis.candidates import Selection


def layout(fit: FitContext) -> list[ui.Content]:
    selection, words = fit.result.selection, words_for(fit.result.model.training_.replicates)
    if selection is None:
        text = (
            f"To let the data decide, set the number of components or the smoothing to “{CHOOSE}”. Each "
            f"candidate is then scored on {words.many} that it was not fitted to, and the scores appear here."
        )
        return [ui.empty_state("No settings were compared for this fit", text, *_settings_link(fit))]
    charts = [chart(figure, height=340) for figure in selection_figures(selection, words.one)]
    return [
        _choice(selection, words),
        *(ui.notice(text, kind="warning") for text in selection.warnings),
        ui.grid(*charts, min_width=420),
        _candidates(selection, words),
    ]


def _settings_link(fit: FitContext) -> list[ui.Content]:
    if not (fit.dataset_id and fit.can_edit):
        return []
    address = href(f"/datasets/{fit.dataset_id}/fit", **{"from": fit.id})
    return [ui.link_button("Open the settings", address, "primary")]


def _choice(selection: Selection, words: Words) -> ui.Content:
    best, smallest = (int(selection.n_components[i]) for i in (selection.best, selection.one_se))
    title = f"Chosen: {counted(best, 'component')}, with smoothing ζ = {selection.zeta[selection.best]:.2g}"
    rivals = int(np.sum(selection.n_components == (selection.fixed or selection.n_components)))
    text = f"Of {counted(rivals, 'candidate')}, this predicted held-out {words.many} best."
    if selection.mean_score[selection.n_components == best].max() > selection.mean_score[selection.best]:
        text += " Near-ties go to the smoothing that the pooled data suggest."
    if smallest < best:
        text += (
            f" A fit with {counted(smallest, 'component')} came within one standard error of it, so the data "
            "hardly tell the two apart. The smaller one is simpler to explain."
        )
    elif best > selection.n_components.min():
        text += " No fit with fewer components came within one standard error of it."
    return ui.notice(text, title=title)


def _candidates(selection: Selection, words: Words) -> ui.Content:
    scores, errors = selection.mean_score, selection.paired_se
    marks = {selection.one_se: ui.badge("Smallest within one standard error", "warning")}
    marks[selection.best] = ui.badge("Best", "good")
    compares_p = len(np.unique(selection.n_components)) > 1
    shown = best_of_each(selection, selection.n_components) if compares_p else np.arange(len(scores))
    rows = [
        [
            int(selection.n_components[i]),
            f"{selection.zeta[i]:.2g}",
            "Automatic" if np.isnan(selection.separation[i]) else f"{selection.separation[i]:g}",
            _signed(scores[i]),
            _signed(scores[i] - scores[selection.best]),
            f"{errors[i]:.3f}",
            marks.get(i),
        ]
        for i in shown.tolist()
    ]
    headers = [
        "Components",
        "Smoothing ζ",
        "Separation τ",
        "Score",
        "Against the best",
        "Standard error",
        "Note",
    ]
    title = "The best candidate of each size" if compares_p else "Every candidate"
    return ui.card(
        title,
        ui.table(headers, rows, label=title, numeric=range(6)),
        how_to_read=(
            f"The score is the mean log-likelihood of a held-out {words.one}, in nats. Only differences matter, "
            "and one smaller than its standard error could be chance."
        ),
    )


def _signed(value: float) -> str:
    return f"{value:,.3f}".replace("-", "−")
