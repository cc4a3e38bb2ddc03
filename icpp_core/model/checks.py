"""Refusing settings that no fit can meet, in words that name the remedy."""

import math
import numbers

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.factors.types import type_counts

MAX_COMPONENTS = 32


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


def check_weight(name: str, value: object, largest: float = 1e3) -> None:
    """A penalty's weight."""
    if not isinstance(value, numbers.Real) or math.isnan(value) or not 0 <= float(value) <= largest:
        raise InputError(f"{name} is {value!r}. It cannot be negative: give a number from 0 to {largest:g}.")
