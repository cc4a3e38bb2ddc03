"""The task of a fit."""

from dataclasses import replace

import numpy as np

from icpp_app.jobs import checks
from icpp_app.jobs.tasks.run import Run
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.files import SAVING
from icpp_app.workspace.patterns import patterns_for
from icpp_app.workspace.records import Fit
from icpp_core import FitResult, FitSettings, PointPatterns, run_fit
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.matching import match_components
from icpp_core.records import RecordSelection
from icpp_core.workflow.presets import suggested_settings

MIN_SIMILARITY = 0.5
"""A refitted component keeps its name only if it shares this much of its mass with the earlier one."""


def fit(run: Run) -> None:
    """Fit the selection of a pending fit. The parameter "follows" names the fit that this one brings up to date."""
    fits, datasets = run.workspace.fits, run.workspace.datasets
    pending = fits.pin_version(run.job.subject_id)
    dataset = datasets.get(pending.dataset_id or "")
    selection = RecordSelection.from_dict(pending.selection)
    patterns = patterns_for(run.workspace, dataset.id, selection, pending.dataset_version)
    settings = _settings(pending, patterns, run)
    checks.fit(settings, patterns, run.workspace.settings)

    run.await_kernels()
    with run.on_cluster():
        result = run_fit(patterns, settings, progress=run.part(0, 0.98))

    reading = run.workspace.versions.notes(dataset.id, pending.dataset_version)
    result.title = pending.name
    result.simulated = dataset.simulated
    result.areas = reading.areas
    result.record_selection = selection
    result.dataset_version = pending.dataset_version
    result.source = reading.source()
    if dataset.credit:
        result.source["credit"] = dataset.credit
    if "covariates" in dataset.attachments:
        result.source["covariate_file"] = dataset.attachments["covariates"]
    if "follows" in run.job.params:
        try:
            follow(result, fits.load(run.job.params["follows"]))
        except NotFound:
            result.warnings.append("The earlier fit has been deleted, so the components have new names.")
    run.progress(0.98, SAVING)
    fits.save_result(pending.id, result, run.job.id)


def follow(result: FitResult, earlier: FitResult) -> None:
    """Give each component of `result` the place, and so the colour, and the name of its match in `earlier`."""
    earlier_components, partners, similarities = match_components(earlier.model, result.model)
    n_components = len(result.model.alpha_)
    unmatched = np.setdiff1d(np.arange(n_components), partners)
    result.model.reorder_components(np.concatenate([partners, unmatched]))

    earlier_names = component_names(earlier)
    names = [""] * n_components
    for position, (component, similarity) in enumerate(zip(earlier_components, similarities, strict=True)):
        if similarity >= MIN_SIMILARITY:
            names[position] = earlier_names[component]
        else:
            result.warnings.append(
                f"Component {position + 1} no longer resembles “{earlier_names[component]}”, so it has a new name."
            )
    result.component_names = names if any(names) else None
    result.areas = earlier.areas or result.areas


def _settings(pending: Fit, patterns: PointPatterns, run: Run) -> FitSettings:
    """A fit that was queued before its data existed, as the demo is, has no settings yet."""
    if pending.settings:
        return FitSettings.from_dict(pending.settings)
    params, records = run.job.params, run.workspace.datasets.records(pending.dataset_id or "", pending.dataset_version)
    suggested = suggested_settings(patterns, params.get("preset"), records)
    return replace(suggested, n_components=params.get("n_components", suggested.n_components))
