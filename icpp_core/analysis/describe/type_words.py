"""Words for what kinds of incident each component holds: its types, and its marks."""

import re
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.describe.traits import MAJORITY, MIN_LIFT, Trait, among_others
from icpp_core.words import listed
from icpp_core.workflow.marks import is_domestic, is_premises

if TYPE_CHECKING:
    from icpp_core import ICPP

MAX_NAMED = 2
MAX_LISTED = 3
MIN_LISTED_SHARE = 0.1
MIN_TELLING_SHARE, MIN_TELLING_LIFT = 0.2, 3.0
"""A value that is not most of a component still tells it apart with this share, this many times the others'."""
MAX_ABBREVIATION = 3
THE_REST = "other types"
"""The pool of rare types. It says nothing of a component, so none is named for it."""
YES, NO = {"true", "t", "yes", "y", "1"}, {"false", "f", "no", "n", "0"}
PREMISES = {
    "in car parks": "parking|car park",
    "in garages": "garage",
    "at airports": "airport|aircraft",
    "on public transport": "cta|mta|bus|train|transit|subway|platform|ttc",
    "at schools": "school|college|university|educational",
    "in bars": "bar|tavern|pub|nightclub|night club",
    "in restaurants": "restaurant|fast food|cafe",
    "at gas stations": "gas station|petrol",
    "in shops": "store|shop|retail|supermarket|market|mall|supermercado",
    "at home": "residence|residential|apartment|apt|dwelling|house|home|residencia",
    "in the street": "street|streets|sidewalk|alley|highway|road|roadway|outside|v[ií]a p[uú]blica",
    "in vehicles": "vehicle|taxi|taxicab",
}
"""Agencies split premises finely. These are the everyday kinds, by the words of a value; the first match wins."""


def type_traits(model: "ICPP") -> list[Trait]:
    """Each component's types and marks in words, such as "domestic battery at home". Empty if it has neither."""
    traits = [Trait()] * len(model.coef_)
    for factor, shares in model.categorical_factors():
        if factor.column is None:
            labels = [_in_sentence(name) for name in factor.names]
            traits = [_of_types(labels, *pair) for pair in _against_others(model, shares)]
            continue
        labels, pooling = _mark_phrases(factor.column, factor.names)
        pairs = _against_others(model, shares @ pooling)
        traits = [_with_mark(trait, labels, *pair) for trait, pair in zip(traits, pairs, strict=True)]
    return traits


def _against_others(model: "ICPP", shares: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each component, its own of the (p, m) `shares`, and those of all the others together."""
    others = among_others(shares.T, model.expected_counts_).T if len(shares) > 1 else np.zeros_like(shares)
    return list(zip(shares, others, strict=True))


def _of_types(labels: list[str], shares: np.ndarray, others: np.ndarray) -> Trait:
    """A component is named for the types that it has more of than the others do, the largest excess first."""
    ranked = np.argsort(-shares, kind="stable")
    leading = [t for t in ranked[:MAX_LISTED] if t == ranked[0] or shares[t] >= MIN_LISTED_SHARE]
    clause = "led by " + listed(f"{labels[t]} ({shares[t]:.0%})" for t in leading)
    detail = f"led by {labels[ranked[0]]}" if labels[ranked[0]] != THE_REST else ""

    # An agency's own "other offences" says as little as the pool does.
    is_specific = ~np.char.startswith(labels, "other ")
    sets_apart = is_specific & (shares >= MIN_LISTED_SHARE) & (shares >= MIN_LIFT * others)
    named = [t for t in np.argsort(others - shares, kind="stable") if sets_apart[t]][:MAX_NAMED]
    if not named:
        return Trait("", detail, clause)
    if shares[named[0]] > MAJORITY:
        return Trait(labels[named[0]], "", clause)
    rest = [] if shares[named].sum() > MAJORITY else ["others"]
    return Trait(listed([*(labels[t] for t in named), *rest]), detail, clause)


def _with_mark(trait: Trait, labels: list[str], shares: np.ndarray, others: np.ndarray) -> Trait:
    """Add the mark's most telling value. A label that ends in a space is an adjective, and goes first."""
    is_true = (shares > MAJORITY) & (shares >= MIN_LIFT * others)
    is_telling = (shares >= MIN_TELLING_SHARE) & (shares >= MIN_TELLING_LIFT * others)
    candidates = np.flatnonzero((is_true | is_telling) & (np.array(labels) != ""))
    if len(candidates) == 0:
        return trait
    best = candidates[(shares - others)[candidates].argmax()]
    label, name = labels[best], trait.name
    if not is_true[best]:
        name = ", ".join(filter(None, [name, f"often {label.strip()}"]))
    else:
        name = (label + name if label.endswith(" ") else f"{name} {label}").strip()
    clause = ", ".join(filter(None, [trait.clause, f"{shares[best]:.0%} {label.strip()}"]))
    return trait._replace(name=name, clause=clause)


def _mark_phrases(column: str, values: tuple[str, ...]) -> tuple[list[str], np.ndarray]:
    """The distinct phrases for a mark's values, and the (values, phrases) matrix that pools those which share one."""
    phrases = [_phrase(column, value) for value in values]
    distinct = list(dict.fromkeys(phrases))
    return distinct, np.equal.outer(phrases, distinct).astype(float)


def _phrase(column: str, value: str) -> str:
    """How a value reads in a name, or nothing if it should not be in one."""
    lowered, column_words = value.casefold(), _in_sentence(column.replace("_", " "))
    if lowered in NO or lowered == "other":
        return ""
    if lowered in YES:
        return "domestic " if is_domestic(column) else f"with {column_words}"
    if not re.search(r"[^\W\d]{3}", value):
        return f"with {column_words} {value}"
    if is_premises(column):
        kinds = (phrase for phrase, words in PREMISES.items() if re.search(rf"\b({words})\b", lowered))
        return next(kinds, f"at {_in_sentence(value)}")
    return f"({_in_sentence(value)})"


def _in_sentence(name: str) -> str:
    """In lower case, but for abbreviations: "DUI" stays, and "B&E of Garage" becomes "B&E of garage"."""
    if name.casefold() == "other":
        return THE_REST
    if name.isupper():
        return name if len(name) <= MAX_ABBREVIATION else name.lower()
    return re.sub(r"\w{2,}", lambda word: word[0].lower() if word[0].istitle() else word[0], name)
