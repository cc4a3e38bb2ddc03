"""Named sets of settings."""

import dataclasses
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.factors.types import type_counts
from icpp_core.workflow.marks import propose_marks, varies
from icpp_core.workflow.settings import FitSettings

if TYPE_CHECKING:
    from icpp_core.records import Records

DAYS_FOR_WEEKDAY = 28
DAYS_FOR_SEASON = 330
DAYS_FOR_TREND = 700
MANY_TYPES_COMPONENTS = 6
MANY_TYPES_POINTS = 20_000
"""With this many points, and a type for each component, that many components are suggested."""


class Preset(NamedTuple):
    """How a preset is shown."""

    label: str
    description: str


PRESETS = {
    "where_and_when": Preset(
        "Where and when",
        "Each component has its own streets, time of day, weekday pattern and season.",
    ),
    "smooth": Preset("Smooth", "Broad components from location alone, smoothed to suit the data."),
    "paper": Preset("Paper", "Gervini's Chicago analysis: four components on a 7 × 7 grid of kernels."),
}


def preset_settings(key: str, patterns: PointPatterns) -> FitSettings:
    """A preset's settings, less whatever these patterns cannot support."""
    is_map = patterns.window.ndim > 1
    if key == "paper":
        return FitSettings(4, 4e-8, "radial", 7) if is_map else FitSettings(2, "auto", "spline", 10)
    if key == "smooth":
        return FitSettings(4 if is_map else 2)
    if key == "where_and_when":
        covariates = calendar_terms(patterns)
        return FitSettings(basis="local", time_of_day=_has_clock(patterns), covariates=covariates, kappa="auto")
    raise InputError(f"Unknown preset {key!r}. Choose from {', '.join(PRESETS)}.")


def suggested_settings(
    patterns: PointPatterns, key: str | None = None, records: "Records | None" = None
) -> FitSettings:
    """What the dashboard offers for `patterns`: the preset `key`, or the default one, by type if there are several.

    With their dataset's `records`, "where_and_when" also takes the proposed marks that vary among these patterns.
    """
    key = key or default_preset(patterns)
    settings = preset_settings(key, patterns)
    if key == "where_and_when" and records is not None:
        marks = tuple(name for name in propose_marks(records) if varies(patterns.mark(name).codes))
        settings = dataclasses.replace(settings, marks=marks)
    if key == "paper" or not has_several_types(patterns):
        return settings
    if len(type_counts(patterns)) >= MANY_TYPES_COMPONENTS and len(patterns.points) >= MANY_TYPES_POINTS:
        settings = dataclasses.replace(settings, n_components=MANY_TYPES_COMPONENTS)
    return dataclasses.replace(settings, by_type=True)


def has_several_types(patterns: PointPatterns) -> bool:
    """Whether a fit by type has anything to tell apart."""
    return len(type_counts(patterns)) > 1


def default_preset(patterns: PointPatterns) -> str:
    """The key of the preset that makes the most of these patterns."""
    return "where_and_when" if patterns.window.ndim == 2 and _has_clock(patterns) else "smooth"


def _has_clock(patterns: PointPatterns) -> bool:
    return patterns.hours is not None and not np.isnan(patterns.hours).all()


def calendar_terms(patterns: PointPatterns) -> tuple[str, ...]:
    """Those that the patterns are long enough to show."""
    if patterns.dates is None or len(patterns) == 0:
        return ()
    span = int(np.ptp(patterns.dates.astype(np.int64))) + 1
    supported = {
        "weekday": patterns.period == "day" and span >= DAYS_FOR_WEEKDAY,
        "season": span >= DAYS_FOR_SEASON,
        "trend": span >= DAYS_FOR_TREND,
    }
    return tuple(name for name in supported if supported[name])
