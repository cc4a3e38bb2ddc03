"""Sets a table in the width that it is given: numbers are never broken, and words wrap."""

from collections.abc import Callable

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Table as PdfTable

from icpp_app.content.blocks import Line, Table, spans_of
from icpp_app.figures.theme import INK, LINE, MUTED
from icpp_app.writers.pdf.fonts import BOLD, REGULAR, text_width
from icpp_app.writers.pdf.styles import SHADE, STYLES, paragraph

MIN_FONT_SIZE = 5.5
PADDING = 0.9
"""Between columns, in units of the font's size. So are all the widths here."""
MAX_UNBROKEN_WIDTH = 13
"""A text column is not wrapped while it is narrower than this."""
MAX_HEADER_WIDTH = 4.5
"""A column is widened up to this, so that its header takes two lines and not three."""


def set_table(block: Table, width: float) -> PdfTable:
    """The table in `width` points, in smaller type if it has many columns. Its header repeats on every page."""
    least, most = np.array([_column_widths(block, column) for column in range(len(block.headers))]).T
    size = float(np.clip(width / least.sum(), MIN_FONT_SIZE, STYLES["cell"].fontSize))
    room = width / size
    widths = least + np.clip((room - least.sum()) / max((most - least).sum(), 1e-9), 0, 1) * (most - least)
    widths *= width / widths.sum()

    def row_of(cells: list[Line], colour: str) -> list[object]:
        look = {"fontName": REGULAR, "fontSize": size, "leading": 1.25 * size, "textColor": HexColor(colour)}
        styles = [ParagraphStyle("", alignment=side, **look) for side in (TA_LEFT, TA_RIGHT)]
        return [paragraph(cell, styles[column in block.numeric]) for column, cell in enumerate(cells)]

    rules: list[tuple[object, ...]] = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor(LINE)),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, HexColor(MUTED)),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0.45 * PADDING * size),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0.45 * PADDING * size),
        ("TOPPADDING", (0, 0), (-1, -1), 1.8),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
    ]
    # Words would run on from the number that ends just before them.
    rules += [("LEFTPADDING", (n, 0), (n, -1), 1.45 * PADDING * size) for n in _after_numbers(block)]
    # A header in bold opens a group of columns, and its own column is shaded.
    for column, header in enumerate(block.headers):
        if any(span.strong for span in spans_of(header)):
            rules.append(("BACKGROUND", (column, 0), (column, -1), HexColor(SHADE)))
    rows = [row_of(list(block.headers), MUTED), *(row_of(list(row), INK) for row in block.rows)]
    return PdfTable(rows, widths.tolist(), style=rules, repeatRows=1, hAlign="LEFT", spaceAfter=3, splitInRow=1)


def _column_widths(block: Table, column: int) -> tuple[float, float]:
    """The least width that a column needs, and the width at which nothing in it wraps."""
    header, cells = block.headers[column], [row[column] for row in block.rows]
    whole = max((_width(cell, sum) for cell in cells), default=0)
    longest_word = max(_width(line, max, by_word=True) for line in (header, *cells))
    unbroken = whole if column in block.numeric else min(whole, MAX_UNBROKEN_WIDTH)
    least = max(unbroken, min(longest_word, MAX_UNBROKEN_WIDTH), min(_width_in_two_lines(header), MAX_HEADER_WIDTH))
    padding = 2 * PADDING if column in _after_numbers(block) else PADDING
    return least + padding, max(least, whole, _width(header, sum)) + padding


def _after_numbers(block: Table) -> list[int]:
    """The columns of words that follow one of numbers."""
    return [n for n in range(len(block.headers)) if n - 1 in block.numeric and n not in block.numeric]


def _width_in_two_lines(header: Line) -> float:
    """The least width at which a header breaks only once."""
    spans = spans_of(header)
    words = " ".join(span.text for span in spans).split()
    font = BOLD if any(span.strong for span in spans) else REGULAR
    breaks = [(" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words) + 1)]
    return min(max(text_width(line, font) for line in lines) for lines in breaks)


def _width(line: Line, combine: Callable[[list[float]], float], by_word: bool = False) -> float:
    widths = [0.0]
    for span in spans_of(line):
        pieces = span.text.split() if by_word else [span.text]
        dot = 1.2 if span.colour else 0
        widths += [dot + text_width(piece, BOLD if span.strong else REGULAR) for piece in pieces]
    return combine(widths)
