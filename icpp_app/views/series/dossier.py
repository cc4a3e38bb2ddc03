"""One series as it is shown and printed: found by the scan, kept by an analyst, or begun from a single case."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from icpp_app.content.blocks import Blocks, Bullets, Card, Chart, Columns, Document, Section, Stack, Table, Text
from icpp_app.content.resolve import for_report
from icpp_app.figures.map_geometry import view_around
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.records import times_in_words
from icpp_app.views.map_tools import map_of
from icpp_app.views.series import figures
from icpp_app.workspace.series import KeptSeries
from icpp_app.writers.pdf import write_pdf
from icpp_core.analysis import series as core
from icpp_core.analysis.changes import Briefing
from icpp_core.analysis.series import CaseKey, FlareUp, Likeness
from icpp_core.records import Records, RecordSelection
from icpp_core.words import counted, date_words, distance_words, per_cent, span_words, type_words

LEAD = "A series is a lead to read, not proof of one offender."
MAX_CASES_LISTED, MAX_CASES_ON_PAPER = 200, 16


@dataclass(frozen=True)
class Dossier:
    """The cases at `rows` of a dataset, in order of time, with the `flare_up` and the `kept` series that they are."""

    dataset: DatasetContext
    briefing: Briefing
    title: str
    rows: np.ndarray
    flare_up: FlareUp | None = None
    kept: KeptSeries | None = None

    @classmethod
    def of_flare_up(cls, dataset: DatasetContext, briefing: Briefing, found: FlareUp) -> Self:
        """A series that the scan `found`."""
        return cls(dataset, briefing, f"{type_words(found.type, 'Incidents')} {found.place}", found.rows, found)

    @classmethod
    def of_kept(cls, dataset: DatasetContext, briefing: Briefing, kept: KeptSeries) -> Self:
        """A `kept` series in today's records, with the alarm that goes on from it if there is one."""
        rows = core.find_cases(dataset.records, [CaseKey(*key) for key in kept.cases], kept.type)
        rows = core.in_order(dataset.records, np.unique(rows[rows >= 0]))
        alarms = [*briefing.series.flare_ups, *briefing.series.quiet]
        found = next((found for found in alarms if len(np.intersect1d(found.rows, rows)) >= 2), None)
        return cls(dataset, briefing, kept.name, rows, found, kept)

    @property
    def cases(self) -> Records:
        """Its records."""
        return self.dataset.records.take(self.rows)

    @property
    def likenesses(self) -> tuple[Likeness, ...]:
        """What its cases share."""
        if self.flare_up and not self.kept:
            return self.flare_up.likenesses
        records = self.dataset.records
        return core.likenesses_of(records, self.rows, core.peers_of(records, self.rows), self.briefing.series.marks)

    def opening(self) -> str:
        """Its size and dates, or the scan's own sentence."""
        if self.flare_up and not self.kept:
            return self.flare_up.sentence("", self.briefing.imperial)
        dates = self.cases.dates
        text = f"{counted(len(dates), 'case')}, {span_words(dates.min(), dates.max())}."
        if self.kept and (n_gone := len(self.kept.cases) - len(self.rows)):
            text += f" {counted(n_gone, 'other')} no longer count in the records."
        if self.flare_up and (n_new := len(np.setdiff1d(self.flare_up.rows, self.rows))):
            text += f" The scan groups {counted(n_new, 'further case')} with these."
        return text

    def outlook(self) -> str:
        """Where and when more is likely, if this dataset's past series bear that out."""
        found = self.flare_up
        if found is None or found.status == "quiet":
            return "These cases do not stand out this week, so nothing is said of where more is likely."
        if found.after_ratio is None:
            past = counted(found.n_past_alarms, "past series", "past series")
            return f"This type's {past} do not show that such places stay busy, so nothing is said of what comes next."
        hours = f", most of all from {found.hours}" if found.hours else ""
        return (
            f"More is likely within {distance_words(found.radius_m, self.briefing.imperial)} of the circle's middle"
            f"{hours}, up to {date_words(found.last_day + 14)}. After {found.n_past_alarms} past series of this type, "
            f"such places had {found.after_ratio:.1f} times their usual count for two weeks."
        )


