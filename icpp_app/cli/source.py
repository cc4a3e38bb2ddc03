"""The incidents of a command that reports on a selection, and learns from all the rest too."""

import argparse
from typing import TYPE_CHECKING, NamedTuple

from icpp_app.cli.reading import read_file, read_options
from icpp_app.cli.stored import caution_texts, open_stored, stored_selection
from icpp_core.errors import InputError
from icpp_core.progress import Progress

if TYPE_CHECKING:
    from icpp_app.views.context import DatasetContext
    from icpp_app.workspace import Workspace

_NO_RECORDS = "This needs incidents with dates and places. In a file, name them with --date, --x and --y."


class CommandSource(NamedTuple):
    """All the records with their selection as a `dataset`, which has no id and so no links, and the `warnings`.

    With `--dataset`, the `workspace` and the `dataset_id` lead to what analysts have added to it.
    """

    dataset: "DatasetContext"
    warnings: list[str]
    workspace: "Workspace | None" = None
    dataset_id: str = ""


def open_source(args: argparse.Namespace, progress: Progress | None) -> CommandSource:
    """Read the files that `args` name, or open the stored dataset. `--select` leaves no row out."""
    from icpp_app.views.context import DatasetContext
    from icpp_app.workspace.selecting import records_for
    from icpp_core import RecordSelection

    options = read_options(args)
    if args.dataset:
        workspace, stored = open_stored(args, options)
        selection = stored_selection(workspace, stored, options)
        records = records_for(workspace, stored.id, selection)
        if records is None:
            raise InputError(_NO_RECORDS)
        areas = workspace.datasets.areas(stored.id)
        dataset = DatasetContext(
            "", stored.name, records, selection, stored.version, areas, args.simulated, stored.credit
        )
        return CommandSource(dataset, caution_texts(records, selection), workspace, stored.id)

    incidents = read_file(argparse.Namespace(**vars(args) | {"select": None}), progress, to_fit=False)
    if incidents.records is None:
        raise InputError(_NO_RECORDS)
    name = args.file[-1].name + (f" and {len(args.file) - 1} more" if len(args.file) > 1 else "")
    if incidents.selection:
        name += f" ({incidents.selection.describe(incidents.records.area_word)})"
    selection, simulated = RecordSelection.from_query(options.selection), getattr(args, "simulated", False)
    dataset = DatasetContext("", name, incidents.records, selection, areas=incidents.areas, simulated=simulated)
    return CommandSource(dataset, list(incidents.report.warnings))
