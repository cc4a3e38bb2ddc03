"""The one rule for point-level data: who may have it, and the record of who did.

Point-level data is whatever can reveal one incident's place or record: positions, rows, addresses and named blocks,
streets drawn from addresses, and maps sharp enough to show a lone incident. Pages, callbacks and downloads all ask
here before they send any.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from flask import current_app, has_request_context

from icpp_app.web import context
from icpp_app.workspace.errors import Forbidden

REFUSAL = (
    "This would show single incidents, and your account sees totals only. "
    "An administrator can allow your account to see incidents."
)
AUDIT_EVERY_SECONDS = 600
"""Dragging a slider or a map asks many times a second. One entry stands for this much looking."""

_LAST_AUDITED = "icpp.point_level"
_totals_only = ContextVar("totals_only", default=False)


def may_see_points() -> bool:
    """Whether the person who is asking may have point-level data.

    Analysts and administrators may, and so may a viewer whom an administrator has allowed. Outside a web request
    the caller is a command, whose user can read the files anyway.
    """
    if _totals_only.get():
        return False
    return not has_request_context() or context.user().can_change or context.user().sees_points


@contextmanager
def totals_only() -> Iterator[None]:
    """Within this block nobody may have point-level data. It is for making files that anyone may be handed."""
    token = _totals_only.set(True)
    try:
        yield
    finally:
        _totals_only.reset(token)


def look_at_points(subject: str, what: str = "incidents") -> None:
    """Call this before sending point-level data: it refuses those who may not have it, and audits the others.

    Parameters
    ----------
    subject : the id of the dataset or fit that the data comes from.
    what : a few words for the audit log, such as "map" or "records". Never a place or a value from the data.

    Raises `Forbidden` if `may_see_points` is false.
    """
    if not may_see_points():
        raise Forbidden(REFUSAL)
    if not has_request_context():
        return

    last_audited: dict[tuple[str, str, str], float] = current_app.extensions.setdefault(_LAST_AUDITED, {})
    look = (context.user().name, subject, what)
    now = time.monotonic()
    if look not in last_audited or now - last_audited[look] > AUDIT_EVERY_SECONDS:
        context.audit("view incidents", subject, what=what)
        last_audited[look] = now
