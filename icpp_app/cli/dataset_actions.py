"""What the actions of `icpp datasets` do."""

import argparse
from collections.abc import Callable
from typing import Any

from icpp_app.cli.console import print_json, print_table, print_warnings, progress_printer
from icpp_app.cli.deployment import load_settings, open_existing_workspace
from icpp_app.cli.reading import read_options
from icpp_app.cli.stored import find_dataset
from icpp_app.jobs import additions
from icpp_app.jobs.client import Jobs
from icpp_app.jobs.naming import feed_name
from icpp_app.workspace import Workspace
from icpp_app.workspace.records import Dataset, Job
from icpp_core.errors import InputError, Question
from icpp_core.io.options import ReadOptions

MAX_LINES_PRINTED = 40
_NO_CHANGE = {"added": 0, "changed": 0, "withdrawn": 0, "unchanged": 0, "dropped": {}, "warnings": [], "choices": []}


def add(args: argparse.Namespace) -> None:
    """Make a dataset. If any of its files or its feed fails, none is left behind."""
    if not (args.file or args.feed):
        raise InputError("Give a FILE, or a feed with --feed.")
    if not args.feed and (args.condition or args.every is not None or args.briefing):
        raise InputError("--condition, --every and --briefing describe a feed. Give one with --feed.")
    options = read_options(args).to_dict()
    jobs = _jobs(Workspace.open(load_settings(args)))
    datasets = jobs.workspace.datasets
    if args.name and any(dataset.name == args.name for dataset in datasets.list()):
        raise InputError(f"There is a dataset called {args.name} already. Use `icpp datasets append`, or another name.")
    if args.file:
        with args.file[0].open("rb") as stream:
            dataset_id = datasets.add_file(stream, args.file[0].name).id
    else:
        dataset_id = datasets.add_draft(feed_name(args.feed), options).id
    try:
        _fill(jobs, dataset_id, options, args)
    except BaseException:
        datasets.delete(dataset_id)
        raise
    print_warnings(jobs.workspace.versions.notes(dataset_id).report.warnings)
    described = _describe(jobs, datasets.get(dataset_id))
    _report(args, described, f"Added {described['name']} as {dataset_id}, with {described['records']:,} records.")


def append(args: argparse.Namespace) -> None:
    """Merge files into a dataset, as one version."""
    jobs = _jobs(open_existing_workspace(args))
    dataset = find_dataset(jobs.workspace, args.dataset)
    options = _later_options(args)
    if reason := dataset.cannot_grow:
        raise InputError(reason)
    keys = []
    for path in args.file:
        with path.open("rb") as stream:
            keys.append(jobs.workspace.datasets.receive_incoming(dataset.id, stream, path.name))
    change = _change(jobs, dataset.id, "append", args, files=keys, options=options)
    _report(args, change, change["message"])


def refresh(args: argparse.Namespace) -> None:
    """Refresh the named feeds, or all. One that fails does not stop the others."""
    jobs = _jobs(open_existing_workspace(args))
    workspace = jobs.workspace
    chosen = [find_dataset(workspace, name) for name in args.dataset]
    following = [each for each in workspace.datasets.list() if each.status == "ready" and workspace.feeds.get(each.id)]
    if not (chosen or following):
        raise InputError("No dataset follows a feed. Add one with `icpp datasets add --feed SOURCE`.")
    options = _later_options(args)
    if options and len(chosen or following) > 1:
        raise InputError("An answer is about one feed. Name its dataset.")
    changes = []
    for dataset in chosen or following:
        try:
            changes.append(_change(jobs, dataset.id, "refresh", args, options=options) | {"error": None})
        except InputError as error:
            changes.append(_describe(jobs, dataset) | {"error": str(error)})
    lines = [f"{change['name']}: {change.get('message', 'failed.')}" for change in changes]
    _report(args, {"datasets": changes}, "\n".join(lines))
    if errors := [f"{change['name']}: {change['error']}" for change in changes if change["error"]]:
        raise InputError(" ".join(errors))


def list_changes(args: argparse.Namespace) -> None:
    """Print, or write as CSV, what one version changed."""
    from icpp_app.writers.spreadsheets import write_csv

    workspace = open_existing_workspace(args)
    dataset = find_dataset(workspace, args.dataset)
    version = workspace.versions.get(dataset.id, args.version)
    lines = workspace.versions.changes(version)
    if lines is None:
        raise InputError(f"Version {version.number} has no list of changes. Give another with --version.")
    workspace.audit("export", dataset.id, name=dataset.name, format="changes", rows=len(lines), points=True)
    if args.out:
        write_csv(lines, args.out)
    if args.json:
        print_json({"version": version.number, "changes": lines.to_dict("records")})
    elif not args.out:
        print_table([list(lines.columns), *lines[:MAX_LINES_PRINTED].to_numpy().tolist()])
        if len(lines) > MAX_LINES_PRINTED:
            print(f"These are {MAX_LINES_PRINTED} of {len(lines):,} lines. --out FILE writes them all.")


def list_datasets(args: argparse.Namespace) -> None:
    """Print every dataset."""
    jobs = Jobs.open(open_existing_workspace(args))
    listed = [_describe(jobs, dataset) for dataset in jobs.workspace.datasets.list()]
    if args.json:
        print_json({"datasets": listed})
        return
    columns = ("id", "name", "version", "records", "first", "last")
    rows = [[*(str(each[name] or "-") for name in columns), _feed_in_words(each["feed"])] for each in listed]
    print_table([[*columns, "feed"], *rows])


