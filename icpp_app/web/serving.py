"""Running the application under waitress, which holds each request's body on disk until it is all there."""

import contextlib
import errno
import io
import json
import socket
import sys
import tempfile
from collections.abc import Callable
from typing import Any

from flask import Flask
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.utilities import RequestEntityTooLarge
from werkzeug.exceptions import HTTPException

from icpp_app.settings import Settings
from icpp_app.web import guard, upload
from icpp_app.web.context import strip_prefix
from icpp_app.web.proxy import VIA_TRUSTED_PROXY, is_trusted_proxy
from icpp_app.workspace.errors import NO_ROOM, StorageFull, TooLarge
from icpp_core.errors import InputError

# Any body but an upload's.
MAX_REQUEST_BYTES = 32 * 2**20
_THREADS = 8


class _Refusal(RequestEntityTooLarge):
    """Waitress refuses an oversized body without reading it. This gives the reason in ICPP's own form."""

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        body = json.dumps({"error": self.body}).encode()
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], body


class _NotKept(HTTPException):
    code = 507


class _LostBody(io.RawIOBase):
    def __init__(self, code: int) -> None:
        self._code = code

    def readinto(self, _: Any) -> int:
        # Werkzeug would take an OSError for a client that has gone.
        reason = str(StorageFull()) if self._code in NO_ROOM else "The server could not keep this request."
        raise _NotKept(reason)


class _Body:
    """Stands in for waitress's buffer, which would drop the connection, with no reason, on a full disk.

    A body that cannot or must not be kept is thrown away, and the application then gives the answer.
    """

    def __init__(self, buffer: Any, may_be_large: Callable[[], bool]) -> None:
        self._buffer = buffer
        self._may_be_large = may_be_large
        self._length = 0
        self._error = 0

    def append(self, data: bytes) -> None:
        before, self._length = self._length, self._length + len(data)
        if before <= MAX_REQUEST_BYTES < self._length and not self._may_be_large():
            self._lose(errno.EPERM)
        if not self._error:
            try:
                self._buffer.append(data)
            except OSError as error:
                self._lose(error.errno or errno.EIO)

    def getfile(self) -> Any:
        return _LostBody(self._error) if self._error else self._buffer.getfile()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # closing flushes, which fails again on a full disk
            self._buffer.close()

    def __len__(self) -> int:
        return self._length

    def _lose(self, code: int) -> None:
        self._error = code
        self.close()


def listen(app: Flask, settings: Settings) -> Any:
    """A server that is already accepting connections. Its `run` answers them."""

    class Parser(HTTPRequestParser):
        peer = ""
        error: Any

        def received(self, data: bytes) -> int:
            consumed = super().received(data)
            if isinstance(self.error, RequestEntityTooLarge):
                self.error = _Refusal(str(TooLarge(settings.max_upload_bytes)))
            return consumed

        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None:
                self.body_rcv.buf = _Body(self.body_rcv.buf, lambda: _is_welcome_upload(app, settings, self))

    class Channel(HTTPChannel):
        def parser_class(self, adjustments: Any) -> Parser:
            parser = Parser(adjustments)
            parser.peer = self.addr[0]
            return parser

    # A container's own temporary folder is often small, and uploads belong on the workspace's volume.
    tempfile.tempdir = str(settings.workspace / "tmp")
    if sys.platform == "win32":
        BaseWSGIServer.set_reuse_addr = _claim_address
    sockets: dict[int, Any] = {}
    try:
        server = create_server(
            app,
            map=sockets,
            host=settings.host,
            port=settings.port,
            threads=_THREADS,
            connection_limit=500,
            asyncore_use_poll=True,
            recv_bytes=2**18,
            max_request_body_size=max(settings.max_upload_bytes, MAX_REQUEST_BYTES) + 1,
            clear_untrusted_proxy_headers=False,  # web.proxy decides whom to believe
            ident="ICPP",
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no such address"
        raise InputError(
            f"Cannot listen on {settings.host}, port {settings.port}: {reason}. Change --port or --host."
        ) from error
    for listener in sockets.values():
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class = Channel
    return server


def _claim_address(server: BaseWSGIServer) -> None:
    """On Windows, waitress's SO_REUSEADDR would let a second server take a port that is in use."""
    if sys.platform == "win32":
        server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)


def _is_welcome_upload(app: Flask, settings: Settings, parser: Any) -> bool:
    """Whether the application would accept this request, so that no stranger can fill the disk."""
    if strip_prefix(parser.path, settings.url_prefix) != upload.UPLOAD_PATH:
        return False
    environ = {f"HTTP_{name}": value for name, value in parser.headers.items()} | {
        "CONTENT_LENGTH": parser.headers.get("CONTENT_LENGTH", ""),
        "REMOTE_ADDR": parser.peer,
        VIA_TRUSTED_PROXY: is_trusted_proxy(parser.peer, settings),
    }
    with app.test_request_context(upload.UPLOAD_PATH, method="POST", environ_overrides=environ):
        try:
            guard.admit()
            upload.check_upload()
        except (InputError, HTTPException):
            return False
    return True


def address(server: Any, settings: Settings) -> str:
    """Where to point a browser on this machine."""
    port = server.effective_port if isinstance(server, BaseWSGIServer) else server.effective_listen[0][1]
    host = "localhost" if settings.host in ("0.0.0.0", "::", "*") else settings.host
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.url_prefix}"
