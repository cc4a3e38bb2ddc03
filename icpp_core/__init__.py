"""Independent-component models for replicated point processes.

Names are imported on first use, so that the command line starts without the numerical stack.
"""

from typing import TYPE_CHECKING

from icpp_core.lazy import lazy_names

if TYPE_CHECKING:
    from icpp_core.bases import LocalBasis, RadialBasis, SplineBasis
    from icpp_core.errors import Cancelled, FitWarning, InputError
    from icpp_core.geometry import Areas, Box, Interval, LocalProjection, PointPatterns, PolygonWindow
    from icpp_core.io import Incidents, Question, ReadOptions, read_incidents
    from icpp_core.model.estimator import ICPP
    from icpp_core.model.fitfile import load_fit
    from icpp_core.records import Records, RecordSelection, merge_records
    from icpp_core.selection import ICPPCV
    from icpp_core.workflow.result import FitResult, load_result
    from icpp_core.workflow.run import run_fit
    from icpp_core.workflow.settings import FitSettings

_NAMES_BY_MODULE = {
    "selection": ["ICPPCV"],
    "bases": ["LocalBasis", "RadialBasis", "SplineBasis"],
    "errors": ["Cancelled", "FitWarning", "InputError"],
    "geometry": ["Areas", "Box", "Interval", "LocalProjection", "PointPatterns", "PolygonWindow"],
    "io": ["Incidents", "Question", "ReadOptions", "read_incidents"],
    "model.estimator": ["ICPP"],
    "model.fitfile": ["load_fit"],
    "records": ["RecordSelection", "Records", "merge_records"],
    "workflow.result": ["FitResult", "load_result"],
    "workflow.run": ["run_fit"],
    "workflow.settings": ["FitSettings"],
}

__all__ = [
    "ICPP",
    "ICPPCV",
    "Areas",
    "Box",
    "Cancelled",
    "FitResult",
    "FitSettings",
    "FitWarning",
    "Incidents",
    "InputError",
    "Interval",
    "LocalBasis",
    "LocalProjection",
    "PointPatterns",
    "PolygonWindow",
    "Question",
    "RadialBasis",
    "ReadOptions",
    "RecordSelection",
    "Records",
    "SplineBasis",
    "load_fit",
    "load_result",
    "merge_records",
    "read_incidents",
    "run_fit",
]


__getattr__ = lazy_names(__name__, _NAMES_BY_MODULE)


def __dir__() -> list[str]:
    return __all__
