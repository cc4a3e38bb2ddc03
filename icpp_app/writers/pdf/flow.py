"""Turns blocks into reportlab's flowables."""

import io
from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import HexColor, linearlyInterpolatedColor, white
from reportlab.platypus import CondPageBreak, Flowable, Image, KeepTogether, Paragraph, Table

from icpp_app.content import blocks as b
from icpp_app.writers.pdf.charts import draw_chart
from icpp_app.writers.pdf.styles import GAP, POINTS_A_PIXEL, SHADE, SOFT_TONES, TONES, paragraph
from icpp_app.writers.pdf.tables import set_table
from icpp_core.analysis.finding import Finding

GUTTER = 14.0
MAX_CHART_HEIGHT = 620.0
"""In points: what a page holds, with the chart's title and caption."""
LONG_TABLE, ROOM_TO_START = 20, 110.0
"""A table of more rows starts wherever this many points are left."""
_NO_PADDING = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_FROM_TOP = ("VALIGN", (0, 0), (-1, -1), "TOP")


def flow(blocks: b.Blocks, width: float, in_card: bool = False) -> list[Flowable]:
    """Blocks one above another in `width` points."""
    return [part for block in blocks if block for part in _flow_one(block, width, in_card)]


def flow_across_pages(blocks: b.Blocks, width: float, before: Sequence[Flowable]) -> list[Flowable]:
    """`before`, and then the blocks, for the body of a document: a chart or a card is not split between pages."""
    parts = list(before)
    for block in blocks:
        if isinstance(block, b.Stack | b.Details) or (isinstance(block, b.Gallery) and block.across_in_report == 1):
            parts = flow_across_pages(block.blocks, width, parts)
            continue
        pieces = flow([block], width)
        if not isinstance(block, b.Chart | b.Card | b.Columns | b.Table):
            parts += pieces
            continue
        # reportlab's own keepWithNext does not reach into a KeepTogether.
        while parts and parts[-1].getKeepWithNext():
            pieces.insert(0, parts.pop())
        if _is_long(block):
            for piece in pieces:
                piece.keepWithNext = False
            parts += [CondPageBreak(ROOM_TO_START), *pieces]
        else:
            parts.append(KeepTogether(pieces))
    return parts


def _is_long(block: b.Block | None) -> bool:
    """Whether it is or holds a table that had better run on than leave most of a page empty."""
    if isinstance(block, b.Card):
        return any(_is_long(part) for part in block.blocks)
    return isinstance(block, b.Table) and len(block.rows) > LONG_TABLE


def _flow_one(block: b.Block, width: float, in_card: bool) -> list[Flowable]:
    match block:
        case b.Heading(text):
            return [paragraph(text, "heading")]
        case b.Text(text, style):
            return [paragraph(text, style)]
        case b.Bullets(lines):
            return [*_optional(block.title, "caption"), *(paragraph(line, "bullet", "•") for line in lines)]
        case b.Code(text):
            return [paragraph(text, "code")]
        case b.Facts(pairs):
            rows = [[paragraph(b.Span(name, tone="muted"), "cell"), paragraph(value, "cell")] for name, value in pairs]
            return _arranged(rows, [0.3 * width, 0.7 * width], ("BOTTOMPADDING", (0, 0), (-1, -1), 2))
        case b.Stats(pairs):
            cells = [[paragraph(value, "stat"), paragraph(label, "note")] for value, label in pairs]
            return _side_by_side(cells, _column_widths([1] * len(cells), width))
        case b.Shares():
            return [*_optional(block.title, "note"), *_shares(block, width)]
        case Finding():
            return _notice(block, width)
        case b.Table():
            title = _optional("" if in_card else block.title, "caption")
            return [*title, set_table(block, width), *_optional(block.guide, "note")]
        case b.Chart():
            title = _optional("" if in_card else block.title, "caption")
            return [*title, _chart(block, width), *_optional(block.caption if in_card else block.guide, "note")]
        case b.Card():
            title = [paragraph(b.Span(block.title, colour=block.colour), "caption"), *_optional(block.subtitle, "note")]
            return [*title, *flow(block.blocks, width, True), *_optional(block.guide, "note")]
        case b.Columns(blocks, shares):
            return _columns(blocks, _column_widths(shares or [1] * len(blocks), width), in_card)
        case b.Gallery(blocks):
            across = block.across_in_report
            if across == 1:
                return flow(blocks, width, in_card)
            abreast = [blocks[start : start + across] for start in range(0, len(blocks), across)]
            return [part for row in abreast for part in _columns(row, _column_widths([1] * across, width), in_card)]
        case b.Stack(blocks) | b.Details(blocks):
            return flow(blocks, width, in_card)
    raise TypeError(f"A PDF cannot hold {type(block).__name__}. Pass the blocks through resolve.for_report.")


