"""Pointing out the columns that describe people, which the analysis never needs."""

import re
from collections import Counter

from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank
from icpp_core.io.report import Notes
from icpp_core.words import quoted

_CONTACT_DETAILS = re.compile(
    r"\w@[\w-]+\.[a-z]{2}"  # an email address
    r"|(?<![\w.-])(?:\(\d{3}\) ?|\d{3}[-.])\d{3}[-.]\d{4}(?![\w.-])"  # a North American telephone number
    r"|(?<!\S)\+\d{1,3}(?:[ -]?\d){8,12}(?![\w.,])"  # an international one
    r"|(?<![\w-])\d{3}-\d\d-\d{4}(?![\w-])"  # a US social security number
    r"|\d{3}\.\d{3}\.\d{3}-\d\d",  # a Brazilian taxpayer's number
    re.IGNORECASE,
)
_BARE_NAMES = names.word_set("name names nombre nome nom naam")
_MAX_CELLS_SEARCHED = 200
NARRATIVE_WORDS = 15


def find_personal_columns(sample: Sample) -> list[str]:
    """The columns whose names describe people, or whose values are contact details or free text."""
    return [name for name, texts in sample.items() if _looks_personal(name, texts)]


def warn_of_personal_columns(columns: list[str], left_out: tuple[str, ...], notes: Notes) -> None:
    """Name the personal `columns`, with a remedy that adds them to those already `left_out`."""
    if columns:
        notes.warn(
            f"{quoted(columns, 12)} may describe people. The analysis does not need that, and whatever is kept "
            "can be seen and exported with the incidents.",
            "Leave these columns out",
            leave_out=[*left_out, *columns],
        )


def _looks_personal(name: str, texts: list[str]) -> bool:
    if names.is_personal(name):
        return True
    filled = [text[:1000] for text in texts[:_MAX_CELLS_SEARCHED] if not is_blank(text)]
    if not filled:
        return False
    n_contacts = sum(count for text, count in Counter(filled).items() if _CONTACT_DETAILS.search(text))
    if n_contacts > 0.1 * len(filled):
        return True
    if len(set(filled)) <= 0.5 * len(filled):
        return False
    if sum(len(text.split()) >= NARRATIVE_WORDS for text in filled) > 0.3 * len(filled):
        return True
    is_just_name = len(names.tokens(name)) == 1 and names.says(name, _BARE_NAMES)
    return is_just_name and sum(bool(re.fullmatch(r"\D+[ ,]\D+", text)) for text in filled) > 0.8 * len(filled)
