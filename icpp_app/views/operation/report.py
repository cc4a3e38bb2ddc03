"""An evaluation as blocks, and as a PDF."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from icpp_app.content.blocks import (
    Block,
    Blocks,
    Card,
    Chart,
    Columns,
    Details,
    Document,
    Line,
    Section,
    Span,
    Table,
    Text,
    Tone,
)
from icpp_app.content.resolve import for_report
from icpp_app.figures.map_geometry import view_around
from icpp_app.figures.theme import NEUTRAL
from icpp_app.views.context import DatasetContext
from icpp_app.views.map_tools import map_of
from icpp_app.views.operation.figures import course_figure
from icpp_app.views.zones.visible import ZONE_COLOUR
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf import write_pdf
from icpp_core.analysis.evaluation import (
    NOT_PROOF,
    CountEstimate,
    Evaluation,
    Verdict,
    before_and_after_sentence,
    checks_sentence,
    expectation_words,
    headline,
    ring_sentence,
)
from icpp_core.words import capitalised, counted, listed, per_cent, span_words

PDF, HTML = "operation.pdf", "operation.html"
METHOD = (
    "Each zone's shape is slid over the map, clear of every operation and its ring. A regression learns from those "
    "places how their counts on the operation's dates followed from their counts before, and gives the zone's expected "
    "count. Ranges hold 90%. Counts are of cases with a place."
)
_TONES: dict[Verdict, Tone] = {Verdict.FELL: "good", Verdict.ROSE: "bad"}


def verdict_blocks(evaluation: Evaluation) -> Blocks:
    """The sentence, the incidents prevented, and what limits it."""
    overall = evaluation.overall
    sentence = Text(Span(headline(evaluation), tone=_TONES.get(overall.verdict), strong=True), "lead")
    return [sentence, _difference(overall), Text(NOT_PROOF, "note") if overall.expected is not None else None]


def evidence_blocks(dataset: DatasetContext, evaluation: Evaluation) -> Blocks:
    """All that stands under the verdict of an `evaluation` on a `dataset`."""
    course, began = evaluation.course, np.datetime64(evaluation.operation.began)
    chart = Chart(course_figure(course, began), height=250, page_height=330) if course else None
    sentences = {
        "The ring around it": ring_sentence(evaluation),
        "Before and after": before_and_after_sentence(evaluation),
    }
    return [
        *evaluation.limits,
        *(Text(caution, "note") for caution in caution_texts(dataset, evaluation)),
        Columns([chart or _plan(evaluation), _map(dataset, evaluation)], (3, 2)),
        Columns([Card(title, [Text(sentence)]) for title, sentence in sentences.items() if sentence]),
        Columns([_checks(evaluation), _plan(evaluation) if chart else None]),
        _each_zone(evaluation),
        _details(evaluation),
    ]


def caution_texts(dataset: DatasetContext, evaluation: Evaluation) -> list[str]:
    """The `dataset`'s cautions about the kinds of incident and the dates of an `evaluation`."""
    if evaluation.dates is None:
        return []
    first, last = map(str, evaluation.dates)
    selection = replace(evaluation.operation.selection, start=first, end=last)
    return [caution.text for caution in dataset.records.cautions_for(selection)]


def subject_words(dataset: DatasetContext, evaluation: Evaluation) -> str:
    """What the operation of an `evaluation` was aimed at, where and when."""
    operation = evaluation.operation
    zones = listed([zone.name for zone in operation.zones], 3, "other zones")
    return f"{operation.selection.describe(dataset.area_word)} in {zones}, {operation.when()}"


def write_report(dataset: DatasetContext, evaluation: Evaluation, path: Path) -> None:
    """Write the `evaluation` of an operation on a `dataset` to `path`: as HTML if it ends so, and else as a PDF."""
    blocks = [*verdict_blocks(evaluation), *evidence_blocks(dataset, evaluation)]
    document = Document(
        title=evaluation.operation.name,
        sections=[Section("", for_report(blocks, dataset.id))],
        subtitle=f"{subject_words(dataset, evaluation)} · {dataset.name}",
        kicker="Did it work?",
        simulated=dataset.simulated,
        credit=dataset.credit,
    )
    if path.suffix == ".html":
        write_html(document, path)
    else:
        write_pdf(document, path, page_a_section=len(evaluation.zones) == 1)


def _difference(overall: CountEstimate) -> Text | None:
    # An estimate of what was prevented is a verdict in other words, so it waits for the end too.
    if overall.prevented is None or overall.verdict == Verdict.RUNNING:
        return None
    change, highest, lowest = (_signed(-number) for number in overall.prevented)
    return Text(f"The difference from what was expected is {change} ({lowest} to {highest}).")


