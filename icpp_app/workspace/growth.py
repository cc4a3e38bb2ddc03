"""Making versions of a dataset: by reading its first files, and by reconciling later files with it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from icpp_app.workspace import Workspace, rereading, version_files
from icpp_app.workspace.files import SAVING
from icpp_app.workspace.later_files import hashed_keys, keys_of, read_later, standing_options
from icpp_app.workspace.records import Version, has_records
from icpp_app.workspace.version_files import StagedVersion
from icpp_core.errors import InputError
from icpp_core.io import ImportReport, Incidents, ReadOptions, read_incidents
from icpp_core.io.feeds import Delivery
from icpp_core.io.formats import EmptyTable
from icpp_core.progress import Progress, subtask
from icpp_core.records import RecordChanges, Records
from icpp_core.records.columns import ArrowColumns
from icpp_core.records.merge import conformed, dated_arrivals, joined
from icpp_core.records.reconcile import COUNTS, Answers, ServiceKeys, describe_counts, find_changes
from icpp_core.records.rules import EVERY_ROW, RULE_OPTIONS
from icpp_core.words import listed

MAX_NOTES = 20
_FILTERED, _UNDATED = "outside the dataset's filter", "undated, broken or repeated"


@dataclass(frozen=True)
class Outcome:
    """What adding rows came to.

    Attributes
    ----------
    counts : the rows read, as "added", "changed", "unchanged" and, by reason, "dropped"; the held rows that were
        "withdrawn"; and the files' "warnings", and the "choices" that were made for them alone.
        Empty if there was no file.
    version : the number of the new version, or None if nothing was new.
    """

    counts: dict[str, Any]
    version: int | None = None

    def describe(self) -> str:
        """One or two sentences for the user."""
        if not self.counts:
            return "Nothing new."
        text = ("" if self.version else "Nothing new: ") + f"{describe_counts(self.counts)}."
        return f"{text} {self.describe_dropped()}" if self.counts["dropped"] else text

    def describe_dropped(self) -> str:
        """The rows that became no record, like "Left out: 2 outside the dataset's filter."."""
        return f"Left out: {listed(f'{n:,} {reason}' for reason, n in self.counts['dropped'].items())}."


def read(
    workspace: Workspace, dataset_id: str, options: dict[str, Any], progress: Progress | None = None, job_id: str = ""
) -> Incidents:
    """Read a dataset's first files with these `options`, and make that its current version.

    Every version that was added since is made again upon it, so none is lost.
    """
    datasets, versions = workspace.datasets, workspace.versions
    dataset = datasets.get(dataset_id)
    history = versions.history(dataset_id) if dataset.version else []
    if history and not options.keys() & set(RULE_OPTIONS) and _has_no_rules(workspace, history[-1]):
        options = ReadOptions().replace(**EVERY_ROW.to_options()).to_dict() | options
    incidents = read_incidents(
        datasets.source_paths(dataset_id),
        ReadOptions.from_dict(options),
        progress=subtask(progress, 0, 0.7 if history[1:] else 0.97),
        boundary=datasets.attachment_path(dataset_id, "boundary"),
        areas=datasets.attachment_path(dataset_id, "areas"),
    )
    with workspace.store.staging(job_id) as folder:
        staged = [version_files.stage_reading(folder, incidents, options)]
        keys = version_files.load_keys(versions.folder(dataset_id), dataset.version or 0)
        if history[1:] or (history and keys is not None):
            later, keys = rereading.stage_again(
                workspace, history, incidents, options, keys, folder, subtask(progress, 0.7, 0.97)
            )
            staged += later
        elif keys is not None and incidents.records is not None:
            keys = keys_of(incidents.records, datasets.source_path(dataset_id), keys)
        staged[-1].paths.update(version_files.stage_keys(folder, keys))
        subtask(progress)(0.97, SAVING)
        with workspace.store.changing() as connection:
            versions.commit(connection, dataset_id, staged, dataset.version)
    versions.prune(dataset_id)
    versions.drop_spare_files(dataset_id)
    return incidents


def _has_no_rules(workspace: Workspace, version: Version) -> bool:
    """A dataset that was stored before there were counting rules keeps its counts until someone gives it some."""
    if "n_records" not in version.summary:
        return has_records(version.summary)
    records = workspace.versions.records(version.dataset_id, version.number)
    return records is not None and records.rules == EVERY_ROW


def append(
    workspace: Workspace,
    dataset_id: str,
    files: Sequence[Path | Delivery],
    progress: Progress | None = None,
    options: Mapping[str, Any] | None = None,
    row_answers: Mapping[str, str] | None = None,
    on_commit: Callable[[sa.Connection, bool], None] | None = None,
    **values: Any,
) -> Outcome:
    """Reconcile some files with a dataset, as one new version. If anything fails or is in doubt, nothing changes.

    Parameters
    ----------
    workspace, dataset_id, progress : whose dataset, and whom to tell how far it is.
    files : uploaded files or a feed's deliveries, oldest first.
    options : the reading options in which they differ from the first file, and the answers "doubtful" and "missing".
    row_answers : the answers for single rows, by their marks.
    on_commit : called inside the transaction that ends the work, whether or not anything was new. It is also told
        whether rows stayed that a service had dropped for their age.
    values : other columns of the version's row, such as `origin` and `job_id`.

    Raises `Question` if a row is in doubt, or a file can be read in more than one way.
    """
    workspace.store.require_analyst()
    if reason := workspace.datasets.get(dataset_id).cannot_grow:
        raise InputError(reason)
    versions = workspace.versions
    subtask(progress)(0.0, "Opening the dataset")
    growth = _Growth(workspace, versions.get(dataset_id), options or {}, row_answers or {})
    deliveries = [Delivery(file, {}) if isinstance(file, Path) else file for file in files]
    for position, delivery in enumerate(deliveries):
        growth.add(delivery, subtask(progress, *(0.1 + 0.8 * np.array([position, position + 1]) / len(files))))

    names = [delivery.path.name for delivery in deliveries if delivery.path] or ["Deletions"]
    row = {"origin": "append", "file_name": names[0] if len(names) == 1 else f"{len(names)} files, to {names[-1]}"}
    counts, number = growth.counts(), None
    with workspace.store.staging(values.get("job_id") or "") as folder:
        staged = growth.stage(folder, row | values)
        keys = version_files.stage_keys(folder, growth.keys)
        subtask(progress)(0.97, SAVING)
        with workspace.store.changing() as connection:
            versions.require_current(connection, dataset_id, growth.version.number)
            if staged:
                staged.paths.update(keys)
                number = versions.commit(connection, dataset_id, [staged], growth.version.number)
                totals = {name: counts[name] for name in COUNTS}
                workspace.store.audit(connection, "add rows", dataset_id, version=number, **totals)
            else:  # A service that was loaded again has the same rows under new keys.
                versions.place(dataset_id, growth.version.number, keys)
            if on_commit:
                on_commit(connection, growth.has_aged_rows)
    versions.drop_spare_files(dataset_id)
    return Outcome(counts, number)


class _Growth:
    """A dataset's `records` on their way from a `version` to the next: those of its rows that stay, then new ones."""

    def __init__(
        self, workspace: Workspace, version: Version, options: Mapping[str, Any], row_answers: Mapping[str, str]
    ) -> None:
        self._versions = workspace.versions
        self.version = version
        records = self._versions.records(version.dataset_id, version.number)
        assert records is not None
        self._held = self.records = records
        self._reading = self._versions.notes(version.dataset_id, version.number)
        self._folder = self._versions.folder(version.dataset_id)
        self.keys = version_files.load_keys(self._folder, version.number)
        self.has_aged_rows = False

        given = ReadOptions.from_dict(options).to_dict() | {"clock": options.get("clock")}
        self._answers = Answers(given.pop("doubtful", None), given.pop("missing", None), row_answers)
        self._options = standing_options(version, given)
        self._stays = np.arange(len(records))
        self._options_of_rows = np.empty(0, dtype=object)
        self._totals: Counter[str] = Counter()
        self._dropped: Counter[str] = Counter()
        self._warnings: list[str] = []
        self._choices: list[str] = []
        self._lists: list[pd.DataFrame] = []

    def add(self, delivery: Delivery, progress: Progress) -> None:
        """Reconcile one `delivery` with the records so far, telling `progress` how far it is."""
        later, options, is_damaged = self.records.take([]), self._options, False
        if delivery.path:
            try:
                later, report, options = read_later(delivery.path, self._reading, self.records, options, progress)
            except EmptyTable:
                if not delivery.cursor:
                    raise
                self._warnings.append(f"{delivery.path.name} has no rows, so it was passed over.")
                return
            is_damaged = self._account_for(report, len(later))
        progress(1.0, "Matching rows")
        service = self._service_keys(delivery, later)
        name = delivery.path.name if delivery.path and service is None else "The feed"
        later = conformed(self.records, later, name, is_same_source=service is not None)
        changes = find_changes(self.records.as_read(), later, self._answers, service, is_damaged and not service, name)
        if changes.question:
            raise changes.question
        self._totals.update(changes.counts())
        self._warnings += changes.warnings
        self._follow_keys(changes, service)
        if len(changes.taken) or len(changes.replaced):
            self._apply(changes, options)

    def counts(self) -> dict[str, Any]:
        """As in `Outcome`."""
        notes = {"warnings": self._warnings, "choices": self._choices}
        counts = {name: self._totals[name] for name in COUNTS} | {"dropped": dict(+self._dropped)}
        return counts | {name: list(dict.fromkeys(texts))[:MAX_NOTES] for name, texts in notes.items()}

    def stage(self, folder: Path, values: dict[str, Any]) -> StagedVersion | None:
        """Write the next version into `folder`, with these `values` in its row. None if nothing has changed."""
        if not self._lists:
            return None
        replaced = np.delete(np.arange(len(self._held)), self._stays)
        incoming = self.records.take(np.arange(len(self._stays), len(self.records)))
        paths = version_files.stage_step(folder, incoming, replaced)
        paths |= version_files.stage_tally(folder, self.records)
        paths |= version_files.stage_changes(folder, pd.concat(self._lists))
        lineage = self._versions.lineage(self.version.dataset_id, self.version.number)
        paths |= version_files.stage_shortcut(folder, self._folder, lineage, self._size_of, self.records, replaced)
        runs = [[len(list(rows)), options] for options, rows in groupby(self._options_of_rows)]
        row = {"options": self.version.options, "file_options": runs or [[0, self._options]], "counts": self.counts()}
        return StagedVersion(row | values | version_files.sizes_of(self.records), paths)

    def _size_of(self, number: int) -> int:
        dataset_id = self.version.dataset_id
        n_records = self._versions.get(dataset_id, number).summary.get("n_records")
        return n_records or len(version_files.join(self._folder, [number]))

    def _account_for(self, report: ImportReport, n_records: int) -> bool:
        """Count the rows that became no record, and say whether any could not be read."""
        n_filtered = report.rows_read - report.rows_selected
        n_unread = report.rows_selected - n_records
        self._dropped.update({_FILTERED: n_filtered, _UNDATED: n_unread})
        self._warnings += report.warnings
        self._choices += [text for text in report.choices if text not in self._reading.report.choices]
        return n_unread > 0 and not self._reading.options.drop_duplicates

    def _service_keys(self, delivery: Delivery, later: Records) -> ServiceKeys | None:
        if delivery.live_keys is None:
            return None
        if self.keys is None or not delivery.cursor.get("knows_keys"):
            self.keys = np.zeros(len(self.records), dtype=np.uint64)
        sent = hashed_keys(delivery.keys)
        own = keys_of(later, delivery.path, sent) if delivery.path else sent
        return ServiceKeys(self.keys, own, sent, hashed_keys(delivery.live_keys), bool(delivery.cursor.get("rolls")))

    def _follow_keys(self, changes: RecordChanges, service: ServiceKeys | None) -> None:
        if self.keys is None:
            return
        keys, revised = self.keys.copy(), changes.same[changes.taken]
        taken = np.where(revised >= 0, keys[revised], np.uint64(0))
        if service is not None:
            # A row that stays although the service has dropped it is no longer the service's.
            keys[np.isin(keys, service.sent) | ~np.isin(keys, service.live)] = 0
            keys[changes.same[changes.same >= 0]] = service.later[changes.same >= 0]
            taken = service.later[changes.taken]
            self.has_aged_rows = len(changes.aged_out) > 0
        self.keys = np.concatenate([np.delete(keys, changes.replaced), taken])

    def _apply(self, changes: RecordChanges, options: dict[str, Any]) -> None:
        n_held = len(self._stays)
        self._stays = np.delete(self._stays, changes.replaced[changes.replaced < n_held])
        incoming = dated_arrivals(self.records, changes)
        new_rows = np.delete(
            np.arange(n_held, len(self.records)), changes.replaced[changes.replaced >= n_held] - n_held
        )
        self._options_of_rows = np.append(self._options_of_rows[new_rows - n_held], [options] * len(incoming))
        if len(new_rows):  # Copied, or each further file would put one more layer over the cells.
            incoming = Records.concatenate([self.records.take(new_rows).as_read(), incoming])
            table = incoming.table
            incoming = incoming.replace(
                cells=ArrowColumns(dict(zip(table.column_names, table, strict=True)), len(table))
            )
        kept = self._held if len(self._stays) == len(self._held) else self._held.take(self._stays)
        if len(kept) + len(incoming) == 0:
            raise InputError("That would withdraw every row. Delete the dataset instead.")
        self.records = joined(kept.as_read(), incoming)
        self._lists.append(changes.to_frame())
