"""The weekly packet, against a local mail server that accepts, refuses and hangs."""

import asyncio
import email
import email.policy
import io
import socket
from contextlib import closing
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.jobs import Jobs, mail, schedule
from icpp_app.jobs.tasks import packet
from icpp_app.settings import Settings
from icpp_app.views.packet.content import recipients_from
from icpp_app.workspace import Workspace, growth, packets
from icpp_app.workspace.packets import PacketPlan
from icpp_core.errors import InputError
from tests.app.draining import drain
from tests.deployment.services import free_port
from tests.pdfs import pdf_pages

NAME = "North\nBcc: x@example.org =?utf-8?q?a?="


class Mailbox:
    def __init__(self):
        self.messages, self.refuses, self.refuses_data, self.hangs = [], set(), False, False

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return "550 No such user" if address in self.refuses else "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refuses_data:
            return "451 Try later"
        self.messages.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        while self.hangs:
            await asyncio.sleep(0.05)
        return "250 OK"


@pytest.fixture
def site(tmp_path):
    port = free_port()
    server = Controller(Mailbox(), "127.0.0.1", port)
    server.start()
    post = {"smtp_url": f"smtp://127.0.0.1:{port}", "mail_from": "icpp@example.org", "mail_domains": ["example.org"]}
    with closing(Workspace.open(Settings(workspace=tmp_path, **post))) as workspace:
        city = simulate_city(60)
        city["Beat"] = ["East" if x > city["Longitude"].median() else "West" for x in city["Longitude"]]
        site = Jobs.open(workspace)
        site.dataset = workspace.datasets.add_file(io.BytesIO(city.to_csv(index=False).encode()), "a.csv").id
        workspace.datasets.rename(site.dataset, NAME)
        growth.read(workspace, site.dataset, {"date": "Occurred From", "area_column": "Beat"})
        site.mailbox, site.port = server.handler, port
        yield site
    server.stop()


@pytest.fixture
def quick_pdfs(monkeypatch):
    """Stand in for the briefings, where only their delivery is in question."""

    def write(workspace, dataset, folder, with_points, notice, progress):
        folder.mkdir()
        paths = {area: folder / f"{area}.pdf" for area in ("East", "West")}
        for path in paths.values():
            path.write_text(f"points: {with_points}")
        return paths

    monkeypatch.setattr("icpp_app.views.packet.files.write_packet", write)


def plan(site, **fields):
    seen = packets.plan_of(site.workspace, site.dataset).saved_at
    packets.save_plan(site.workspace, site.dataset, PacketPlan(saved_at=seen, **fields))


def deliver(site):
    job = site.start_packet(site.dataset)
    drain(site)
    return site.get(job.id)


def in_folder(site):
    return sorted(packets.folder_of(site.workspace, site.workspace.datasets.get(site.dataset)).rglob("*.pdf"))


def test_each_commander_gets_their_own_pdf_once_and_it_says_that_the_data_are_old(site):
    plan(site, recipients={"east@example.org": ("East",), "chief@example.org": ()})
    assert deliver(site).state == "done"
    (east_to, east), (_, chief) = site.mailbox.messages
    assert east_to == ["east@example.org"]
    assert east["Bcc"] is None
    assert "North Bcc: x@example.org" in east["Subject"]
    assert (len(list(chief.iter_attachments())), len(in_folder(site))) == (3, 3)
    (attached,) = east.iter_attachments()
    first_page = pdf_pages(attached.get_content())[0]
    assert "East" in first_page[:100]
    assert "days old" in first_page[:400]

    assert "2 addresses had it already" in deliver(site).message
    assert len(site.mailbox.messages) == 2
    entries = [entry["details"]["to"] for entry in site.workspace.audit_entries() if entry["action"] == "mail packet"]
    assert entries == ["east@example.org", "chief@example.org"]


