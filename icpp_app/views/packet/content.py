"""The packet's schedule, its addresses, and how the last one went."""

import zipfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from dash import Dash, Input, State, ctx, dcc, html

from icpp_app.content.blocks import Blocks, OnPage, Text
from icpp_app.content.products import Product
from icpp_app.jobs.client import PACKET
from icpp_app.ui import widgets as ui
from icpp_app.ui.job_status import job_progress, job_stopped
from icpp_app.ui.labels import moment
from icpp_app.ui.navigation import refresh, toast
from icpp_app.views.context import DATASET, DatasetContext, reopen_dataset
from icpp_app.web.context import jobs, settings, workspace
from icpp_app.workspace import packets
from icpp_app.workspace.packets import PacketPlan
from icpp_app.workspace.schema import now
from icpp_core.analysis.changes import why_no_briefing
from icpp_core.errors import InputError
from icpp_core.records import Records, RecordSelection
from icpp_core.records.columns import key_of
from icpp_core.words import WEEKDAYS, listed, quoted

_ZIP = "packet.zip"
_NEVER = -1
_FIELDS = ("weekday", "hour", "folder", "incidents", "recipients")


def unavailable(dataset: DatasetContext) -> str | None:
    """Why there is no such view, or None."""
    return why_no_briefing(dataset.records) if dataset.can_edit else "Analysts set up the weekly packet."


def subject(dataset: DatasetContext) -> str:
    """A packet is of the whole dataset, whatever is selected."""
    return dataset.name


def blocks(dataset: DatasetContext) -> Blocks:
    """What a packet is, the last one, and the form."""
    levels = dataset.records.area_levels
    each = f", and one for each {dataset.records.word_for_area(levels[0])}" if levels else ""
    lead = Text(f"The packet is a PDF of the whole briefing{each}. It is made from the newest records.", "lead")
    return [lead, OnPage(lambda: [_last_packet(dataset.id), _download(dataset), _form(dataset)])]


def products(dataset: DatasetContext) -> list[Product]:
    """The newest packet in the folder."""
    folder = _newest_folder(dataset)
    if folder is None:
        return []

    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w") as archive:
            for pdf in sorted(folder.glob("*.pdf")):
                archive.write(pdf, pdf.name)

    return [Product(_ZIP, "report", "The newest packet's PDFs.", write, point_level=True, label=folder.name)]


def _newest_folder(dataset: DatasetContext) -> Path | None:
    root = packets.folder_of(workspace(), workspace().datasets.get(dataset.id))
    return max((pdf.parent for pdf in root.glob("????-??-??/*.pdf")), default=None)


def _download(dataset: DatasetContext) -> ui.Content:
    if (folder := _newest_folder(dataset)) is None:
        return None
    address = replace(dataset, selection=RecordSelection()).download_href("packet", _ZIP)
    return ui.row(ui.link_button(f"Download the packet of {folder.name}", address, download=True))


def _last_packet(dataset_id: str) -> ui.Content:
    job = jobs().latest(dataset_id, PACKET)
    if job is None:
        return None
    if job.active:
        return job_progress(job, "Making the packet", "You can leave this page.")
    if job.state != "done":
        return job_stopped(job, "packet")
    return ui.notice(job.message, kind="good", title=f"The last packet, {moment(job.created_at)}")


def _form(dataset: DatasetContext) -> ui.Content:
    plan = packets.plan_of(workspace(), dataset.id)
    days = {_NEVER: "Only when I ask"} | {number: f"Every {day}" for number, day in enumerate(WEEKDAYS)}
    hours = {hour: f"{hour:02}:00 {now().astimezone():%Z}" for hour in range(24)}
    when = ui.toolbar(
        ui.field("Day", ui.select("packet-weekday", days, _NEVER if plan.weekday is None else plan.weekday)),
        ui.field("Time", ui.select("packet-hour", hours, plan.hour, searchable=False)),
    )
    folder = packets.folder_of(workspace(), workspace().datasets.get(dataset.id))
    has_mail = settings().smtp_url is not None
    lines = "\n".join(f"{address} {', '.join(areas)}".strip() for address, areas in plan.recipients.items())
    style = None if has_mail or lines else {"display": "none"}
    mail_hint = (
        f"One address a line, at {listed(settings().mail_domains, last='or')}. After it, name its areas with commas "
        "between them, or none for them all. No address gets one day's packet twice."
        if has_mail
        else "Mail is off. An administrator can name a mail server and the domains that it may send to."
    )
    by_mail = (
        ""
        if settings().mail_incidents or not has_mail
        else " Mail never has them: an administrator has not allowed it."
    )
    last_time = plan.last_time(now())
    upcoming = f"The next is due on {moment((last_time + timedelta(days=7)).astimezone())}." if last_time else None
    return ui.card(
        "When and where",
        when,
        ui.field("Folder", ui.switch("packet-folder", "Put the PDFs in a folder", plan.to_folder), hint=str(folder)),
        ui.field(
            "Mail",
            dcc.Textarea(id="packet-recipients", value=lines, rows=4, style=style, **ui.draft_of(dataset.id)),
            hint=mail_hint,
        ),
        ui.field(
            "Detail",
            ui.switch("packet-incidents", "Show single incidents", plan.with_incidents),
            hint=f"These are the pin map, the streets, and where each series is.{by_mail}",
        ),
        ui.row(ui.button("Save", "packet-save", "primary"), ui.button("Save and make it now", "packet-now")),
        html.P(upcoming, className="muted"),
        dcc.Store(id="packet-seen", data=plan.saved_at),
    )


def recipients_from(text: str, records: Records) -> dict[str, tuple[str, ...]]:
    """By address, the areas that the lines of `text` give it, spelt as in the `records`."""
    areas = records.column(records.area_levels[0]).categories if records.area_levels else []
    spelling = {key_of(area): str(area) for area in areas}
    recipients: dict[str, tuple[str, ...]] = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        address, *rest = line.split(maxsplit=1)
        named = [name.strip() for name in "".join(rest).split(",") if name.strip()]
        if unknown := [name for name in named if key_of(name) not in spelling]:
            raise InputError(
                f"There is no area {quoted(unknown[:1])}. Choose from {quoted(spelling.values(), 30) or 'none'}."
            )
        if address.casefold() in map(str.casefold, recipients):
            raise InputError(f"{quoted([address])} is there twice. Give all its areas on one line.")
        recipients[address] = tuple(dict.fromkeys(spelling[key_of(name)] for name in named))
    return recipients


def register(app: Dash) -> None:
    """Add the form's callback."""

    @app.callback(
        Input("packet-save", "n_clicks"),
        Input("packet-now", "n_clicks"),
        *(State(f"packet-{name}", "value") for name in _FIELDS),
        State("packet-seen", "data"),
        DATASET,
        prevent_initial_call=True,
    )
    def save(saves: int | None, makes: int | None, *values: Any) -> None:
        if not (saves or makes):
            return
        weekday, hour, folder, incidents, text, seen, address = values
        dataset = reopen_dataset(address)
        recipients = recipients_from(text or "", dataset.records)
        plan = PacketPlan(None if weekday == _NEVER else weekday, hour, bool(folder), recipients, bool(incidents))
        packets.save_plan(workspace(), dataset.id, replace(plan, saved_at=seen))
        if ctx.triggered_id == "packet-now":
            jobs().start_packet(dataset.id)
        toast("Saved")
        refresh()
