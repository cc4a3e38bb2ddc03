"""Reads a PDF with poppler, which shares no code with the writer."""

import shutil
import subprocess

import pytest


def pdf_pages(content):
    """The text of each page of the PDF with these bytes, with single spaces between its words."""
    if shutil.which("pdftotext") is None:
        pytest.skip("poppler's pdftotext is not installed")
    command = ["pdftotext", "-enc", "UTF-8", "-layout", "-", "-"]
    text = subprocess.run(command, input=content, capture_output=True, check=True).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]
