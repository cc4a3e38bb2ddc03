"""Reading files of incidents, boundaries and columns by date. Names are imported on first use."""

from typing import TYPE_CHECKING

from icpp_core.lazy import lazy_names

if TYPE_CHECKING:
    from icpp_core.io.boundary import read_areas, read_boundary
    from icpp_core.io.covariates import read_covariates
    from icpp_core.io.incidents import Incidents
    from icpp_core.io.options import ReadOptions
    from icpp_core.io.previewing import Preview, count_values, preview
    from icpp_core.io.reader import dropped_rows, read_incidents, read_more_records
    from icpp_core.io.report import ImportReport, Question

__all__ = [
    "ImportReport",
    "Incidents",
    "Preview",
    "Question",
    "ReadOptions",
    "count_values",
    "dropped_rows",
    "preview",
    "read_areas",
    "read_boundary",
    "read_covariates",
    "read_incidents",
    "read_more_records",
]

__getattr__ = lazy_names(
    __name__,
    {
        "boundary": ["read_areas", "read_boundary"],
        "covariates": ["read_covariates"],
        "incidents": ["Incidents"],
        "options": ["ReadOptions"],
        "previewing": ["Preview", "count_values", "preview"],
        "reader": ["dropped_rows", "read_incidents", "read_more_records"],
        "report": ["ImportReport", "Question"],
    },
)
