"""The task of a weekly packet: a PDF for each area, to a folder and by mail."""

import pkgutil
import shutil
from datetime import date
from email.message import EmailMessage
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from icpp_app.jobs import mail
from icpp_app.jobs.tasks.run import Run
from icpp_app.workspace import Workspace, packets
from icpp_app.workspace.records import Dataset
from icpp_core.errors import InputError
from icpp_core.records import last_complete_day
from icpp_core.storage.atomic import atomic_folder
from icpp_core.words import counted, date_words, listed, quoted

WRITER = "icpp_app.views.packet.files:write_packet"
"""Named and not imported, as views lie above jobs."""
MAX_FRESH_DAYS = 8
"""Some portals hold back the last seven days."""


def deliver_packet(run: Run) -> str:
    """Make and deliver the packet of the parameter "day". No address gets one day's packet twice."""
    workspace, day = run.workspace, run.job.params["day"]
    dataset, plan = workspace.datasets.get(run.job.subject_id), packets.plan_of(workspace, run.job.subject_id)
    notice = staleness(workspace, dataset, date.fromisoformat(day))
    done = []
    with workspace.store.staging(run.job.id) as scratch:

        @cache
        def pdfs(with_points: bool) -> dict[str, Path]:
            write = pkgutil.resolve_name(WRITER)
            return write(workspace, dataset, scratch / str(with_points), with_points, notice, run.part(0, 0.9))

        faults = []
        if plan.to_folder:
            try:
                done.append(_to_folder(workspace, dataset, day, pdfs(plan.with_incidents), plan.with_incidents))
            except OSError as error:
                faults.append(f"The packets' folder cannot be written: {error.strerror}.")
        if plan.recipients:
            with_points = plan.with_incidents and workspace.settings.mail_incidents
            sent, refused = _by_mail(run, dataset, plan, pdfs(with_points), with_points, notice)
            done.append(sent)
            faults += refused
    if faults:
        raise InputError(" ".join([*faults, *done]))
    return " ".join(done)


def staleness(workspace: Workspace, dataset: Dataset, today: date) -> str:
    """What the top of each PDF must say if a `dataset`'s rows are old or held back; or nothing."""
    records = workspace.datasets.records(dataset.id)
    last_day = None if records is None else last_complete_day(records)
    if last_day is None:
        raise InputError("A packet needs incidents with dates and places.")
    notices = [workspace.feeds.held(dataset.id)]
    if (age := int((np.datetime64(today) - last_day).astype(int))) > MAX_FRESH_DAYS:
        notices.insert(0, f"These figures are {age:,} days old: the records are complete up to {date_words(last_day)}.")
    return " ".join(filter(None, notices))


def _to_folder(workspace: Workspace, dataset: Dataset, day: str, pdfs: dict[str, Path], with_points: bool) -> str:
    with atomic_folder(packets.folder_of(workspace, dataset) / day) as folder:
        for path in pdfs.values():
            shutil.copyfile(path, folder / path.name)
    workspace.audit("write packet", dataset.id, dataset=dataset.name, day=day, files=len(pdfs), points=with_points)
    return f"Put {counted(len(pdfs), 'PDF')} in the folder {day}."


def _by_mail(
    run: Run, dataset: Dataset, plan: packets.PacketPlan, pdfs: dict[str, Path], with_points: bool, notice: str
) -> tuple[str, list[str]]:
    """What was sent, and what was not, in sentences."""
    workspace, day = run.workspace, run.job.params["day"]
    subject = f"{'Simulated data. ' if dataset.simulated else ''}Weekly briefing, {date_words(day)}: {dataset.name}"
    text = "\n\n".join(
        filter(None, [notice, f"The briefings for {dataset.name} are attached. ICPP made and sent them."])
    )
    outcomes, faults = [], []
    for number, (address, areas) in enumerate(plan.recipients.items()):
        run.progress(0.9 + 0.1 * number / len(plan.recipients), "Sending the mail")
        entry = {"dataset": dataset.name, "day": day, "to": address, "areas": list(areas), "points": with_points}
        try:
            packets.check_address(address, workspace.settings)
            if absent := [area for area in areas if area not in pdfs]:
                raise InputError(f"there is no briefing for {quoted(absent)}")
            message = mail.compose(workspace.settings, address, subject, text, [pdfs[area] for area in areas or pdfs])
            outcomes.append(_send_once(workspace, dataset.id, message, entry))
        except mail.ServerDown as error:
            waiting = list(plan.recipients)[number:]
            faults.append(f"{error} Nothing went to {listed(waiting, 4, 'others')}.")
            workspace.audit("mail failed", dataset.id, **entry)
            break
        except InputError as error:
            faults.append(f"To {address}: {str(error).rstrip('.')}.")
            workspace.audit(
                "mail unconfirmed" if isinstance(error, mail.MailUnconfirmed) else "mail failed", dataset.id, **entry
            )
    before = f" {counted(outcomes.count(False), 'address', 'addresses')} had it already." if False in outcomes else ""
    return f"Mailed {counted(sum(outcomes), 'address', 'addresses')}.{before}", faults


def _send_once(workspace: Workspace, dataset_id: str, message: EmailMessage, entry: dict[str, Any]) -> bool:
    """The mark is stored before the message leaves, so not even a crash just then can lead to a second."""
    delivery = (dataset_id, entry["day"], entry["to"].casefold())
    is_marked = False

    def mark() -> bool:
        nonlocal is_marked
        with workspace.store.changing() as connection:
            if is_marked := packets.mark_once(connection, *delivery):
                workspace.store.audit(connection, "mail packet", dataset_id, **entry)
        return is_marked

    try:
        with mail.connected(workspace.settings) as server:
            return mail.send(server, message, mark)
    except mail.MailRefused:
        if is_marked:
            with workspace.store.changing() as connection:
                packets.unmark(connection, *delivery)
        raise
