"""The tasks that give a dataset a new version."""

from pathlib import Path
from typing import Any

from icpp_app import catalogue
from icpp_app.jobs.additions import is_abandoned
from icpp_app.jobs.tasks.run import Run
from icpp_app.workspace import growth, refreshing, schema
from icpp_app.workspace.errors import explaining_disk_errors
from icpp_app.workspace.versions import SOURCE
from icpp_core.errors import Cancelled
from icpp_core.io import ReadOptions

_SHAPE_FILES = ("boundary", "areas")


def import_file(run: Run) -> None:
    """Read the dataset's file with the options that are the job's parameters."""
    growth.read(run.workspace, run.job.subject_id, run.job.params, run.progress, run.job.id)


def fetch_from_catalogue(run: Run) -> None:
    """Copy the files of the catalogue's entry "key" into the dataset, and read them."""
    workspace, dataset_id = run.workspace, run.job.subject_id
    entry = catalogue.find_entry(run.job.params["key"], workspace.settings)
    with explaining_disk_errors():
        source = None if entry.feed else entry.fetch()
        options = dict(entry.read_options(source))
    paths = {kind: options.pop(kind, None) for kind in _SHAPE_FILES} | {SOURCE: source}
    stored_options = ReadOptions().replace(**options).to_dict()
    present = {kind: Path(path) for kind, path in paths.items() if path}
    workspace.datasets.copy_in(dataset_id, present, stored_options, run.job.id)
    if entry.feed:
        workspace.feeds.follow(dataset_id, *entry.feed)
        refreshing.read_first(workspace, dataset_id, run.progress, run.job.id)
    else:
        growth.read(workspace, dataset_id, stored_options, run.part(0.2, 1), run.job.id)
    if entry.key == catalogue.DEMO_KEY:
        from icpp_app.jobs.tasks.demo import add_simulated_operations  # It loads the analyses.

        add_simulated_operations(workspace, dataset_id)


def append_file(run: Run) -> str:
    """Reconcile the uploaded "files" with the dataset."""
    dataset_id, datasets, keys = run.job.subject_id, run.workspace.datasets, run.job.params["files"]
    outcome, params = _earlier_outcome(run), run.job.params
    if outcome is None:
        paths = [datasets.incoming_path(dataset_id, key) for key in keys]
        params = _keep(run, params | {"names": [path.name for path in paths]})
        answers = params.get("options"), params.get("rows")
        outcome = growth.append(run.workspace, dataset_id, paths, run.progress, *answers, job_id=run.job.id)
    for key in keys:
        datasets.discard_incoming(dataset_id, key)
    _keep(run, params | {"counts": outcome.counts})
    return outcome.describe()


def refresh(run: Run) -> str | None:
    """Add what has changed in the dataset's feed, or import a draft from it."""
    dataset_id, params = run.job.subject_id, run.job.params
    if run.workspace.datasets.get(dataset_id).status != "ready":
        refreshing.read_first(run.workspace, dataset_id, run.progress, run.job.id)
        return None
    first = run.workspace.versions.get(dataset_id)
    if first.parent is None and run.job.waits_for and not params:  # The rest of a folder, under the import's answers.
        params = {"options": {name: first.options[name] for name in ("doubtful", "missing") if name in first.options}}
    outcome = _earlier_outcome(run) or refreshing.refresh(
        run.workspace, dataset_id, run.progress, run.job.id, params.get("options"), params.get("rows")
    )
    _keep(run, params | {"counts": outcome.counts})
    return outcome.describe()


def _earlier_outcome(run: Run) -> growth.Outcome | None:
    """That of an attempt which was killed after it had made its version. A killed command gets no other attempt."""
    made = run.workspace.versions.made_by(run.job.id)
    if made is None and is_abandoned(run.workspace, run.job):
        raise Cancelled
    return growth.Outcome(made.counts, made.number) if made else None


def _keep(run: Run, params: dict[str, Any]) -> dict[str, Any]:
    """Make these the job's parameters. A job that is refused, or changes nothing, has no version to say what it did."""
    run.workspace.store.database.change(
        schema.jobs.update().where(schema.jobs.c.id == run.job.id).values(params=params)
    )
    return params