def undo(args: argparse.Namespace) -> None:
    """Undo a dataset's newest version."""
    jobs = Jobs.open(open_existing_workspace(args))
    workspace = jobs.workspace
    dataset = find_dataset(workspace, args.dataset)
    _clear_killed(jobs, dataset.id)
    newest = workspace.versions.get(dataset.id)
    workspace.versions.undo(newest.dataset_id, newest.number)
    described = _describe(jobs, workspace.datasets.get(newest.dataset_id))
    _report(args, described, f"Undid version {newest.number}. The dataset is at version {newest.parent}.")


ACTIONS: dict[str, Callable[[argparse.Namespace], None]] = {
    "add": add,
    "append": append,
    "refresh": refresh,
    "changes": list_changes,
    "list": list_datasets,
    "undo": undo,
}


def _jobs(workspace: Workspace) -> Jobs:
    from icpp_app.jobs.inline import inline_jobs  # A mere listing need not load the numerical libraries.

    return inline_jobs(workspace)


def _fill(jobs: Jobs, dataset_id: str, options: dict[str, Any], args: argparse.Namespace) -> None:
    """Give a draft its name, its other files, its feed and its rows."""
    workspace = jobs.workspace
    if args.name:
        workspace.datasets.rename(dataset_id, args.name)
    others = {"boundary": args.boundary, "areas": args.areas, "streets": args.streets}
    for kind, path in (others | {"covariates": args.covariate_file}).items():
        if path is not None:
            with path.open("rb") as stream:
                workspace.datasets.attach(dataset_id, kind, stream, path.name)
    for path in args.file[1:]:
        with path.open("rb") as stream:
            workspace.datasets.add_source(dataset_id, stream, path.name)
    if args.file:
        _finish(jobs, jobs.start_import(dataset_id, options), args)
    if args.feed:
        workspace.feeds.follow(dataset_id, args.feed, args.condition, args.every, args.briefing)
        if args.file:
            answers = {name: options[name] for name in ("doubtful", "missing", "renamed") if name in options}
            _change(jobs, dataset_id, "refresh", args, options=answers)
        else:
            _finish(jobs, jobs.start_refresh(dataset_id), args)


def _later_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as reading options."""
    given = {name: value for name in args.later_options if (value := getattr(args, name))}
    return given | ReadOptions().replace(**given).to_dict()


def _clear_killed(jobs: Jobs, dataset_id: str) -> None:
    for job in additions.cancel_abandoned(jobs, dataset_id):
        made = jobs.workspace.versions.made_by(job.id)
        outcome = f"had made version {made.number}" if made else "has changed nothing"
        print_warnings([f"An earlier `icpp datasets {job.kind}` was stopped, and {outcome}."])


def _finish(jobs: Jobs, job: Job, args: argparse.Namespace) -> Job:
    """The job once it has ended. Raises `InputError` if it, or a job that followed from it, did not succeed."""
    from icpp_app.jobs.inline import finish_dataset_jobs

    others = finish_dataset_jobs(jobs, job.subject_id, progress_printer(args.quiet))
    job = jobs.get(job.id)
    for ended in [job, *(other for other in others if other.waits_for == job.id)]:
        if ended.state == "done":
            continue
        if ended.kind == "issue":
            print_warnings([f"The briefing was not kept. {ended.error or ended.message}"])
        elif ended.question:
            raise Question(*(ended.question[name] for name in ("prompt", "option", "choices")))
        else:
            raise InputError(ended.error or "It was cancelled.")
    return job


def _change(jobs: Jobs, dataset_id: str, kind: str, args: argparse.Namespace, **params: Any) -> dict[str, Any]:
    """Do a job of a `kind` that adds rows, and return the dataset as it then is, with the job's counts."""
    from icpp_app.jobs.inline import COMMAND

    _clear_killed(jobs, dataset_id)
    if jobs.workspace.datasets.get(dataset_id).status == "ready":
        job = additions.start(jobs, dataset_id, kind, **params, command=COMMAND)
    else:
        job = jobs.start_refresh(dataset_id)
    ended = _finish(jobs, job, args)
    counts = _NO_CHANGE | ended.params.get("counts", {})
    print_warnings(counts["warnings"])
    return _describe(jobs, jobs.workspace.datasets.get(dataset_id)) | counts | {"message": ended.message}


def _describe(jobs: Jobs, dataset: Dataset) -> dict[str, Any]:
    return {
        "id": dataset.id,
        "name": dataset.name,
        "status": dataset.status,
        "version": dataset.version,
        "records": dataset.summary.get("n_records") or dataset.n_points,
        "rows_used": dataset.n_points,
        "first": dataset.summary.get("first"),
        "last": dataset.summary.get("last"),
        "simulated": dataset.simulated,
        "feed": _describe_feed(jobs, dataset.id),
    }


def _describe_feed(jobs: Jobs, dataset_id: str) -> dict[str, Any] | None:
    feed = jobs.workspace.feeds.get(dataset_id)
    if feed is None:
        return None
    last_job = additions.last_refresh(jobs, dataset_id)
    return {
        "kind": feed.kind,
        "address": feed.address,
        "condition": feed.condition,
        "every_hours": feed.every_hours,
        "refreshed_at": feed.refreshed_at and feed.refreshed_at.isoformat(timespec="seconds"),
        "error": last_job and last_job.error,
        "held": feed.held,
    }


def _feed_in_words(feed: dict[str, Any] | None) -> str:
    if feed is None:
        return "-"
    trouble = " (held)" if feed["held"] else " (the last refresh failed)" if feed["error"] else ""
    return feed["address"] + trouble


def _report(args: argparse.Namespace, values: dict[str, Any], text: str) -> None:
    if args.json:
        print_json(values)
    else:
        print_table([[line] for line in text.splitlines()])
