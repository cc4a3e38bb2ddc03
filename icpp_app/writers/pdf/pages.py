"""Lays a document out on pages, with its title, its footer and its small print."""

import threading
from datetime import date
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, KeepInFrame, PageBreak, PageTemplate, Spacer

from icpp_app.content.blocks import Document, Span
from icpp_app.figures.theme import MUTED
from icpp_app.writers.pdf.flow import flow, flow_across_pages
from icpp_app.writers.pdf.fonts import BOLD, REGULAR, UNPRINTABLE_NOTE, register_fonts, unprintable
from icpp_app.writers.pdf.styles import GAP, TONES, paragraph
from icpp_core.analysis.finding import Finding

PAGE = (595.0, 792.0)
"""As wide as A4 and as tall as Letter, so that it prints at full size on both."""
MARGIN = 39.0
WIDTH, HEIGHT = PAGE[0] - 2 * MARGIN, PAGE[1] - 2 * MARGIN

MIN_SCALE = 0.9
"""Sections may be set this much smaller to share one page."""

# Spelling the pictures out in ASCII is slow, and makes the file a quarter larger.
rl_config.useA85 = 0

# Neither reportlab's font subsets nor matplotlib's font cache may be used by two threads at once.
_lock = threading.Lock()


def write_pages(document: Document, path: Path, page_a_section: bool, one_page_if_fits: bool) -> None:
    """Do the work of `write_pdf`."""
    with _lock:
        register_fonts()
        unprintable.clear()
        frame = Frame(MARGIN, MARGIN, WIDTH, HEIGHT, 0, 0, 0, 0)
        template = PageTemplate(frames=[frame], onPage=lambda canvas, _: _draw_footer(canvas, document))
        about = {"title": document.title, "subject": document.subtitle, "author": "", "creator": "ICPP", "lang": "en"}
        story = _page_a_section(document, one_page_if_fits) if page_a_section else _running(document)
        BaseDocTemplate(str(path), pagesize=PAGE, pageTemplates=[template], **about).build(story)


def _running(document: Document) -> list[Flowable]:
    story = _opening(document)
    for section in document.sections:
        heading = [paragraph(section.title, "section")] if section.title else []
        story += flow_across_pages(section.blocks, WIDTH, heading)
    return story + _small_print(document)


def _page_a_section(document: Document, one_page_if_fits: bool) -> list[Flowable]:
    pages: list[list[Flowable]] = []
    for number, section in enumerate(document.sections, start=1):
        page = _opening(document) if number == 1 else []
        page += [paragraph(section.title, "section")] if section.title else []
        page += flow(section.blocks, WIDTH)
        page += _small_print(document) if number == len(document.sections) else []
        pages.append(page)
    everything = [part for page in pages for part in page]
    if one_page_if_fits and _height(everything) * MIN_SCALE <= HEIGHT:
        pages = [everything]
    story: list[Flowable] = []
    for page in pages:
        story += [KeepInFrame(WIDTH, HEIGHT, page, mode="shrink"), PageBreak()]
    return story[:-1]


def _height(parts: list[Flowable]) -> float:
    """Of the `parts` one above another, where the larger of two neighbours' spaces lies between them."""
    gaps = [max(upper.getSpaceAfter(), lower.getSpaceBefore()) for upper, lower in pairwise(parts)]
    return float(sum(gaps) + sum(part.wrap(WIDTH, HEIGHT)[1] for part in parts))


def _opening(document: Document) -> list[Flowable]:
    parts: list[Flowable] = [paragraph(document.kicker.upper(), "kicker"), paragraph(document.title, "title")]
    if document.subtitle:
        parts.append(paragraph(Span(document.subtitle, tone="muted"), "lead"))
    if document.simulated:
        parts += flow([Finding("caution", "Simulated data.", "Nothing here really happened.")], WIDTH)
    return [*parts, Spacer(0, GAP)]


def _small_print(document: Document) -> list[Flowable]:
    notes = [*document.footnotes, *([f"Source: {document.credit}"] if document.credit else [])]
    lines = [paragraph(note, "note") for note in notes]
    if unprintable:
        lines.append(paragraph(UNPRINTABLE_NOTE, "note"))
    return [Spacer(0, GAP), *lines] if lines else []


def _draw_footer(canvas: Canvas, document: Document) -> None:
    baseline = MARGIN / 2
    canvas.saveState()
    canvas.setFont(REGULAR, 6.5)
    canvas.setFillColor(HexColor(MUTED))
    canvas.drawString(MARGIN, baseline, f"Made with ICPP {version('icpp')} on {date.today().isoformat()}")
    canvas.drawRightString(MARGIN + WIDTH, baseline, f"Page {canvas.getPageNumber()}")
    if document.simulated:
        canvas.setFont(BOLD, 6.5)
        canvas.setFillColor(HexColor(TONES["caution"]))
        canvas.drawCentredString(PAGE[0] / 2, baseline, "Simulated data")
    canvas.restoreState()
