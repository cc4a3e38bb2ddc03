"""New data against the fit, and the counts that are out of their usual range."""

from dataclasses import replace

from icpp_app.content.blocks import Block, Blocks, Chart, Gallery, Line, OnPage, Span, Table, Text
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import href, selection_query
from icpp_app.views.analysis_panel import analysis_panel, parameter_id
from icpp_app.views.context import FitContext
from icpp_app.views.monitor.figures import range_figure
from icpp_app.web.context import workspace
from icpp_core.analysis.changes import Monitoring
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.finding import Finding

MAX_FLAGS_SHOWN = 200


def blocks(fit: FitContext) -> Blocks:
    """The last comparison, if one has been made, and the offer to make another."""
    stored = fit.result.analysis(Monitoring)
    if stored is None:
        return [OnPage(lambda: _panel(fit, follow_level=False))]
    monitoring = _renamed(stored, fit)
    first, *others = monitoring.findings()
    source = [f"Checked: {monitoring.source}."] if monitoring.source else []
    components = [Chart(range_figure(monitoring, column), 220) for column in range(1, len(monitoring.names))]
    return [
        Text(first, "lead"),
        Text(" ".join(others + source)),
        _briefing_link(fit),
        Chart(range_figure(monitoring), 300),
        _flags(monitoring),
        Gallery(components, min_width=440),
        OnPage(lambda: _panel(fit, monitoring.follow_level)),
    ]


def _renamed(monitoring: Monitoring, fit: FitContext) -> Monitoring:
    """With the components' names as they are now, not as they were when it ran."""
    names = [monitoring.names[0], *component_names(fit.result)]
    return replace(monitoring, names=names[: len(monitoring.names)])


def _briefing_link(fit: FitContext) -> Block | None:
    if not (fit.id and fit.dataset_id) or workspace().datasets.records(fit.dataset_id) is None:
        return None
    address = href(f"/datasets/{fit.dataset_id}/briefing", **selection_query(fit.selection))
    return Text(
        ["As rows are added, the ", Span("Briefing", address), " does this for the latest week by itself."], "note"
    )


def _panel(fit: FitContext, follow_level: bool) -> ui.Content:
    words = words_for(fit.result.model.training_.replicates)
    ndim = fit.result.model.window_.ndim
    ready = [
        each for each in workspace().datasets.list() if each.status == "ready" and each.summary.get("ndim") == ndim
    ]
    ready.sort(key=lambda dataset: dataset.id != fit.dataset_id)
    text = f"The fit stays as it is, and the {words.many} and components that are out of their usual range are listed."
    if fit.selection:
        text += f" Whatever the data, the fit's own selection is kept: {fit.title}."
    add = ui.link_button("Add a dataset", href("/datasets"))
    if not ready:
        return ui.empty_state("There is no dataset to check yet", text, add)
    datasets = {each.id: each.name + (" (the fit's own)" if each.id == fit.dataset_id else "") for each in ready}
    ranges = {False: "The fitted period", True: "The recent level"}
    return analysis_panel(
        fit,
        "monitor",
        title="Check new data against this fit",
        text=text,
        button="Check the data",
        controls=[
            ui.field("New data", ui.select(parameter_id("dataset_id"), datasets, ready[0].id)),
            ui.field("Compare with", ui.select(parameter_id("follow_level"), ranges, follow_level)),
            add,
        ],
    )


def _flags(monitoring: Monitoring) -> Block:
    words, flagged = words_for(monitoring.replicates), monitoring.flagged()
    if len(flagged) == 0:
        return Finding("good", f"Every {words.one} is within its usual range.")
    rows: list[list[Line]] = []
    for row, column in flagged[:MAX_FLAGS_SHOWN]:
        observed, low, high = (part[row, column] for part in (monitoring.observed, monitoring.low, monitoring.high))
        rows.append(
            [
                replicate_name(monitoring.replicates, row),
                Span(monitoring.names[column], colour=component_colour(column - 1) if column else None),
                Span("▲ High", tone="bad") if observed > high else Span("▼ Low", tone="good"),
                format_number(observed),
                f"{format_number(low)} to {format_number(high)}",
                _rarity(monitoring.tail_probability[row, column]),
            ]
        )
    headers = [words.one.capitalize(), "Count", "Direction", "Observed", "Usual range", "By chance"]
    shown = (
        f"The {len(rows)} most extreme of {len(flagged):,}." if len(flagged) > len(rows) else "The most extreme first."
    )
    guide = f"{shown} A flag is a reason to look: holidays, weather, a change in recording and chance all raise flags."
    return Table("Out of the usual range", headers, rows, numeric=(3, 4, 5), guide=guide)


def _rarity(probability: float) -> str:
    return f"1 in {float(f'{1 / probability:.2g}'):,.0f}" if probability > 1e-5 else "under 1 in 100,000"
