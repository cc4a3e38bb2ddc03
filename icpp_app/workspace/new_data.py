"""Incidents that a fit has not seen, in the fit's own window and periods."""

import dataclasses

import numpy as np

from icpp_app.workspace import Workspace
from icpp_core import FitResult, PointPatterns
from icpp_core.errors import InputError
from icpp_core.io import ReadOptions, read_incidents
from icpp_core.progress import Progress
from icpp_core.records import RecordSelection


def patterns_to_score(
    workspace: Workspace, fit_id: str, dataset_id: str, progress: Progress | None = None
) -> tuple[PointPatterns, str]:
    """The patterns of a dataset to hold against a fit, and their name.

    Of the fit's own dataset these are the days that have been added since. Of any other they are all the days.
    Either way only the types, areas and other values that the fit was made from are kept.
    """
    fit, result = workspace.fits.get(fit_id), workspace.fits.load(fit_id)
    name = workspace.datasets.get(dataset_id).name
    selection = dataclasses.replace(RecordSelection.from_dict(fit.selection), start=None, end=None)
    lag = workspace.fits.lag(fit_id) if dataset_id == fit.dataset_id else None
    if lag is not None and lag.days > 0:
        records = workspace.datasets.records(dataset_id)
        assert records is not None
        first_new_day = np.datetime64(lag.fitted_to) + 1
        new_days = records.select(dataclasses.replace(selection, start=str(first_new_day)))
        patterns = new_days.within(result.model.window_).patterns()
        name = f"the new days of {name}"
    else:
        patterns = _read_afresh(workspace, dataset_id, result, selection, progress)
    if selection:
        name = f"{name} ({selection.describe()})"
    return workspace.datasets.with_covariates(dataset_id, patterns), name


def _read_afresh(
    workspace: Workspace, dataset_id: str, result: FitResult, selection: RecordSelection, progress: Progress | None
) -> PointPatterns:
    """The dataset's first file and the rows added to it, whatever plane and periods they were read into."""
    dataset, fitted = workspace.datasets.get(dataset_id), result.model.training_.replicates
    has_grown = dataset.version and workspace.versions.has_added_rows(dataset_id)
    records = workspace.datasets.records(dataset_id) if has_grown else None
    sources = workspace.datasets.source_paths(dataset_id) if records is None else records.to_frame()
    options = ReadOptions.from_dict(dataset.options).replace(period=fitted.period, day_start=fitted.day_start)
    incidents = read_incidents(sources, options, window=result.model.window_, progress=progress)
    if not selection or incidents.records is None:
        return incidents.patterns
    selected = incidents.records.select(selection)
    if len(selected) == 0:
        raise InputError(f"This fit is of {selection.describe()}, and {dataset.name} has none. Choose another dataset.")
    return selected.patterns()
