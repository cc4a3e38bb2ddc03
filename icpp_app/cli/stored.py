"""`--dataset`: a dataset of the dashboard in place of a file, with its rules, zones and outlines."""

import argparse
import dataclasses
from typing import TYPE_CHECKING

from icpp_app.cli.deployment import add_workspace_argument, open_existing_workspace
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace
    from icpp_app.workspace.records import Dataset
    from icpp_core import FitResult, Incidents, ReadOptions, Records, RecordSelection

_SELECTING = {"where", "start", "end", "selection", "period"}
"""The reading options that still make sense for rows that have been read."""


def add_dataset_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--dataset` and `--workspace`."""
    parser.add_argument("--dataset", metavar="NAME", help="in place of FILE: a stored dataset, by its name or ID")
    add_workspace_argument(parser)


def find_dataset(workspace: "Workspace", wanted: str) -> "Dataset":
    """The one dataset of the `workspace` whose name or ID is `wanted`."""
    found = [dataset for dataset in workspace.datasets.list() if wanted in (dataset.id, dataset.name)]
    if not found:
        raise InputError(f"There is no dataset {wanted}. `icpp datasets list` shows them all.")
    if len(found) > 1:
        raise InputError(f"Several datasets are called {wanted}. Give an ID: {', '.join(each.id for each in found)}.")
    return found[0]


def open_stored(args: argparse.Namespace, options: "ReadOptions") -> tuple["Workspace", "Dataset"]:
    """The workspace and the dataset that `args` name. Reading `options` that only a file can follow are refused."""
    if args.file:
        raise InputError("Give either FILE or --dataset, not both.")
    unusable = sorted(options.to_dict().keys() - _SELECTING)
    unusable += [name for name in ("boundary", "areas") if getattr(args, name, None)]
    if unusable:
        flag = f"--{unusable[0].replace('_', '-')}"
        raise InputError(f"A stored dataset keeps its own rules, so {flag} cannot be used. Change it in the dashboard.")
    workspace = open_existing_workspace(args)
    dataset = find_dataset(workspace, args.dataset)
    if dataset.status != "ready":
        raise InputError(f"The dataset {dataset.name} has not been imported yet. Finish that in the dashboard.")
    args.simulated = getattr(args, "simulated", False) or dataset.simulated
    return workspace, dataset


def stored_selection(workspace: "Workspace", dataset: "Dataset", options: "ReadOptions") -> "RecordSelection":
    """All that the `options` select of a `dataset` in a `workspace`."""
    from icpp_core.io.incidents import selection_of

    records = workspace.datasets.records(dataset.id)
    columns = {role: name for role, name in records.columns.items() if name} if records else {}
    return selection_of(options, columns)


def read_stored(args: argparse.Namespace, options: "ReadOptions", into: "FitResult | None" = None) -> "Incidents":
    """The dataset that `args` name, as if its selected rows had just been read; with `into`, in that fit's window."""
    from icpp_app.workspace.patterns import patterns_for
    from icpp_app.workspace.selecting import records_for
    from icpp_core.records.ground import ground_of

    workspace, dataset = open_stored(args, options)
    selection = stored_selection(workspace, dataset, options)
    whole = records_for(workspace, dataset.id, selection)
    if whole is None:
        return dataclasses.replace(
            workspace.datasets.load(dataset.id), patterns=patterns_for(workspace, dataset.id, selection)
        )

    records = whole.select(selection)
    if len(records) == 0:
        raise InputError(f"{dataset.name} has no rows in that selection. Choose another.")
    if into is not None:
        records = records.within(into.model.window_)
    notes = workspace.versions.notes(dataset.id)
    period = into.model.training_.replicates.period if into else options.period
    patterns = workspace.datasets.with_covariates(dataset.id, records.patterns(period))
    ground = ground_of(whole, selection)
    incidents = dataclasses.replace(
        notes,
        patterns=patterns,
        records=records,
        file_name=dataset.name,
        options=notes.options.replace(selection=selection or None),
        report=dataclasses.replace(notes.report, warnings=caution_texts(whole, selection), remedies={}),
    )
    incidents.ground = None if ground.is_whole else ground.window
    return incidents


def caution_texts(records: "Records", selection: "RecordSelection") -> list[str]:
    """What a command warns of, for a `selection` of stored `records`."""
    return [caution.text for caution in records.cautions_for(selection)]
