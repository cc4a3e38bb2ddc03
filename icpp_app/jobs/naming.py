"""The names that fits and datasets get when the user gives none."""

import re
from typing import TYPE_CHECKING

from icpp_app.workspace import Workspace
from icpp_app.workspace.files import MAX_NAME_LENGTH
from icpp_app.workspace.records import Dataset

if TYPE_CHECKING:
    from icpp_core.records import RecordSelection

_SERVICE_ENDING = re.compile(r"(/(Feature|Map)Server/.*|/about_data|/data|\.json|\.csv)$", re.IGNORECASE)
_REFITTED = re.compile(r" \((to \d{4}-\d\d-\d\d|refitted)\)$")


def default_fit_name(
    workspace: Workspace, dataset_id: str, version: int, selection: "RecordSelection | None", n_components: int | str
) -> str:
    """Like "BURGLARY in beat 0813, 4 components". A filter that the dataset was read with is named too."""
    datasets = workspace.datasets
    reading = workspace.versions.notes(dataset_id, version)
    area_word = reading.report.columns.get("area", "area").lower()
    parts = [each.describe(area_word) for each in (selection, reading.selection) if each]
    subject = ", among ".join(parts) or datasets.get(dataset_id).name
    if n_components == "auto":
        return _joined(subject, ", components chosen automatically")
    return _joined(subject, ", 1 component" if n_components == 1 else f", {n_components} components")


def refit_name(earlier_name: str, dataset: Dataset) -> str:
    """The earlier name, with the last day of the data."""
    last = dataset.summary.get("last")
    return _joined(_REFITTED.sub("", earlier_name), f" (to {last})" if last else " (refitted)")


def feed_name(address: str) -> str:
    """Like "Crime on gis.example.org" for a service, and the pattern itself for files."""
    _, is_service, rest = address.strip().partition("://")
    if not is_service:
        return address.strip()[-MAX_NAME_LENGTH:] or "Feed"
    host, *steps = _SERVICE_ENDING.sub("", rest.partition("?")[0].rstrip("/")).split("/")
    return " on ".join([*steps[-1:], host])[:MAX_NAME_LENGTH] or "Feed"


def _joined(subject: str, ending: str) -> str:
    return subject[: MAX_NAME_LENGTH - len(ending)] + ending
