"""A dataset's weekly packet: when it is made, where it goes, and what has gone already."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from icpp_app.settings import Settings
from icpp_app.workspace import files, schema
from icpp_app.workspace.records import Dataset
from icpp_core.errors import InputError
from icpp_core.storage.codec import Stored
from icpp_core.words import listed, quoted

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace

MAX_RECIPIENTS = 100
MAX_DAYS_LATE = 3
"""A packet that fell due while ICPP was stopped is still made if it is no later than this."""
_DOCUMENT = "packet"
_ADDRESS = re.compile(r"[\w+'-]+(\.[\w+'-]+)*@([a-z\d-]+(?:\.[a-z\d-]+)*)", re.A | re.I)


@dataclass(frozen=True)
class PacketPlan(Stored):
    """What an analyst has asked for.

    Attributes
    ----------
    weekday, hour : when it is made, by the server's clock. Monday is 0. With no `weekday`, only on request.
    to_folder : whether the PDFs go to the packets' folder.
    recipients : by mail address, the areas whose PDFs it gets. None at all stands for every area.
    with_incidents : whether the PDFs show single incidents. By mail, that needs the administrator's leave too.
    owner, saved_at : who saved it last, and when, in ISO form. Nothing falls due before that.
    """

    STORED_NAMES = ("weekday", "hour", "to_folder", "recipients", "with_incidents", "owner", "saved_at")

    weekday: int | None = None
    hour: int = 6
    to_folder: bool = True
    recipients: dict[str, tuple[str, ...]] = field(default_factory=dict)
    with_incidents: bool = False
    owner: str = ""
    saved_at: str = ""

    def last_time(self, now: datetime) -> datetime | None:
        """Its latest time up to `now`, on the server's clock, or None if it has no schedule."""
        if self.weekday is None:
            return None
        local = now.astimezone().replace(tzinfo=None)
        on_day = local - timedelta(days=(local.weekday() - self.weekday) % 7)
        time = on_day.replace(hour=self.hour, minute=0, second=0, microsecond=0)
        return time if time <= local else time - timedelta(days=7)

    def due_day(self, now: datetime) -> str | None:
        """The date of the packet that should have been started by `now`, or None."""
        time = self.last_time(now)
        if time is None or time.astimezone() < datetime.fromisoformat(self.saved_at):
            return None
        return time.date().isoformat() if now - time.astimezone() <= timedelta(days=MAX_DAYS_LATE) else None


def plan_of(workspace: "Workspace", dataset_id: str) -> PacketPlan:
    """The plan of a dataset's packet. By default it has no schedule."""
    return PacketPlan.from_dict(workspace.documents.read(dataset_id, _DOCUMENT, {}))


def save_plan(workspace: "Workspace", dataset_id: str, plan: PacketPlan) -> None:
    """Replace a dataset's plan. The `plan` carries the `saved_at` of the one that it was edited from."""
    if plan.weekday not in (None, *range(7)) or plan.hour not in range(24):
        raise InputError("Choose a day of the week and a whole hour.")
    if not (plan.to_folder or plan.recipients):
        raise InputError("The packet would go nowhere. Choose the folder, or give an address.")
    if len(plan.recipients) > MAX_RECIPIENTS:
        raise InputError(f"A packet can go to {MAX_RECIPIENTS} addresses. Use a mailing list.")
    for address in plan.recipients:
        check_address(address, workspace.settings)

    def replaced(stored: dict[str, Any]) -> dict[str, Any]:
        if stored.get("saved_at", "") != plan.saved_at:
            raise InputError(f"{stored['owner']} has changed this packet meanwhile. Reload the page to see how.")
        return plan.to_dict() | {"owner": workspace.store.user.name, "saved_at": schema.now().isoformat()}

    details = {"recipients": list(plan.recipients), "points": plan.with_incidents}
    workspace.documents.update(dataset_id, _DOCUMENT, replaced, "plan packet", {}, **details)


def folder_of(workspace: "Workspace", dataset: Dataset) -> Path:
    """Where a `dataset`'s packets go, each in a folder of its date."""
    root = workspace.settings.packet_dir or workspace.settings.workspace / "packets"
    return root / files.safe_file_name(f"{dataset.name[:60].replace('/', '-')}_{dataset.id[:6]}")


def check_address(address: str, settings: Settings) -> None:
    """Raise `InputError` unless the `settings` allow mail to this `address` now, whatever they once did."""
    if settings.smtp_url is None:
        raise InputError("ICPP has no mail server. An administrator sets one with ICPP_SMTP_URL.")
    match = _ADDRESS.fullmatch(address)
    if match is None or len(address) > 254:
        raise InputError(f"{quoted([address])} is not a mail address. Write one a line, like chief@example.org.")
    if match[2].lower() not in settings.mail_domains:
        allowed = listed(settings.mail_domains, last="or")
        raise InputError(
            f"Mail may go only to {allowed}, so not to {address}. An administrator sets ICPP_MAIL_DOMAINS."
        )


def mark_once(connection: sa.Connection, *what: str) -> bool:
    """Record that `what` is being done. False if it has been already."""
    name = _milestone(what)
    if connection.scalar(schema.milestones.select().where(schema.milestones.c.name == name)):
        return False
    connection.execute(schema.milestones.insert().values(name=name))
    return True


def unmark(connection: sa.Connection, *what: str) -> None:
    """Take back `mark_once`, for something that is known not to have been done after all."""
    connection.execute(schema.milestones.delete().where(schema.milestones.c.name == _milestone(what)))


def _milestone(what: tuple[str, ...]) -> str:
    return f"packet {hashlib.sha256(repr(what).encode()).hexdigest()[:32]}"
