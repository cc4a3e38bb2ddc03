"""Running the fit that some settings ask for."""

import time

from icpp_core.analysis.selection import ICPPCV, Executor
from icpp_core.geometry import PointPatterns
from icpp_core.progress import Progress
from icpp_core.workflow.result import FitResult
from icpp_core.workflow.settings import FitSettings


def run_fit(
    patterns: PointPatterns,
    settings: FitSettings,
    progress: Progress | None = None,
    n_jobs: int | None = None,
    executor: Executor | None = None,
) -> FitResult:
    """Check, search if asked to, and fit. Warnings go into the result. A search uses every core by default."""
    settings.check(patterns)
    estimator, started = settings.estimator(n_jobs or -1), time.perf_counter()
    if isinstance(estimator, ICPPCV):
        estimator.fit(patterns, progress=progress, executor=executor, warn=False)
        model, selection = estimator.best_estimator_, estimator.selection_
    else:
        model, selection = estimator.fit(patterns, progress=progress, warn=False), None
    notes = [*(selection.warnings if selection else ()), *model.cautions()]
    seconds = time.perf_counter() - started
    return FitResult(model, settings, patterns, selection=selection, warnings=notes, fit_seconds=seconds)
