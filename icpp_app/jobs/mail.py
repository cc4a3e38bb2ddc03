"""Sending mail through the administrator's server, so that the sender knows whether a message may have gone."""

import smtplib
import ssl
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid
from pathlib import Path
from urllib.parse import unquote, urlsplit

from icpp_app.settings import Settings, is_loopback
from icpp_core.errors import InputError

WAIT_SECONDS = 30.0
MAX_ATTACHED_BYTES = 18 * 2**20
"""Most servers take 25 MB, and attachments grow by a third in a message."""
_GO_ON = 334


class ServerDown(InputError):
    """No message can go."""


class MailRefused(InputError):
    """The message did not go."""


class MailUnconfirmed(InputError):
    """The server took the message and gave no answer, so it may have gone."""


def compose(settings: Settings, address: str, subject: str, text: str, pdfs: Sequence[Path]) -> EmailMessage:
    """A plain-text message to one `address`, with the `pdfs` attached."""
    if sum(path.stat().st_size for path in pdfs) > MAX_ATTACHED_BYTES:
        raise MailRefused(f"its PDFs are over {MAX_ATTACHED_BYTES >> 20} MB, so give it fewer areas")
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = settings.mail_from, address
    # A header would take "=?...?=" in a dataset's name for encoded text.
    message["Subject"] = " ".join(subject.split()).replace("=?", "= ?")
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = make_msgid(domain=message["From"].addresses[0].domain)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text)
    for path in pdfs:
        message.add_attachment(path.read_bytes(), maintype="application", subtype="pdf", filename=path.name)
    return message


@contextmanager
def connected(settings: Settings) -> Iterator[smtplib.SMTP]:
    """A session with the mail server. It is encrypted, unless the server is this machine or its URL says "plain"."""
    url = urlsplit(settings.smtp_url or "")
    host, trust = url.hostname or "", ssl.create_default_context()
    try:
        if url.scheme == "smtps":
            server: smtplib.SMTP = smtplib.SMTP_SSL(host, url.port or 465, timeout=WAIT_SECONDS, context=trust)
        else:
            server = smtplib.SMTP(host, url.port or 25, timeout=WAIT_SECONDS)
    except OSError as error:
        raise ServerDown(f"The mail server cannot be reached: {_reason(error)}.") from None
    with closing(server):
        try:
            if url.scheme == "smtp" and not is_loopback(host):
                server.starttls(context=trust)
            server.ehlo_or_helo_if_needed()
            if url.username:
                _sign_in(server, unquote(url.username), unquote(url.password or ""))
        except OSError as error:
            raise ServerDown(f"The mail server would not let ICPP in: {_reason(error)}.") from None
        yield server


def send(server: smtplib.SMTP, message: EmailMessage, may_send: Callable[[], bool]) -> bool:
    """Send a `message`, if `may_send`, which is asked at the last moment. Returns whether it went."""
    try:
        server.rset()
        _require(*server.mail(message["From"].addresses[0].addr_spec))
        _require(*server.rcpt(message["To"].addresses[0].addr_spec))
    except OSError as error:
        raise MailRefused(_reason(error)) from None
    if not may_send():
        return False
    try:
        _require(*server.data(message.as_bytes()))
    except smtplib.SMTPResponseException as error:
        raise MailRefused(_reason(error)) from None
    except OSError:
        raise MailUnconfirmed("the server took it and gave no answer, so it will not be sent again") from None
    return True


def _sign_in(server: smtplib.SMTP, name: str, password: str) -> None:
    """smtplib sends only ASCII, though a name or a password may have any letters."""
    if (name + password).isascii():
        server.login(name, password)
    elif "PLAIN" in server.esmtp_features.get("auth", "").upper().split():
        _require(*server.docmd("AUTH PLAIN", _encoded(f"\0{name}\0{password}")))
    else:
        code, text = server.docmd("AUTH LOGIN", _encoded(name))
        if code == _GO_ON:
            code, text = server.docmd(_encoded(password))
        _require(code, text)


def _encoded(text: str) -> str:
    return b64encode(text.encode()).decode()


def _require(code: int, text: bytes) -> None:
    if not 200 <= code < 300:
        raise smtplib.SMTPResponseException(code, text)


def _reason(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        text = error.smtp_error.decode(errors="replace") if isinstance(error.smtp_error, bytes) else error.smtp_error
        return f"the server answered {error.smtp_code} {text[:200]}"
    return error.strerror or str(error) or "no answer"
