"""Automatic names and sentences for the components of a fit."""

from collections import Counter
from functools import lru_cache
from typing import TYPE_CHECKING

from icpp_core.analysis.describe_place import WIDESPREAD, Place, describe_places
from icpp_core.analysis.describe_time import Timing, describe_timings
from icpp_core.geometry import Areas

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult


def describe_components(result: "FitResult") -> list[str]:
    """Short, distinct names, such as "Near North Side and West Town, weekday evenings"."""
    return list(_describe(result.model, result.areas, result.model.coef_.tobytes())[0])


def component_names(result: "FitResult") -> list[str]:
    """The user's name for each component where there is one, else the automatic name."""
    given = dict(enumerate(result.component_names or []))
    return [(given.get(k) or "").strip() or name for k, name in enumerate(describe_components(result))]


def component_sentences(result: "FitResult") -> list[str]:
    """How much, where and when, for each component, without its name."""
    return list(_describe(result.model, result.areas, result.model.coef_.tobytes())[1])


@lru_cache(maxsize=16)
def _describe(model: "ICPP", areas: Areas | None, coefficients: bytes) -> tuple[list[str], list[str]]:
    """`coefficients` is part of the cache's key, since an estimator can be fitted again."""
    pairs = list(zip(describe_places(model, areas), describe_timings(model), strict=True))
    names = [_name(place, timing) for place, timing in pairs]
    closer = [", ".join(filter(None, [place.closer, timing.name])) for place, timing in pairs]
    names = _replace_namesakes(names, closer)
    names = _replace_namesakes(names, [f"{name} ({k})" for k, name in enumerate(names, start=1)])
    sentences = [
        ", ".join([size, place.clause, *timing.clauses]) + "."
        for size, (place, timing) in zip(_sizes(model), pairs, strict=True)
    ]
    return names, sentences


def _name(place: Place, timing: Timing) -> str:
    if timing.name:
        return f"{place.name}, {timing.name}"
    return place.closer if place.name == WIDESPREAD else place.name


def _replace_namesakes(names: list[str], others: list[str]) -> list[str]:
    uses = Counter(names)
    return [other if uses[name] > 1 else name for name, other in zip(names, others, strict=True)]


def _sizes(model: "ICPP") -> list[str]:
    counts = model.expected_counts_
    events = "incidents" if model.window_.ndim == 2 else "events"
    period = model.training_.replicates.period or "replicate"
    sizes = []
    for count in counts:
        number = f"{count:,.0f}" if count >= 100 else f"{count:.1f}" if count >= 1 else f"{count:.2f}"
        share = f" ({count / counts.sum():.0%} of all)" if len(counts) > 1 else ""
        sizes.append(f"About {number} {events} a {period}{share}")
    return sizes
