"""The one form of every verdict, the same on a page, in a report and on the command line."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from icpp_core.storage.codec import Stored

__all__ = ["Finding", "Status", "worst_status"]

Status = Literal["good", "caution", "bad"]
_FROM_BEST_TO_WORST: tuple[Status, ...] = ("good", "caution", "bad")


@dataclass(frozen=True)
class Finding(Stored):
    """One conclusion, in plain text.

    Attributes
    ----------
    status : "good", "caution" or "bad".
    title : the conclusion in a few words.
    text : the evidence and the remedy, in ordinary words.
    key : which check this is, for programs and for pairing it with a figure.
    details : the scores and symbols behind it, for a statistician.
    """

    STORED_NAMES = ("key", "status", "title", "text", "details")

    status: Status
    title: str
    text: str = ""
    key: str = ""
    details: str = ""


def worst_status(findings: Iterable[Finding]) -> Status:
    """The best status that a headline over these findings may have. With no findings it is "good"."""
    statuses: list[Status] = ["good", *(finding.status for finding in findings)]
    return max(statuses, key=_FROM_BEST_TO_WORST.index)
