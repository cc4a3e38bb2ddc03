"""Running the fit that some settings ask for."""

import time
from typing import TYPE_CHECKING

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.progress import Progress
from icpp_core.selection import ICPPCV
from icpp_core.workflow.result import FitResult
from icpp_core.workflow.settings import FitSettings

if TYPE_CHECKING:
    from icpp_core.io import Incidents


def run_fit(
    patterns: "PointPatterns | Incidents",
    settings: FitSettings,
    progress: Progress | None = None,
    n_jobs: int | None = None,
) -> FitResult:
    """Fit the model as the commands and the dashboard do: check the limits, search if asked to, and fit.

    Parameters
    ----------
    patterns : the replicates, or the `Incidents` of `read_incidents`. With those, the result also keeps their
        records, selection, areas and source, so that exports have the file's own columns. A selection of one part of
        the map is fitted on that part.
    settings : what to fit.
    progress : is called with the share done and a message, and cancels by raising.
    n_jobs : how many folds of a search run at once. By default, one on each core.

    Returns
    -------
    The fit. Cautions are in its `warnings`, and are not raised.
    """
    if not isinstance(patterns, PointPatterns):
        incidents = patterns
        if not hasattr(incidents, "patterns"):
            raise InputError("Expected PointPatterns or Incidents. Wrap arrays as PointPatterns(replicates, window).")
        patterns = incidents.patterns if incidents.ground is None else incidents.patterns.within(incidents.ground)
        result = run_fit(patterns, settings, progress, n_jobs)
        result.records = incidents.records
        result.record_selection = incidents.selection
        result.areas = incidents.areas
        result.source = incidents.source()
        return result

    patterns = patterns.with_marks(settings.marks)
    settings.check(patterns)
    estimator, started = settings.estimator(n_jobs or -1), time.perf_counter()
    if isinstance(estimator, ICPPCV):
        estimator.fit(patterns, progress=progress, warn=False)
        model, search = estimator.best_estimator_, estimator.cross_validation_
    else:
        model, search = estimator.fit(patterns, progress=progress, warn=False), None
    notes = [*(search.warnings if search else ()), *model.cautions()]
    seconds = time.perf_counter() - started
    return FitResult(model, settings, patterns, cross_validation=search, warnings=notes, fit_seconds=seconds)
