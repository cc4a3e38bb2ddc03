"""Refusing settings that no fit can meet, in words that name the remedy."""

import numbers
from collections.abc import Sequence

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.factors.types import MAX_MARK_VALUES, MIN_POINTS, type_counts

MAX_COMPONENTS = 32
MAX_MARKS = 4


def check_patterns(patterns: PointPatterns, time_of_day: bool, by_type: bool = False) -> None:
    """Raise `InputError` unless there are replicates, points, and the marks that are to be modelled."""
    if not isinstance(patterns, PointPatterns):
        raise InputError("Expected PointPatterns. Wrap arrays as PointPatterns(replicates, window).")
    if len(patterns) < 2:
        unit = patterns.period or "replicate"
        raise InputError(
            f"There are too few replicates: {len(patterns)} {unit}. The model learns from how {unit}s differ, "
            "so it needs at least 2, and works best with 30 or more."
        )
    if len(patterns.points) == 0:
        raise InputError("There are no points to fit. Choose other data, or a wider filter.")
    if time_of_day and (patterns.hours is None or np.isnan(patterns.hours).all()):
        raise InputError("This data has no clock times, so time of day cannot be modelled. Turn it off.")
    if by_type and not type_counts(patterns):
        raise InputError("This data has no types to fit by. Name its type column, or do not fit by type.")


def check_marks(patterns: PointPatterns, names: Sequence[str]) -> None:
    """Raise `InputError` unless each of these `names` is a column of `patterns` that sorts them into categories."""
    if len(names) > MAX_MARKS:
        raise InputError(f"A fit takes at most {MAX_MARKS} marks, and {len(names)} were given. Leave some out.")
    marked = patterns.with_marks(names)
    for name in names:
        counts = marked.mark(name).counts().values()
        if len(counts) < 2:
            raise InputError(f"The mark “{name}” has fewer than two values in these data. Leave it out.")
        if len(counts) > MAX_MARK_VALUES and max(counts) < MIN_POINTS:
            raise InputError(f"Hardly any value of “{name}” repeats, so it cannot be a mark. Leave it out.")


def check_components(n_components: object, n_points: int) -> None:
    """Raise `InputError` unless p is a whole number that this many points can support."""
    check_whole("The number of components p", n_components, 1)
    assert isinstance(n_components, numbers.Integral)
    if int(n_components) > n_points:
        raise InputError(f"p = {n_components} is more than the {n_points:,} points in the data. Lower p.")
    if int(n_components) > MAX_COMPONENTS:
        raise InputError(f"p = {n_components} is past the limit of {MAX_COMPONENTS} components. Lower p.")


def check_whole(name: str, value: object, least: int) -> None:
    """Raise `InputError`, naming the setting `name`, unless `value` is a whole number of `least` or more."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")


def check_weight(name: str, value: object, largest: float = 1e3, smallest: float = 0.0) -> None:
    """Raise `InputError`, naming the setting `name`, unless `value` is a number from `smallest` to `largest`."""
    if not isinstance(value, numbers.Real) or not smallest <= float(value) <= largest:
        is_negative = isinstance(value, numbers.Real) and float(value) < 0
        reason = "It cannot be negative: give" if is_negative else "Give"
        raise InputError(f"{name} is {value!r}. {reason} a number from {smallest:g} to {largest:,.0f}.")
