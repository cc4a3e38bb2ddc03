"""The tasks that analyse a fit or a dataset."""

import pkgutil
from typing import Any

from icpp_app.jobs.analyses import find_analysis, run_analysis
from icpp_app.jobs.tasks.run import Run
from icpp_app.workspace import Workspace, new_data
from icpp_app.workspace.files import SAVING
from icpp_app.workspace.kept import AnalysisRequest
from icpp_core.analysis.places import streets_from_lines
from icpp_core.errors import InputError
from icpp_core.geometry import Streets, Window
from icpp_core.progress import Progress, subtask


def analyse_fit(run: Run) -> None:
    """Run the analysis that the job is named after, and keep its outcome with the fit."""
    fit_id, name, params = run.job.subject_id, run.job.name or "", dict(run.job.params)
    analysis = find_analysis(name, "fit")
    result = run.workspace.fits.load(fit_id)
    run.await_kernels()
    start = 0.0
    if name == "monitor":
        start = 0.6
        dataset = run.workspace.datasets.get(params.pop("dataset_id"))
        patterns, source = new_data.patterns_to_score(run.workspace, fit_id, dataset.id, run.part(0, start))
        params = {"source": source, **params, "patterns": patterns}
    outcome = run_analysis(analysis, (result,), params | {"progress": run.part(start, 0.98)}, {})
    run.progress(0.98, SAVING)
    run.workspace.fits.save_analysis(fit_id, name, outcome, run.job.id)


def analyse_dataset(run: Run) -> None:
    """Work out the `AnalysisRequest` that is the job's parameters, and keep its outcome."""
    with run.saying_if_compiling():
        _work_out(run.workspace, AnalysisRequest.from_dict(run.job.params), run.progress, run.job.id)


def issue(run: Run) -> str:
    """Write the files of an analysis, such as a briefing, and keep them as they are.

    The parameters are an `AnalysisRequest`.
    """
    workspace = run.workspace
    request = AnalysisRequest.from_dict(run.job.params)
    writer = find_analysis(request.name, "dataset").issue
    if writer is None:
        raise InputError("This analysis cannot be issued.")
    if workspace.analyses.load(request) is None:
        _work_out(workspace, request, run.part(0, 0.7), run.job.id)
    run.progress(0.7, "Writing the files")
    with workspace.store.staging(run.job.id) as folder:
        title, paths = pkgutil.resolve_name(writer)(workspace, request, folder)
        run.progress(0.98, SAVING)
        return workspace.briefings.add(request, title, paths).title


def _work_out(workspace: Workspace, request: AnalysisRequest, progress: Progress, job_id: str) -> None:
    analysis = find_analysis(request.name, "dataset")
    datasets = workspace.datasets
    records = datasets.records(request.dataset_id, request.version)
    if records is None:
        raise InputError("This dataset has no dates and places to analyse.")
    params = dict(request.params)
    fit_id = params.pop("fit_id", None)
    # The fit has them. They are in the request so that an outcome that quotes them is worked out again after a change.
    params.pop("component_names", None)
    extras: dict[str, Any] = {
        "areas": lambda: datasets.areas(request.dataset_id, request.version),
        "streets": lambda: _uploaded_streets(workspace, request.dataset_id, records.window),
        "fit": lambda: workspace.fits.load(fit_id) if fit_id else None,
    }
    params["progress"] = subtask(progress, 0, 0.98)
    outcome = run_analysis(analysis, (records, request.selection), params, extras)
    progress(0.98, SAVING)
    workspace.analyses.save(request, outcome, job_id)


def _uploaded_streets(workspace: Workspace, dataset_id: str, window: Window) -> Streets | None:
    features = workspace.datasets.streets(dataset_id)
    return None if features is None else streets_from_lines(features.shapes, features.attributes, window)
