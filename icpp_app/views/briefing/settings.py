"""What analysts add to a dataset's briefings: their comments, and the choice of miles and feet."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from icpp_app.workspace import Workspace
from icpp_core.errors import InputError
from icpp_core.records import RecordSelection
from icpp_core.storage.codec import Stored

MAX_COMMENT_LENGTH = 1200
_COMMENTS, _UNITS = "briefing_comments", "briefing_units"


@dataclass(frozen=True)
class AnalystComment(Stored):
    """The analyst's own words on one briefing.

    Attributes
    ----------
    text, author : plain text. The author may be empty.
    is_for_all : whether those who may not see incidents get it too. It could name an address, so by default not.
    """

    STORED_NAMES = ("text", "author", "is_for_all")

    text: str
    author: str = ""
    is_for_all: bool = False

    def __post_init__(self) -> None:
        if len(self.text) > MAX_COMMENT_LENGTH:
            raise InputError(f"A comment may have {MAX_COMMENT_LENGTH:,} characters, and this has {len(self.text):,}.")


def read_comment(
    workspace: Workspace, dataset_id: str, selection: RecordSelection, as_of: np.datetime64
) -> AnalystComment | None:
    """The comment on the briefing of this `selection` as of this day, if there is one."""
    stored = workspace.documents.read(dataset_id, _COMMENTS, {}).get(_key(selection, as_of))
    return AnalystComment.from_dict(stored) if stored else None


def save_comment(
    workspace: Workspace,
    dataset_id: str,
    selection: RecordSelection,
    as_of: np.datetime64,
    comment: AnalystComment,
    replaces: str,
) -> None:
    """Keep a `comment`, or remove it if it is empty. The text that it `replaces` must still be there."""
    key = _key(selection, as_of)

    def change(comments: dict[str, Any]) -> dict[str, Any]:
        current = comments.pop(key, {})
        if current.get("text", "") != replaces:
            raise InputError("Someone has changed this comment meanwhile. Copy your words, and reload to see theirs.")
        return comments | ({key: comment.to_dict()} if comment.text else {})

    workspace.documents.update(dataset_id, _COMMENTS, change, "comment on briefing", {}, as_of=str(as_of))


def is_imperial(workspace: Workspace, dataset_id: str) -> bool:
    """Whether the dataset's briefings give distances in miles and feet."""
    return bool(workspace.documents.read(dataset_id, _UNITS, {}).get("imperial"))


def save_units(workspace: Workspace, dataset_id: str, imperial: bool) -> None:
    """Have all the dataset's briefings use miles and feet if `imperial`, and otherwise metres."""
    workspace.documents.update(dataset_id, _UNITS, lambda _: {"imperial": imperial}, "set briefing units")


def _key(selection: RecordSelection, as_of: np.datetime64) -> str:
    return f"{as_of}?{replace(selection, start=None, end=None).to_query()}"
