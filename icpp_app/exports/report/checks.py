"""The sections that say how far the fit can be trusted."""

from icpp_app.exports.report.blocks import Block, Bullets, Chart, Notice, Section, Table, Text, Together
from icpp_app.figures.selection import selection_figures
from icpp_app.figures.trust import trust_figures
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_core import FitResult
from icpp_core.analysis.backtest import Backtest
from icpp_core.analysis.backtest_words import backtest_verdicts
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.trust import Trust, why_not_assessable
from icpp_core.analysis.trust_words import findings, surprise_rows, verdict
from icpp_core.analysis.uncertainty import Uncertainty

TRUST_TITLE = "Can I trust these components?"


def trust_verdict(result: FitResult) -> Notice:
    if "trust" not in result.analyses:
        text = "Until they are tested on held-out data, read them as a description and not as a finding."
        return Notice("caution", "The components have not been checked", text)
    found = verdict(Trust.from_dict(result.analyses["trust"]), result)
    return Notice(found.status, found.title, found.text)


def trust(result: FitResult) -> Section:
    blocks: list[Block] = [trust_verdict(result)]
    if "trust" not in result.analyses:
        remedy = "Run the checks, in the dashboard or with `icpp check`, and export this report again."
        return Section(TRUST_TITLE, [Together([*blocks, Text(why_not_assessable(result) or remedy)])])
    checked = Trust.from_dict(result.analyses["trust"])
    figures = trust_figures(result, checked)
    for found in findings(checked, result):
        figure = figures.get(found.key)
        charts = [Chart(figure, 300 if "map" in figure.layout.meta else 200)] if figure is not None else []
        blocks.append(Together([Notice(found.status, found.title, found.text), *charts]))
    return Section(TRUST_TITLE, [*blocks, _surprises(checked, result)])


def _surprises(checked: Trust, result: FitResult) -> Table:
    replicates = result.model.training_.replicates
    words = words_for(replicates)
    rows = [
        [replicate_name(replicates, row["replicate"]), f"{row['count']:,}", row["reason"], row["rarity"]]
        for row in surprise_rows(checked, result)
    ]
    headers = [words.one.capitalize(), words.events.capitalize(), "What stands out", "How rare"]
    return Table(f"The most surprising {words.many}", headers, rows, numeric=(1,))


def selection(result: FitResult) -> Section | None:
    if result.selection is None:
        return None
    figures = selection_figures(result.selection, words_for(result.model.training_.replicates).one)
    return Section("How the model was chosen", [Chart(figure) for figure in figures]) if figures else None


def uncertainty(result: FitResult) -> Section | None:
    if "uncertainty" not in result.analyses:
        return None
    found, names = Uncertainty.from_dict(result.analyses["uncertainty"]), component_names(result)
    rows = [
        [
            estimate.name,
            "All" if estimate.component is None else names[estimate.component],
            format_number(estimate.value),
            f"{format_number(estimate.low)} to {format_number(estimate.high)}",
        ]
        for estimate in found.parameters
    ]
    headers = ["Quantity", "Component", "Estimate", f"{found.level:.0%} interval"]
    table = Table("Estimates and their intervals", headers, rows, numeric=(2, 3))
    caveats = Bullets(found.caveats, "What the intervals leave out")
    return Section("Uncertainty", [Text(found.description), table, caveats])


def backtest(result: FitResult) -> Section | None:
    if "backtest" not in result.analyses:
        return None
    verdicts = backtest_verdicts(Backtest.from_dict(result.analyses["backtest"]))
    title = "Trained on the past, tested on what followed"
    return Section(title, [Notice(found.status, found.title, found.text) for found in verdicts])