def _map(dataset: DatasetContext, evaluation: Evaluation) -> Chart:
    shapes = shapely.get_parts([zone.shape for zone in evaluation.operation.zones])
    view = view_around(shapely.GeometryCollection([*shapes, evaluation.ring_shape]))
    guide = "Blue is where the operation ran. Grey is the ring around it."
    drawn = map_of(dataset, "Where", guide, window=dataset.whole_ground.window, view=view)
    if not evaluation.ring_shape.is_empty:
        drawn.add_shapes(evaluation.ring_shape, "Ring", NEUTRAL, opacity=0.15)
    drawn.add_shapes(shapes, "Zones", ZONE_COLOUR, opacity=0.15)
    return Chart(drawn, height=250, page_height=330)


def _checks(evaluation: Evaluation) -> Card | None:
    if evaluation.overall.expected is None:
        return None
    rows: list[list[Line]] = [
        [
            span_words(*dates, short=True),
            f"{check.observed:,}",
            expectation_words(check),
            "In range" if check.is_in_range else Span("Missed", tone="caution"),
        ]
        for dates, check in evaluation.checks.items()
    ]
    title = "The same test on earlier dates"
    table = Table(title, ["Dates", "Observed", "Expected", "Result"], rows, (1, 2))
    return Card(title, [Text(checks_sentence(evaluation)), table if rows else None])


def _plan(evaluation: Evaluation) -> Table | None:
    if not evaluation.plan:
        return None
    rows: list[list[Line]] = [
        [counted(weeks, "week"), expectation_words(estimate), _detectable(estimate)]
        for weeks, estimate in evaluation.plan.items()
    ]
    reasons = dict.fromkeys(estimate.reason for estimate in evaluation.plan.values())
    guide = "A fall of this size would be called one four times in five, if the zones stay as busy as they have been."
    headers = ["After", "Expected with nothing done", "Smallest fall that could be seen"]
    return Table("What could be seen", headers, rows, (1, 2), " ".join([guide, *reasons]).strip())


def _each_zone(evaluation: Evaluation) -> Table | None:
    if len(evaluation.zones) < 2 or evaluation.dates is None:
        return None
    rows: list[list[Line]] = [
        [
            zone.name,
            f"{estimate.observed:,}",
            expectation_words(estimate),
            _detectable(estimate),
            Span(capitalised(estimate.verdict), tone=_TONES.get(estimate.verdict)),
        ]
        for zone, estimate in zip(evaluation.operation.zones, evaluation.zones, strict=True)
    ]
    guide = (
        "Among several zones, some leave their range by chance, and the verdicts allow for that. "
        "A zone that the same test missed on earlier dates has a wider range."
    )
    return Table("Zone by zone", ["Zone", "Observed", "Expected", "Could be seen", "Verdict"], rows, (1, 2, 3), guide)


def _details(evaluation: Evaluation) -> Block | None:
    overall, wdd = evaluation.overall, evaluation.wdd
    # A p-value before the end would be a verdict before the end.
    if wdd is None or overall.p_value is None or overall.verdict == Verdict.RUNNING:
        return None
    counts = {"Zones": wdd.treated, "Controls": wdd.control, "Ring": wdd.ring, "Controls' ring": wdd.control_ring}
    rows = [[name, f"{before:,}", f"{during:,}"] for name, (before, during) in counts.items()]
    scaled = f" The counts before are scaled by {wdd.time_ratio:.2f}." if wdd.time_ratio != 1 else ""
    guide = (
        f"WDD {_signed(wdd.difference)}, z = {wdd.z:.2f}, one-sided p = {wdd.p_value:.2g}.".replace(" -", " −")
        + f"{scaled} Each control is the placebo whose count just before was nearest its zone's. The WDD does not "
        "allow for a spike that would have passed anyway, so it calls too many operations a success."
    )
    table = Table("Weighted displacement difference (WDD)", ["Place", "Before", "During"], rows, (1, 2), guide)
    method = f"{METHOD} The one-sided mid-p value for a fall is {overall.p_value:.2g}."
    return Details([Text(method, "note"), table])


def _detectable(estimate: CountEstimate) -> str:
    if estimate.expected is None:
        return "cannot say"
    return "none" if estimate.detectable is None else per_cent(estimate.detectable)


def _signed(number: float) -> str:
    return f"{round(number):+,}".replace("-", "−").replace("+0", "0")
