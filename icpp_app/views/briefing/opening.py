"""The top of a briefing: its sentences, and what is amiss with the records."""

from dataclasses import replace

from icpp_app.content.blocks import Block, Bullets, Line, PointLevel, Span, Text, Tone
from icpp_app.views.briefing.links import count_link, flare_up_link
from icpp_app.views.context import DatasetContext
from icpp_core.analysis.changes import Briefing, Sentence, date_words

TONES: dict[str, Tone] = {"rise": "bad", "flare_up": "bad", "fall": "good", "note": "caution"}


def period_words(briefing: Briefing) -> str:
    """Such as "7 and 28 days to Sunday 29 June 2025"."""
    return f"7 and 28 days to {briefing.as_of.item():%A} {date_words(briefing.as_of)}"


def sentence_list(dataset: DatasetContext, briefing: Briefing, most: int | None = None) -> Block:
    """The sentences, or the first `most`. Only those who may see incidents are told a flare-up's streets."""
    sentences = briefing.sentences[:most]

    def listed(with_places: bool) -> list[Block]:
        return [Bullets([_line(dataset, briefing, sentence, with_places) for sentence in sentences])]

    if any(sentence.placed_text for sentence in sentences):
        return PointLevel(lambda: listed(True), lambda: listed(False), "flare-ups")
    return listed(False)[0]


def note_blocks(dataset: DatasetContext, briefing: Briefing) -> list[Block]:
    """The cautions. One that is already among the sentences adds only its explanation."""
    told = {sentence.text for sentence in briefing.sentences}
    blocks: list[Block] = [Text(note.text, "note") for note in briefing.notes if note.title in told]
    blocks += [note for note in briefing.notes if note.title not in told]
    if dataset.selection.start:
        blocks.append(Text("The selection's first date does not apply here, since judging needs the history.", "note"))
    return blocks


def subject_words(dataset: DatasetContext) -> str:
    """The selection without its dates, in place of which a briefing has its own."""
    return replace(dataset.selection, start=None, end=None).describe(dataset.area_word)


def _line(dataset: DatasetContext, briefing: Briefing, sentence: Sentence, with_places: bool) -> Line:
    """The part before the colon stands out, and opens the place."""
    tone = TONES.get(sentence.kind)
    if sentence.kind == "note":
        return Span(sentence.text, tone=tone)
    text = sentence.text
    link = count_link(dataset, briefing, sentence.type, sentence.area, sentence.days)
    if sentence.flare_up is not None and with_places:
        text = sentence.placed_text
        link = flare_up_link(dataset, briefing, briefing.flare_ups[sentence.flare_up])
    elif sentence.kind == "component" and dataset.fit:
        link = dataset.fit.href("components")
    subject, colon, rest = text.rpartition(": ")
    return [Span(subject + colon.strip(), href=link, tone=tone, strong=True), f" {rest}"]
