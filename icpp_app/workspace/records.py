"""What the database says about users, datasets, feeds, fits and jobs, as plain values."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

ROLES = ("viewer", "analyst", "admin")
ACTIVE_STATES = ("queued", "running")
SERVICES = ("socrata", "arcgis")
"""The kinds of feed that know their rows by keys. The others bring files."""
UNCOUNTED = "uncounted"
"""In a version's summary, says that its rows were stored without applying the counting rules to the whole."""


@dataclass(frozen=True)
class User:
    """Who is asking. `sees_points` is the right to see single incidents, which only a viewer needs to be given."""

    name: str
    role: str
    sees_points: bool = False

    @property
    def can_change(self) -> bool:
        """Whether the role may add, alter and delete datasets and fits."""
        return self.role in ("analyst", "admin")


# Whoever runs a command, or opens the dashboard on the machine itself, can read the files anyway.
LOCAL_USER = User("local", "admin")


@dataclass(frozen=True)
class Dataset:
    """A dataset. The sizes and the `summary` are those of its current version."""

    id: str
    name: str
    status: str  # "draft" until its first import succeeds, then "ready"
    created_at: datetime
    owner: str
    revision: int
    file_name: str | None
    more_files: list[str]  # the other files of its first upload, in order
    catalogue_key: str | None
    options: dict[str, Any]  # keywords of `read_incidents`
    attachments: dict[str, str]  # "boundary", "areas", "streets" or "covariates": file name
    simulated: bool
    credit: str
    n_points: int | None
    n_replicates: int | None
    summary: dict[str, Any]  # "period", "first", "last", "ndim", "has_clock", "n_records" and "n_earlier"
    version: int | None  # None for a draft

    @property
    def has_records(self) -> bool:
        """Whether it is imported, and its incidents have dates and places."""
        return self.status == "ready" and has_records(self.summary)

    @property
    def cannot_grow(self) -> str | None:
        """The reason that rows cannot be added, or None."""
        if self.status != "ready":
            return "This dataset has not been imported yet. Finish its import first."
        if not self.has_records:
            return "Rows can be added only to incidents with dates and places. Upload the file as a new dataset."
        return None


@dataclass(frozen=True)
class Version:
    """One state of a dataset: a reading of its first file, or an earlier version with a further file merged in."""

    dataset_id: str
    number: int  # never used twice in a dataset
    parent: int | None  # the version that it adds to; None for a reading of the first file
    origin: str  # "import", "append" or "refresh"
    state: str  # "kept" or "undone"
    file_name: str
    options: dict[str, Any]  # keywords of `read_incidents`
    file_options: list[list[Any]]  # for each added file, how many of its rows came in, and its own reading options
    counts: dict[str, Any]  # as in `growth.Outcome`
    summary: dict[str, Any]
    n_points: int
    n_replicates: int
    feed_cursor: dict[str, Any]  # where the feed stood before this version, for an undo
    job_id: str | None
    created_at: datetime
    owner: str


@dataclass(frozen=True)
class Feed:
    """The source that a dataset follows."""

    dataset_id: str
    kind: str  # "folder", "file", "socrata" or "arcgis"
    address: str  # a file pattern under the data folder, or the service's URL
    condition: str  # limits a service's rows, in the service's own query language
    cursor: dict[str, Any]  # what has been fetched already
    every_hours: float | None  # None refreshes on request only
    makes_briefing: bool
    refreshed_at: datetime | None  # the last refresh that succeeded
    due_at: datetime | None
    held: str | None  # why the feed waits for a person, in words that quote no row
    owner: str


@dataclass(frozen=True)
class IssuedBriefing:
    """A briefing whose files are kept as they were issued."""

    id: str
    dataset_id: str
    version: int
    title: str
    selection: dict[str, Any]  # the stored form of a `RecordSelection`
    params: dict[str, Any]
    file_names: list[str]
    created_at: datetime
    owner: str


@dataclass(frozen=True)
class Fit:
    """A fit. Its `selection` and `dataset_version` never change once it has run."""

    id: str
    name: str
    status: str  # "pending" until its job succeeds, then "ready"
    created_at: datetime
    owner: str
    revision: int  # rises at every change
    dataset_id: str | None
    dataset_name: str
    settings: dict[str, Any]
    component_names: list[str] | None
    simulated: bool
    demo: bool
    summary: dict[str, Any]
    dataset_version: int | None  # None if the incidents that it was made from are no version of the dataset
    selection: dict[str, Any]  # the stored form of a `RecordSelection`


@dataclass(frozen=True)
class Lag:
    """How far a fit is behind its dataset."""

    days: int  # in the dataset after the fit's last; 0 if later versions only revise rows
    fitted_to: str  # the last day of the fit's version, like "2024-12-31"
    data_to: str


@dataclass(frozen=True)
class Job:
    """One piece of slow work, and how far it has got."""

    id: str
    kind: str  # a key of `icpp_app.jobs.tasks.TASKS`
    subject_id: str  # the dataset or fit that it makes or adds to
    name: str | None  # tells the jobs of one subject apart; None for the job that makes it
    params: dict[str, Any]
    dataset_id: str | None  # the dataset that it reads
    waits_for: str | None  # a job that must end first
    state: str  # "queued", "running", "done", "failed" or "cancelled"
    progress: float
    message: str
    error: str | None
    question: dict[str, Any] | None
    attempts: int
    worker_id: str | None
    owner: str
    created_at: datetime
    started_at: datetime | None
    cancel_asked_at: datetime | None
    finished_at: datetime | None
    background: bool  # nobody asked for it, so it uses only idle processor time

    @property
    def active(self) -> bool:
        """Whether it is queued or running."""
        return self.state in ACTIVE_STATES

    @property
    def cancelling(self) -> bool:
        """Whether it has been told to stop, and has not yet."""
        return self.active and self.cancel_asked_at is not None


def has_records(summary: dict[str, Any]) -> bool:
    """Whether the version with this summary has records. Those of the first release do not count them."""
    if "n_records" in summary:
        return summary["n_records"] is not None
    return summary["ndim"] > 1 and summary["first"] is not None