def _optional(text: str | None, style: str) -> list[Paragraph]:
    return [paragraph(text, style)] if text else []


def _chart(block: b.Chart, width: float) -> Image:
    height = min(block.height * POINTS_A_PIXEL, MAX_CHART_HEIGHT)
    picture = draw_chart(block.figure, width / POINTS_A_PIXEL, height / POINTS_A_PIXEL)
    image = Image(io.BytesIO(picture), width, height, mask=None, hAlign="LEFT")
    image.spaceAfter = 3
    return image


def _column_widths(shares: Sequence[float], width: float) -> list[float]:
    room = width - GUTTER * (len(shares) - 1)
    return [room * share / sum(shares) for share in shares]


def _columns(blocks: b.Blocks, widths: list[float], in_card: bool) -> list[Flowable]:
    widths = widths[: len(blocks)]
    return _side_by_side([flow([block], width, in_card) for block, width in zip(blocks, widths, strict=True)], widths)


def _side_by_side(cells: Sequence[Sequence[Flowable]], widths: list[float]) -> list[Flowable]:
    if not cells:
        return []
    with_gutters = [width + GUTTER for width in widths[:-1]] + widths[-1:]
    gutters = [("RIGHTPADDING", (0, 0), (-2, 0), GUTTER)] if len(cells) > 1 else []
    return _arranged([[list(cell) or "" for cell in cells]], with_gutters, *gutters)


def _arranged(rows: list[list[Any]], widths: list[float], *rules: tuple[Any, ...]) -> list[Flowable]:
    """A table with no lines or padding but what `rules` add."""
    style = [*_NO_PADDING, _FROM_TOP, *rules]
    return [_Layout(rows, widths, style=style, hAlign="LEFT", spaceBefore=GAP, spaceAfter=3)] if rows else []


class _Layout(Table):
    """Columns move to the next page whole. Only those taller than a page are cut across."""

    def split(self, availWidth: float, availHeight: float) -> list[Flowable]:
        """The parts to set on this page and on the next."""
        self.splitInRow = int(self.wrap(availWidth, availHeight)[1] > MAX_CHART_HEIGHT + 60)
        return super().split(availWidth, availHeight)


def _notice(finding: Finding, width: float) -> list[Flowable]:
    gap = " " if finding.title.endswith((".", "?")) else "\n"
    text = [paragraph([b.Span(finding.title, tone=finding.status, strong=True), gap, finding.text], "cell")]
    rules = [
        ("BACKGROUND", (0, 0), (-1, -1), HexColor(SOFT_TONES[finding.status])),
        ("LINEBEFORE", (0, 0), (0, -1), 2.5, HexColor(TONES[finding.status])),
        *((f"{side}PADDING", (0, 0), (-1, -1), 7) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 4) for side in ("TOP", "BOTTOM")),
    ]
    return _arranged([[text + _optional(finding.details, "note")]], [width], *rules)


def _shares(block: b.Shares, width: float) -> list[Flowable]:
    return [_ShareBar(label, share, block.colour, width) for label, share in block.pairs]


class _ShareBar(Flowable):
    """A label and a percentage on a bar whose length is that share of `width`."""

    def __init__(self, label: b.Line, share: float, colour: str, width: float) -> None:
        super().__init__()
        self.label, self.percentage = paragraph(label, "cell"), paragraph(f"{share:.0%}", "cell")
        self.share, self.colour = share, linearlyInterpolatedColor(white, HexColor(colour), 0, 1, 0.26)
        self.width, self.spaceAfter = width, 1.5
        self.height = self.label.wrap(width - 30, 1000)[1] + 1

    def draw(self) -> None:
        """Paint the bar and its text."""
        for colour, share in ((HexColor(SHADE), 1.0), (self.colour, self.share)):
            self.canv.setFillColor(colour)
            self.canv.rect(0, 0, share * self.width, self.height, stroke=0, fill=1)
        self.label.drawOn(self.canv, 3, 1)
        self.percentage.wrap(26, self.height)
        self.percentage.drawOn(self.canv, self.width - 24, 1)
