"""The sizes and colours of a PDF, and plain text as reportlab's markup."""

from xml.sax.saxutils import escape

import matplotlib.colors
from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from icpp_app.content.blocks import Line, Span, spans_of
from icpp_app.figures.theme import ACCENT, INK, MUTED
from icpp_app.writers.pdf.fonts import BOLD, MONO, REGULAR, font_runs

POINTS_A_PIXEL = 0.76
"""So that the text is as wide, in a chart's pixels, as that of an HTML report."""
GAP = 6.0
"""Points between blocks."""
TONES = {"good": "#1c6b47", "caution": "#7d5200", "bad": "#a32c26", "muted": MUTED}
SOFT_TONES = {"good": "#e8f4ed", "caution": "#fdf4df", "bad": "#fcecea"}
SHADE = "#f4f6f8"


def _style(size: float, colour: str = INK, font: str = REGULAR, **options: object) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.35 * size, textColor=HexColor(colour), **options)


STYLES = {
    "kicker": _style(7.5, ACCENT, BOLD),
    "title": _style(17, font=BOLD),
    "section": _style(11.5, ACCENT, BOLD, spaceBefore=10, spaceAfter=4, keepWithNext=True),
    "heading": _style(10, font=BOLD, spaceBefore=GAP, spaceAfter=3, keepWithNext=True),
    "caption": _style(8.5, font=BOLD, spaceBefore=GAP, spaceAfter=2, keepWithNext=True),
    "lead": _style(9.8, spaceAfter=4),
    "plain": _style(8.5, spaceAfter=4),
    "bullet": _style(8.7, spaceAfter=3, leftIndent=11, bulletFontName=REGULAR),
    "note": _style(7, MUTED, spaceBefore=2, spaceAfter=3),
    "cell": _style(7.5),
    "stat": _style(14, font=BOLD),
    "code": _style(7.2, font=MONO, backColor=HexColor(SHADE), borderPadding=4, spaceBefore=GAP, spaceAfter=GAP + 2),
}


def paragraph(line: Line, style: str | ParagraphStyle = "plain", bullet: str | None = None) -> Paragraph:
    """A line in one of `STYLES`. Whatever it holds stays text."""
    markup = "".join(_markup(span) for span in spans_of(line))
    return Paragraph(markup, STYLES[style] if isinstance(style, str) else style, bulletText=bullet)


def _markup(span: Span) -> str:
    runs = (f'<font face="{font}">{escape(run)}</font>' if font else escape(run) for font, run in font_runs(span.text))
    text = "".join(runs).replace("\n", "<br/>")
    if span.strong:
        text = f"<b>{text}</b>"
    if span.tone:
        text = f'<font color="{TONES[span.tone]}">{text}</font>'
    if span.colour:
        text = f'<font color="{matplotlib.colors.to_hex(span.colour)}">●</font>&nbsp;{text}'
    return text
