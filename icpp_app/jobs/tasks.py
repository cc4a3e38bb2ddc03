"""The work of each kind of job. Any of it can be run again after a crash, with the same result."""

import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from icpp_app import catalogue
from icpp_app.jobs import checks
from icpp_app.workspace import Workspace
from icpp_app.workspace.datasets import SOURCE
from icpp_app.workspace.errors import reporting_full_disk
from icpp_app.workspace.records import Job
from icpp_core import FitResult, FitSettings, PointPatterns, run_fit
from icpp_core.analysis.selection import Executor
from icpp_core.errors import InputError
from icpp_core.io import ReadOptions, read_incidents
from icpp_core.progress import Progress, subtask
from icpp_core.workflow.presets import default_preset, preset_settings

# Reported just before anything is stored: the last moment at which a job can be cancelled.
SAVING = "Saving"
_SHAPE_FILES = ("boundary", "areas")


@dataclass(frozen=True)
class Run:
    """One attempt at a job."""

    job: Job
    workspace: Workspace
    progress: Progress
    executor: Executor

    def part(self, low: float, high: float) -> Progress:
        return subtask(self.progress, low, high)


def _import(run: Run) -> None:
    _read_and_save(run, run.job.params, start=0.0)


def _fetch_from_catalogue(run: Run) -> None:
    entry = catalogue.find_entry(run.job.params["key"], run.workspace.settings)
    share = 0.8 if entry.kind == "portal" else 0.2
    with reporting_full_disk():
        source = entry.fetch(run.part(0, share))
        options = dict(entry.read_options(source))
    shapes = {kind: options.pop(kind, None) for kind in _SHAPE_FILES}
    paths = {SOURCE: source} | {kind: Path(path) for kind, path in shapes.items() if path}
    stored = ReadOptions().replace(**options).to_dict()
    run.workspace.datasets.copy_in(run.job.subject_id, paths, stored, run.job.id)
    _read_and_save(run, stored, start=share)


def _read_and_save(run: Run, options: dict[str, Any], start: float) -> None:
    datasets, dataset_id = run.workspace.datasets, run.job.subject_id
    incidents = read_incidents(
        datasets.source_path(dataset_id),
        ReadOptions.from_dict(options),
        progress=run.part(start, 0.97),
        boundary=datasets.attachment_path(dataset_id, "boundary"),
        areas=datasets.attachment_path(dataset_id, "areas"),
    )
    run.progress(0.97, SAVING)
    datasets.save_reading(dataset_id, incidents, options, run.job.id)


def _fit(run: Run) -> None:
    fit = run.workspace.fits.get(run.job.subject_id)
    datasets, dataset_id = run.workspace.datasets, run.job.dataset_id or ""
    dataset, incidents = datasets.get(dataset_id), datasets.load(dataset_id)
    patterns = datasets.patterns(dataset_id)
    if fit.settings:
        settings = FitSettings.from_dict(fit.settings)
    else:
        settings = preset_settings(default_preset(patterns), patterns)
    # Checked again, since the dataset may have been read afresh while the job waited.
    checks.fit(settings, patterns, run.workspace.settings)
    result = run_fit(patterns, settings, progress=run.part(0, 0.98), executor=run.executor)
    result.title, result.simulated, result.areas = fit.name, dataset.simulated, incidents.areas
    result.source = incidents.source() | ({"credit": dataset.credit} if dataset.credit else {})
    if "covariates" in dataset.attachments:
        result.source["covariate_file"] = dataset.attachments["covariates"]
    run.progress(0.98, SAVING)
    run.workspace.fits.save_result(fit.id, result, run.job.id)


def _analyse(run: Run) -> None:
    name, params = run.job.name or "", dict(run.job.params)
    analyse = pkgutil.resolve_name(checks.ANALYSES[name])
    result = run.workspace.fits.load(run.job.subject_id)
    start = 0.0
    if name == "monitor":
        dataset = run.workspace.datasets.get(params.pop("dataset_id"))
        start = 0.6
        params = {"source": dataset.name, **params, "patterns": _read_into(run, result, dataset.id, start)}
    try:
        arguments = inspect.signature(analyse).bind(result, progress=run.part(start, 0.98), **params)
    except TypeError:
        raise InputError("This analysis does not take those settings. Reload the page and try again.") from None
    tree = analyse(*arguments.args, **arguments.kwargs).to_dict()
    run.progress(0.98, SAVING)
    run.workspace.fits.save_analysis(run.job.subject_id, name, tree, run.job.id)


def _read_into(run: Run, result: FitResult, dataset_id: str, end: float) -> PointPatterns:
    """A dataset's file read afresh, into the fit's own plane, window and periods."""
    datasets, replicates = run.workspace.datasets, result.model.training_.replicates
    options = ReadOptions.from_dict(datasets.get(dataset_id).options)
    incidents = read_incidents(
        datasets.source_path(dataset_id),
        options.replace(period=replicates.period, day_start=replicates.day_start),
        window=result.model.window_,
        progress=run.part(0, end),
    )
    return datasets.with_covariates(dataset_id, incidents.patterns)


TASKS: dict[str, Callable[[Run], None]] = {
    "import": _import,
    "catalogue": _fetch_from_catalogue,
    "fit": _fit,
    "analysis": _analyse,
}
