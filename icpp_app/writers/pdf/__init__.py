"""A document as a PDF, made on the server with no browser: reportlab sets the text and matplotlib the charts."""

from pathlib import Path

from icpp_app.content.blocks import Document

__all__ = ["write_pdf"]


def write_pdf(document: Document, path: Path, page_a_section: bool = False, one_page_if_fits: bool = False) -> None:
    """Write the document, with text that can be searched and charts as pictures.

    With `page_a_section`, each section takes exactly one page, and is set smaller if it would not fit.
    With `one_page_if_fits` as well, the sections share one page if it has room for them all.
    """
    # The two libraries take a second to import, and most runs never need them.
    from icpp_app.writers.pdf.pages import write_pages

    write_pages(document, path, page_a_section, one_page_if_fits)
