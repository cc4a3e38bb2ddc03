"""A briefing with all that is printed beside it, and the blocks that the page and the files share."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from icpp_app.content.blocks import Block, Blocks, Bullets, Line, PointLevel, Span, Table, Text, Tone
from icpp_app.views.briefing import settings
from icpp_app.views.briefing.links import map_link
from icpp_app.views.briefing.pins import pin_map
from icpp_app.views.context import DatasetContext
from icpp_app.views.series.listing import series_link
from icpp_app.views.zones.lines import briefing_blocks
from icpp_app.workspace import Workspace
from icpp_app.workspace.police_activity import marked_types
from icpp_core.analysis.changes import Briefing, Sentence
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.forecast import expected_by_area_and_shift
from icpp_core.words import counted, date_words, expected_words, span_words

TONES: dict[str, Tone] = {"rise": "bad", "flare_up": "bad", "fall": "good"}
MIN_EXPECTED_SHARE = 0.01
"""An area that expects less than this share of the median area's holds only miscoded rows."""
MAX_SERIES_ON_MAP = 5
MAP_HEIGHT = 400


@dataclass(frozen=True)
class BriefingSheet:
    """What a reader gets.

    Attributes
    ----------
    comment : the analyst's, if there is one.
    notice : a warning for the very top, such as that the data are stale.
    workspace, dataset_id : where the dataset's zones and operations are kept, if it is a stored one.
    """

    dataset: DatasetContext
    briefing: Briefing
    comment: settings.AnalystComment | None = None
    notice: str = ""
    workspace: Workspace | None = None
    dataset_id: str = ""

    @classmethod
    def of(
        cls, dataset: DatasetContext, briefing: Briefing, workspace: Workspace | None, dataset_id: str
    ) -> "BriefingSheet":
        """The sheet with the comment and the units that are kept with a dataset. A plain file has no `workspace`."""
        if workspace is None or not dataset_id:
            return cls(dataset, briefing)
        comment = settings.read_comment(workspace, dataset_id, dataset.selection, briefing.as_of)
        briefing = replace(briefing, imperial=settings.is_imperial(workspace, dataset_id))
        return cls(dataset, briefing, comment, "", workspace, dataset_id)

    @property
    def subject(self) -> str:
        """The selection in words, without its dates, in place of which a briefing has its own."""
        dataset, selection = self.dataset, replace(self.dataset.selection, start=None, end=None)
        level = next((name for name in dataset.records.area_levels[:-1] if name in selection.where), None)
        if level is None or selection.areas or selection.component:
            return replace(dataset, selection=selection).title
        others = {name: kept for name, kept in selection.where.items() if name != level}
        return replace(selection, areas=selection.where[level], where=others).describe(self.briefing.word_for(level))

    @property
    def period(self) -> str:
        """Such as "7 and 28 days to Sunday 29 June 2025"."""
        return f"7 and 28 days to {date_words(self.briefing.as_of, weekday=True)}"

    def opening(self) -> Blocks:
        """The notice, the sentences and the analyst's comment."""
        return [Finding("bad", self.notice) if self.notice else None, self.sentence_list(), self._comment_block()]

    def sentence_list(self, most: int | None = None) -> Block:
        """The sentences, or the first `most`. Only those who may see incidents are told a series' streets."""
        sentences = self.briefing.sentences[:most]

        def listed(with_places: bool) -> list[Block]:
            return [Bullets([self._line(sentence, with_places) for sentence in sentences])]

        if any(sentence.placed_text for sentence in sentences):
            return PointLevel(lambda: listed(True), lambda: listed(False), "series")
        return listed(False)[0]

    def cautions(self, most: int | None = None) -> list[Block]:
        """Each caution with what the briefing does about it, or the first `most`."""
        notes = self.briefing.notes
        blocks: list[Block] = [
            Text([Span(note.title, tone="caution"), f" {note.text}"], "note") for note in notes[:most]
        ]
        if len(blocks) < len(notes):
            blocks.append(Text(f"The workbook has {counted(len(notes) - len(blocks), 'more caution')}.", "note"))
        return blocks

    @cached_property
    def pins(self) -> Block:
        """The one map of the week's serious incidents and its series."""
        return pin_map(self.dataset, self.briefing, MAP_HEIGHT, self.briefing.flare_ups[:MAX_SERIES_ON_MAP])

    def zones(self) -> Blocks:
        """The watched zones and the running operations."""
        if self.workspace is None:
            return []
        return briefing_blocks(self.dataset, self.briefing.as_of, self.workspace, self.dataset_id)

    def outlook_table(self, most: int | None = None) -> Table | None:
        """The incidents to expect in the next 7 days by area and shift, in all areas or in the `most` busiest."""
        expected, word = self.expected_next_week, self.briefing.word_for(self._largest_level)
        if expected is None:
            return None
        shown = expected[expected["all"] >= MIN_EXPECTED_SHARE * expected["all"].median()][:most]
        rows: list[list[Line]] = [
            [str(area), *(expected_words(mean).replace("under ", "<") for mean in means)]
            for area, means in zip(shown.index, shown.to_numpy(), strict=True)
        ]
        guide = f"From the Outlook, for {span_words(self.briefing.as_of + 1, self.briefing.as_of + 7)}."
        if len(expected.columns) > 1:
            guide += " The last night runs into the next morning, so the shifts need not add up to All."
        if self.briefing.table.types and not self.dataset.selection.types:
            guide += " Types that mostly show police activity are left out."
        if len(rows) == most and most < len(expected):
            guide += f" These are the busiest {len(rows)} of {len(expected):,} {word}s; the workbook has all."
        if len(rows) > 1:
            rows.append([Span(text, strong=True) for text in ("All", *map(expected_words, expected.sum()))])
        headers = [word.capitalize(), *(str(name).capitalize() for name in expected.columns)]
        return Table("Expected in the next 7 days", headers, rows, range(1, len(headers)), guide)

    @cached_property
    def expected_next_week(self) -> pd.DataFrame | None:
        """By area and shift, or None if the records are too few for a forecast."""
        selection = replace(self.dataset.selection, start=None, end=None)
        marked = marked_types(self.workspace, self.dataset_id) if self.workspace else None
        level = self._largest_level or None
        return expected_by_area_and_shift(self.dataset.records, selection, self.briefing.as_of, marked, level)

    @property
    def _largest_level(self) -> str:
        return (self.briefing.larger_table or self.briefing.table).level

    def _comment_block(self) -> Block | None:
        comment = self.comment
        if comment is None:
            return None
        label = f"Comment by {comment.author}: " if comment.author else "Analyst's comment: "
        text = Text([Span(label, strong=True), comment.text])
        return text if comment.is_for_all else PointLevel(lambda: [text], list, "comment")

    def _line(self, sentence: Sentence, with_places: bool) -> Line:
        """The sentence's subject stands out, and opens the place."""
        dataset, briefing = self.dataset, self.briefing
        if sentence.kind == "note":
            return Span(sentence.text, tone="caution")
        text = sentence.text
        link = map_link(dataset, briefing, sentence.types, sentence.area, sentence.days, sentence.level)
        if sentence.flare_up is not None and with_places:
            text = sentence.placed_text
            link = series_link(dataset, briefing.flare_ups[sentence.flare_up])
        elif sentence.kind == "component" and dataset.fit:
            link = dataset.fit.href("components")
        subject, colon, rest = text.partition(": ")
        return [Span(subject + colon.strip(), href=link, tone=TONES.get(sentence.kind), strong=True), f" {rest}"]
