"""Automatic names and sentences for the components of a fit."""

import re
from collections import Counter
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from icpp_core.analysis.describe.axis_words import axis_traits
from icpp_core.analysis.describe.nouns import nouns_for
from icpp_core.analysis.describe.place_words import DIRECTIONS, WIDESPREAD, place_traits
from icpp_core.analysis.describe.time_words import time_traits
from icpp_core.analysis.describe.traits import Trait
from icpp_core.analysis.describe.type_words import type_traits
from icpp_core.geometry import Areas
from icpp_core.model.emptiness import empty_components
from icpp_core.words import capitalised

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult


class _Traits(NamedTuple):
    type: Trait
    place: Trait
    time: Trait


def used_components(model: "ICPP") -> list[int]:
    """The components of `model`, counted from 0, that hold more than a vanishing share of the points."""
    return [k for k, is_empty in enumerate(empty_components(model)) if not is_empty]


def describe_components(result: "FitResult") -> list[str]:
    """A short, distinct name for each component of `result`, from what is true of it and sets it apart.

    Examples are "Theft in shops, afternoons" and "Weekend nights". An empty component is only numbered.
    """
    return list(_describe(result.model, result.areas, result.model.coef_.tobytes())[0])


def component_names(result: "FitResult") -> list[str]:
    """For each component of `result`, the user's name where there is one, else the automatic name. No two are alike."""
    given = {k: (name or "").strip() for k, name in enumerate(result.component_names or [])}
    names = [given.get(k) or name for k, name in enumerate(describe_components(result))]
    n_namesakes = Counter(name.casefold() for name in names)
    return [f"{name} ({k + 1})" if n_namesakes[name.casefold()] > 1 else name for k, name in enumerate(names)]


def component_sentences(result: "FitResult") -> list[str]:
    """How much, what, where and when, for each component of `result`, without its name. An empty one has none."""
    return list(_describe(result.model, result.areas, result.model.coef_.tobytes())[1])


@lru_cache(maxsize=16)
def _describe(model: "ICPP", areas: Areas | None, coefficients: bytes) -> tuple[list[str], list[str]]:
    """`coefficients` is part of the cache's key, since an estimator can be fitted again."""
    places = place_traits(model, areas) if model.window_.ndim == 2 else axis_traits(model)
    all_traits = [_Traits(*each) for each in zip(type_traits(model), places, time_traits(model), strict=True)]
    traits = {k: all_traits[k] for k in used_components(model)}
    distinct_names = _distinct_names(traits)

    names, sentences = [], []
    for k in range(len(all_traits)):
        if k in traits:
            clauses = [_size(model, k), *(trait.clause for trait in traits[k])]
            names.append(capitalised(distinct_names[k]))
            sentences.append(_joined(clauses) + ".")
        else:
            names.append(f"Empty component {k + 1}")
            sentences.append("")
    return names, sentences


def _distinct_names(traits: dict[int, _Traits]) -> dict[int, str]:
    """Namesakes gain the first detail in which they differ or, failing that, their numbers."""
    names = {k: _name(own) for k, own in traits.items()}
    for side in ("time", "type", "place"):
        details = {k: getattr(own, side).detail for k, own in traits.items()}
        names = _with_details(names, details)
    names = _with_details(names, {k: own.place.peak for k, own in traits.items()})
    return _with_details(names, {k: f"component {k + 1}" for k in names})


def _with_details(names: dict[int, str], details: dict[int, str]) -> dict[int, str]:
    """Add its detail to each name that is shared with a component whose detail differs."""
    n_namesakes = Counter(names.values())
    n_alike = Counter((names[k], details[k]) for k in names)
    longer = {}
    for k, name in names.items():
        helps = n_alike[name, details[k]] < n_namesakes[name]
        longer[k] = _joined([name, details[k]]) if helps else name
    return longer


def _name(traits: _Traits) -> str:
    kind, place, time = (trait.name for trait in traits)
    if place == WIDESPREAD and (kind or time):
        place = ""
    if kind and place.removeprefix("in the ") in DIRECTIONS:
        # What happens says more than a point of the compass, which is left for telling namesakes apart.
        place = ""
    if kind and not re.search(r",|\b(in|at|on) ", kind) and place.startswith("in "):
        return _joined([f"{kind} {place}", time])
    if not kind:
        place = place.removeprefix("in ").removeprefix("the ")
    return _joined([kind, place, time]) or traits.place.detail


def _size(model: "ICPP", k: int) -> str:
    nouns, counts = nouns_for(model), model.sizes_
    decimals = 0 if counts[k] >= 100 else 1 if counts[k] >= 1 else 2
    share = f" ({counts[k] / counts.sum():.0%} of all)" if len(counts) > 1 else ""
    return f"About {counts[k]:,.{decimals}f} {nouns.incident}s a {nouns.day}{share}"


def _joined(phrases: list[str]) -> str:
    return ", ".join(filter(None, phrases))
