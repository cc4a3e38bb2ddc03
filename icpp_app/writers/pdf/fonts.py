"""Which font prints each letter: DejaVu, which comes with matplotlib, or else one of the system's."""

import itertools
import unicodedata
from functools import cache
from pathlib import Path

import arabic_reshaper
import matplotlib
from bidi import get_display
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

REGULAR, BOLD, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"
UNPRINTABLE_NOTE = (
    "Some letters are printed as boxes, because this computer has no TrueType font that holds them. "
    "Install one (for Chinese on Debian, fonts-wqy-microhei) and restart ICPP, or use the HTML file."
)

unprintable: set[str] = set()
"""The letters of the document in hand that no font holds."""
_system_fonts: dict[str, str] = {}
"""The family of each system font that has been needed, by the name under which reportlab knows it."""


@cache
def register_fonts() -> None:
    """Use matplotlib's DejaVu, which is there on every system and has Greek, Cyrillic, Arabic and the symbols."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for name in (REGULAR, BOLD, MONO):
        pdfmetrics.registerFont(TTFont(name, str(folder / f"{name}.ttf")))
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFontFamily(name, normal=name, bold=BOLD, italic=name, boldItalic=BOLD)


def font_runs(text: str) -> list[tuple[str | None, str]]:
    """The `text` in the order in which it is printed, as (system font or None for DejaVu, letters) pairs."""
    if text.isascii():
        return [(None, text)]
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text):
        # reportlab sets letters one by one, from the left.
        text = str(get_display(arabic_reshaper.reshape(text), base_dir="L"))
    return [(font, "".join(letters)) for font, letters in itertools.groupby(text, _font_of)]


def text_width(text: str, font: str) -> float:
    """The width of `text` in units of the size of `font`."""
    return sum(pdfmetrics.stringWidth(letters, own or font, 1) for own, letters in font_runs(text))


def families_for(text: str) -> list[str]:
    """The font families with which matplotlib can draw `text`, in order."""
    needed = dict.fromkeys(_system_fonts[font] for font in map(_font_of, sorted(set(text))) if font)
    return ["DejaVu Sans", *needed]


def _font_of(letter: str) -> str | None:
    register_fonts()
    if _holds(REGULAR, letter) or not letter.isprintable():
        return None
    font = next((name for name in _system_fonts if _holds(name, letter)), None) or _find_system_font(letter)
    if font is None:
        unprintable.add(letter)
    return font


def _holds(font: str, letter: str) -> bool:
    return ord(letter) in pdfmetrics.getFont(font).face.charToGlyph


def _find_system_font(letter: str) -> str | None:
    for path, face in _system_faces():
        if face.get_char_index(ord(letter)):
            name = f"system{len(_system_fonts)}"
            try:
                pdfmetrics.registerFont(TTFont(name, str(path)))
            except TTFError:  # reportlab cannot embed PostScript outlines
                continue
            font_manager.fontManager.addfont(path)
            _system_fonts[name] = face.family_name
            return name
    return None


@cache
def _system_faces() -> list[tuple[Path, FT2Font]]:
    """The fonts of the system, plain ones first."""
    faces = []
    for path in sorted(font_manager.findSystemFonts()):
        try:
            faces.append((Path(path), FT2Font(path)))
        except (OSError, RuntimeError):  # a damaged font, or one of bitmaps
            continue
    return sorted(faces, key=lambda found: found[1].style_name not in ("Regular", "Book"))
