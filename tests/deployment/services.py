"""Real Redis, PostgreSQL and nginx on loopback, and a disk small enough to fill."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.site import wait_until


def unavailable(reason):
    """CI installs everything, so there a missing service is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    folders = [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
    return shutil.which(name, path=os.pathsep.join(folders)) or unavailable(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    def __init__(self, port, command, **options):
        self.port, self._command, self._options = port, list(map(str, command)), options

    def __enter__(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, **self._options)
        wait_until(self._listens, self._command[0])
        return self

    def __exit__(self, *_):
        self._process.send_signal(2)  # PostgreSQL would wait for its clients on SIGTERM.
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None, f"{self._command[0]} stopped"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def redis_server():
    port = free_port()
    return Server(port, [program("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""])


@contextmanager
def postgres_server():
    """The URL of its first database."""
    port, owner = free_port(), {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        if owner:
            shutil.chown(folder, "nobody")
        setup = [
            program("initdb"),
            "--no-sync",
            "--auth=trust",
            "--username=icpp",
            "--encoding=UTF8",
            "--no-locale",
            folder,
        ]
        subprocess.run(setup, check=True, stdout=subprocess.DEVNULL, cwd=folder, **owner)
        with Server(
            port,
            [program("postgres"), "-D", folder, "-h", "127.0.0.1", "-p", port, "-k", "", "-F"],
            cwd=folder,
            **owner,
        ):
            ready = [
                program("pg_isready"),
                "--quiet",
                "--host=127.0.0.1",
                f"--port={port}",
                "--username=icpp",
                "--dbname=postgres",
            ]
            wait_until(lambda: subprocess.run(ready, check=False).returncode == 0, "PostgreSQL")
            yield f"postgresql://icpp@127.0.0.1:{port}/postgres"


@contextmanager
def small_disk(folder, megabytes):
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder], check=False).returncode:
        unavailable("a small disk cannot be mounted without root")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
