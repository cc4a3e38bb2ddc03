"""What the database says about users, datasets, fits and jobs, as plain values."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

ROLES = ("viewer", "analyst", "admin")
ACTIVE_STATES = ("queued", "running")


@dataclass(frozen=True)
class User:
    name: str
    role: str

    @property
    def can_change(self) -> bool:
        return self.role in ("analyst", "admin")


# Whoever runs a command, or opens the dashboard on the machine itself, can read the files anyway.
LOCAL_USER = User("local", "admin")


@dataclass(frozen=True)
class Dataset:
    id: str
    name: str
    status: str  # "draft" until its first import succeeds, then "ready"
    created_at: datetime
    owner: str
    revision: int
    file_name: str | None
    catalogue_key: str | None
    options: dict[str, Any]  # keywords of `read_incidents`
    attachments: dict[str, str]  # "boundary", "areas" or "covariates": file name
    simulated: bool
    credit: str
    n_points: int | None
    n_replicates: int | None
    summary: dict[str, Any]


@dataclass(frozen=True)
class Fit:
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


@dataclass(frozen=True)
class Job:
    id: str
    kind: str  # "import", "catalogue", "fit" or "analysis"
    subject_id: str  # the dataset or fit that it makes or adds to
    name: str | None  # of the analysis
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

    @property
    def active(self) -> bool:
        return self.state in ACTIVE_STATES

    @property
    def cancelling(self) -> bool:
        return self.active and self.cancel_asked_at is not None
