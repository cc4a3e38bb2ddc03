"""Two selections of one dataset: where they differ, at what hours, and how each is moving."""

from dataclasses import replace

import numpy as np

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Line, Span, Stack, Table, Text
from icpp_app.views.context import DatasetContext
from icpp_app.views.contrast.against import against_of
from icpp_app.views.contrast.figures import COLOURS, Names, hours_figure, risk_map, trend_figure, weekdays_figure
from icpp_core.analysis.contrast import Contrast, Profile, compare_selections
from icpp_core.errors import InputError

LISTED_EACH_WAY = 4
MAP_HEIGHT = "max(420px, 100vh - 330px)"


def blocks(dataset: DatasetContext) -> Blocks:
    """The difference between the selection and the one that it is set against."""
    against = against_of(dataset)
    if not (dataset.selection or against):
        return [Text("Choose something in either row above: two types, two areas or two spans of dates.", "lead")]
    try:
        contrast = compare_selections(dataset.records, dataset.selection, against)
    except InputError as error:
        return [Text(str(error), "lead")]

    names = _names(contrast, dataset.title, replace(dataset, selection=against).title, dataset)
    risk = Chart(risk_map(dataset, contrast.risk, names), page_height=MAP_HEIGHT) if contrast.risk else None
    cycles = [
        _card(Chart(hours_figure(contrast.hours, names), 150), contrast.hours) if contrast.hours else None,
        _card(Chart(weekdays_figure(contrast.weekdays, names), 150), contrast.weekdays) if contrast.weekdays else None,
    ]
    trends = Chart(trend_figure(contrast.trends, names), 170)
    tables = [
        _standing_out(contrast.areas, dataset.area_word, names),
        _standing_out(contrast.types, "type", names),
    ]
    return [_headline(contrast, names), Columns([risk, Stack([Columns(cycles), trends])]), Columns(tables)]


def _names(contrast: Contrast, first: str, second: str, dataset: DatasetContext) -> Names:
    """The wider selection has lost the incidents that it shared, and its name must say so."""
    if not contrast.n_shared:
        return first, second
    if len(contrast.groups[0]) == len(dataset.selected):
        return first, "everything else" if not against_of(dataset) else f"the rest of {second}"
    return "Everything else" if not dataset.selection else f"The rest of {first}", second


def _headline(contrast: Contrast, names: Names) -> Text:
    first, second = (
        Span(f"{name} ({len(group):,})", colour=colour, strong=True)
        for name, group, colour in zip(names, contrast.groups, COLOURS, strict=True)
    )
    verdict = ""
    if contrast.zones is not None:
        verdict = (
            " Their maps differ, beyond chance."
            if contrast.zones.differs
            else " Their maps differ no more than chance."
        )
    return Text([first, " against ", second, f".{verdict}"], "lead")


def _card(chart: Chart, profile: Profile) -> Card:
    verdict = "They differ, beyond chance." if profile.differs else "They differ no more than chance."
    return Card(chart.title, [chart], subtitle=verdict)


def _standing_out(profile: Profile | None, noun: str, names: Names) -> Table | None:
    """Nothing where the selections were chosen by this very column, since every row would then stand out."""
    if profile is None or not np.all(profile.counts > 0, axis=0).any():
        return None
    chosen = profile.standing_out()
    if len(chosen) > 2 * LISTED_EACH_WAY:
        chosen = np.concatenate([chosen[:LISTED_EACH_WAY], chosen[-LISTED_EACH_WAY:]])
    rows: list[list[Line]] = []
    for row in chosen:
        shares, counts = profile.shares[:, row], profile.counts[:, row]
        cells = [f"{share:.1%} ({count:,})" for share, count in zip(shares, counts, strict=True)]
        rows.append([Span(profile.labels[row], colour=COLOURS[int(shares[1] > shares[0])]), *cells])
    if not rows:
        return None
    guide = f"Each {noun}'s share of the selection, and its count. Only differences beyond chance are listed."
    return Table(f"The {noun}s that differ most", [noun.capitalize(), *names], rows, numeric=(1, 2), guide=guide)
