"""Words for what kinds of incident each component holds."""

import re
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.describe.traits import LEAST_LIFT, MOST, Trait, among_others, listing

if TYPE_CHECKING:
    from icpp_core import ICPP

MOST_NAMED = 2
MOST_LISTED = 3
SMALLEST_LISTED = 0.1
LONGEST_ABBREVIATION = 3
THE_REST = "other types"
"""The pool of rare types. It says nothing of a component, so none is named for it."""


def type_traits(model: "ICPP") -> list[Trait]:
    """Each component's types in words, such as "battery and assault". Empty unless the fit is by type."""
    p = len(model.coef_)
    if model.type_shares_ is None:
        return [Trait()] * p
    labels = [_in_sentence(name) for name in model.type_names_]
    shares = model.type_shares_.T
    others = among_others(shares, model.expected_counts_) if p > 1 else np.zeros_like(shares)
    return [_trait(labels, shares[:, k], others[:, k]) for k in range(p)]


def _trait(labels: list[str], shares: np.ndarray, others: np.ndarray) -> Trait:
    ranked = np.argsort(-shares, kind="stable")
    listed = [t for t in ranked[:MOST_LISTED] if t == ranked[0] or shares[t] >= SMALLEST_LISTED]
    clause = "led by " + listing([f"{labels[t]} ({shares[t]:.0%})" for t in listed])
    telling = np.array([t for t in ranked if labels[t] != THE_REST], dtype=int)
    detail = f"led by {labels[ranked[0]]}" if labels[ranked[0]] != THE_REST else ""

    for n_named in range(1, MOST_NAMED + 1):
        leading = telling[:n_named]
        if shares[leading].sum() > MOST and shares[leading].sum() >= LEAST_LIFT * others[leading].sum():
            return Trait(listing([labels[t] for t in leading]), "", clause)
    # A mixed component is named for the commonest of its types that it has more of than the others do.
    marked = [t for t in listed if t in telling and shares[t] >= LEAST_LIFT * others[t]]
    if marked and marked[0] == ranked[0]:
        return Trait(f"mixed, led by {labels[marked[0]]}", "", clause)
    if marked:
        return Trait(f"mixed, with more {labels[marked[0]]}", detail, clause)
    return Trait("", detail, clause)


def _in_sentence(name: str) -> str:
    """In lower case, but for abbreviations: "DUI" stays, and "B&E of Garage" becomes "B&E of garage"."""
    if name.casefold() == "other":
        return THE_REST
    if name.isupper():
        return name if len(name) <= LONGEST_ABBREVIATION else name.lower()
    return re.sub(r"\w{2,}", lambda word: word[0].lower() if word[0].istitle() else word[0], name)