def dossier_blocks(dossier: Dossier, on_paper: bool = False) -> Blocks:
    """Its map beside what its cases share, and then their times."""
    shared = [
        f"{likeness.value}: {likeness.n_cases} of the {len(dossier.rows)}, "
        f"against {per_cent(likeness.usual)} of such incidents nearby."
        for likeness in dossier.likenesses
    ]
    note = dossier.kept.note if dossier.kept else ""
    about: Blocks = [
        Bullets(shared or ["Nothing beyond their place and dates."], "What the cases share"),
        Card("Where and when next", [Text(dossier.outlook())]),
        Card("Analyst's note", [Text(note)]) if note and on_paper else None,
    ]
    times = [
        Chart(figure(dossier.cases), 150, "", page_height=220) for figure in (figures.timeline, figures.by_weekday)
    ]
    return [Columns([case_map(dossier), Stack(about)], (3, 2)), Columns(times, (3, 2))]


def case_map(dossier: Dossier) -> Chart | None:
    """Its pins, numbered in order of date, in the scan's circle."""
    cases, found = dossier.cases, dossier.flare_up
    points = cases.points[cases.placed]
    if len(points) == 0:
        return None
    if found:
        points = np.vstack([points, np.add([found.x, found.y], np.array([[-0.9], [0.9]]) * found.radius_m / 1000)])
    view, imperial = view_around(points), dossier.briefing.imperial
    drawn = map_of(dossier.dataset, "The cases, in order of date", "", view=view, detail=0.6, imperial=imperial)
    if found:
        colour = figures.NOTABLE if found.notable else figures.ORDINARY
        drawn.add_circle(found.x, found.y, found.radius_m / 1000, "The scan's circle", colour)
    figures.add_pins(drawn, cases, times_in_words(cases))
    return Chart(drawn, height=300, page_height=420)


def case_columns(records: Records, rows: np.ndarray, marks: tuple[str, ...]) -> dict[str, list[str]]:
    """By heading, the text that describes each case."""
    columns = {"When": times_in_words(records.take(rows))}
    if records.columns["id"]:
        columns["Case"] = core.case_ids(records, rows)
    if records.addresses is not None:
        columns["Address"] = [text if isinstance(text, str) else "" for text in records.addresses[rows]]
    for name in marks:
        columns[name] = [text if isinstance(text, str) else "" for text in records.column(name)[rows]]
    return columns


def case_table(dossier: Dossier, most: int = MAX_CASES_LISTED) -> Table:
    """Its latest cases, `most` at most, under their pins' numbers."""
    shown = dossier.rows[-most:]
    n_earlier = len(dossier.rows) - len(shown)
    columns = {"No.": [str(n_earlier + 1 + n) for n in range(len(shown))]}
    columns |= case_columns(dossier.dataset.records, shown, dossier.briefing.series.marks)
    guide = f"The spreadsheet of its records has {counted(n_earlier, 'earlier case')} too." if n_earlier else ""
    return Table("Cases", list(columns), list(zip(*columns.values(), strict=True)), guide=guide)


def write_bulletin(dossier: Dossier, path: Path) -> None:
    """One page, for a roll call."""
    dataset = dossier.dataset
    blocks = [Text(dossier.opening(), "lead"), *dossier_blocks(dossier, True), case_table(dossier, MAX_CASES_ON_PAPER)]
    types = () if dossier.cases.types is None else dossier.cases.types.dropna().unique().tolist()
    own = RecordSelection(types=types, start=str(dossier.cases.dates.min()))
    cautions = [caution.text for caution in dataset.records.cautions_for(own)]
    document = Document(
        title=dossier.title,
        sections=[Section("", for_report(blocks, dataset.id))],
        subtitle=f"As of {date_words(dossier.briefing.as_of)} · {dataset.name}",
        kicker="Series bulletin",
        simulated=dataset.simulated,
        credit=dataset.credit,
        footnotes=[*cautions, f"{LEAD} This page holds single incidents: handle it as you would the records."],
    )
    write_pdf(document, path, page_a_section=True)