@pytest.mark.usefixtures("quick_pdfs")
class TestDelivery:
    def test_mail_holds_incidents_only_with_the_administrators_leave(self, site):
        plan(site, recipients={"a@example.org": ("East",)}, with_incidents=True)
        deliver(site)
        assert [part.get_content() for part in site.mailbox.messages[0][1].iter_attachments()] == [b"points: False"]
        assert in_folder(site)[0].read_text() == "points: True"

    def test_what_was_refused_is_sent_on_a_retry_and_nothing_else(self, site):
        plan(site, recipients={"a@example.org": (), "b@example.org": ()})
        site.mailbox.refuses = {"a@example.org"}
        assert "To a@example.org: the server answered 550" in deliver(site).error
        site.mailbox.refuses, site.mailbox.refuses_data = set(), True
        assert "451" in deliver(site).error
        site.mailbox.refuses_data = False
        assert deliver(site).state == "done"
        assert [to for to, _ in site.mailbox.messages] == [["b@example.org"], ["a@example.org"]]

    def test_a_message_that_the_server_hung_on_is_not_sent_again(self, site, monkeypatch):
        monkeypatch.setattr(mail, "WAIT_SECONDS", 3.0)
        plan(site, recipients={"a@example.org": ()})
        site.mailbox.hangs = True
        assert "gave no answer" in deliver(site).error
        site.mailbox.hangs = False
        assert "had it already" in deliver(site).message
        assert len(site.mailbox.messages) == 1

    def test_a_server_that_never_greets_fails_the_job_and_leaves_the_folder_filled(self, site, monkeypatch):
        monkeypatch.setattr(mail, "WAIT_SECONDS", 0.2)
        plan(site, recipients={"a@example.org": (), "b@example.org": ()})
        with socket.create_server(("127.0.0.1", 0)) as silent:
            object.__setattr__(site.workspace.settings, "smtp_url", f"smtp://127.0.0.1:{silent.getsockname()[1]}")
            assert "Nothing went to a@example.org and b@example.org" in deliver(site).error
        assert len(in_folder(site)) == 2

    def test_a_domain_that_is_no_longer_allowed_gets_nothing(self, site):
        plan(site, recipients={"a@example.org": ()})
        object.__setattr__(site.workspace.settings, "mail_domains", ("example.net",))
        assert "only to example.net" in deliver(site).error
        assert site.mailbox.messages == []

    def test_the_schedule_starts_one_packet_a_week(self, site, monkeypatch):
        saved = datetime.now(UTC)
        plan(site, weekday=(saved.astimezone().weekday() + 2) % 7, hour=0, recipients={"a@example.org": ()})
        for days, n_messages in ((0, 0), (2.1, 1), (2.2, 1), (7.5, 1), (9.1, 2)):
            monkeypatch.setattr(schedule, "now", lambda days=days: saved + timedelta(days=days))
            schedule.start_due_packets(site)
            drain(site)
            assert len(site.mailbox.messages) == n_messages


def test_plans_that_cannot_be_followed_are_refused(site):
    for address in ("a@example.org.example.net", "a@example.org\r\nBcc: b@example.org", "a@example.net,b@example.org"):
        with pytest.raises(InputError, match=r"not a mail address|only to example\.org"):
            plan(site, recipients={address: ()})
    records = site.workspace.datasets.records(site.dataset)
    assert recipients_from("a@example.org west, EAST\n\nb@example.org", records) == {
        "a@example.org": ("West", "East"),
        "b@example.org": (),
    }
    with pytest.raises(InputError, match="no area “South”"):
        recipients_from("a@example.org South", records)
    plan(site, hour=7)
    with pytest.raises(InputError, match="meanwhile"):
        packets.save_plan(site.workspace, site.dataset, PacketPlan(hour=8))


def test_fresh_records_need_no_notice(site):
    dataset = site.workspace.datasets.get(site.dataset)
    last_day = site.workspace.datasets.records(site.dataset).dates.max().item()
    assert packet.staleness(site.workspace, dataset, last_day + timedelta(days=1)) == ""


@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS", "ignore:Session.login_data")
@pytest.mark.parametrize(("password", "not_offered"), [("p@ss:w/rd", []), ("pässwörd", []), ("pässwörd", ["PLAIN"])])
def test_signing_in_to_the_mail_server(tmp_path, password, not_offered):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"icpp@example.org", password.encode()), handled=False)

    def signing_in_with(typed):
        url = f"smtp://icpp%40example.org:{quote(typed, safe='')}@127.0.0.1:{server.port}"
        return Settings(workspace=tmp_path, smtp_url=url, mail_from="icpp@example.org", mail_domains=["example.org"])

    rules = {"auth_required": True, "auth_require_tls": False, "auth_exclude_mechanism": not_offered}
    server = Controller(Mailbox(), "127.0.0.1", free_port(), authenticator=check, **rules)
    server.start()
    try:
        settings = signing_in_with(password)
        with mail.connected(settings) as session:
            mail.send(session, mail.compose(settings, "a@example.org", "Week", "Text", []), lambda: True)
        refusal = pytest.raises(mail.ServerDown, match="would not let ICPP in: the server answered 535")
        with refusal, mail.connected(signing_in_with(password + "?")):
            pass
    finally:
        server.stop()
    assert [(to, message["Subject"]) for to, message in server.handler.messages] == [(["a@example.org"], "Week")]
