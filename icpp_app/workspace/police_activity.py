"""Which of a dataset's types an analyst has marked as police activity."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from icpp_core.analysis.police_activity import suggest_police_activity

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

DOCUMENT = "police_activity"


def marked_types(workspace: "Workspace", dataset_id: str) -> list[str] | None:
    """The marked types, or None if nobody has chosen yet."""
    return workspace.documents.read(dataset_id, DOCUMENT)


def change_marks(
    workspace: "Workspace", dataset_id: str, all_types: Iterable[str], before: Collection[str], after: Collection[str]
) -> list[str]:
    """Make the change from the marks that someone saw `before` to those they saved `after`, and return the marks.

    What a colleague has changed meanwhile stays. If nobody had chosen yet, the obvious ones of `all_types` were marked.
    """
    added, removed = set(after) - set(before), set(before) - set(after)
    return workspace.documents.update(
        dataset_id,
        DOCUMENT,
        lambda current: sorted((set(current) | added) - removed),
        "mark police activity",
        default=list(suggest_police_activity(all_types)),
        added=sorted(added),
        removed=sorted(removed),
    )
