"""Replays the Dockerfile where there is no Docker, then checks the dashboard that it starts.

The image's folders are moved under a scratch root, and Debian's Python stands in for the base image.
Commands run as `nobody` in an empty environment, and the started dashboard has no network but loopback.
The final stage's steps before USER need root, so they are left out.
"""

import json
import os
import pwd
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from string import Template
from typing import Any

import requests

CHECKOUT = Path(__file__).resolve().parents[1]
NOBODY = pwd.getpwnam("nobody")
IMAGE_FOLDER = re.compile(r"(?<![\w.])/(src|opt|data|var/cache/icpp)\b")
# What a build behind a proxy is given too.
NETWORK_VARIABLES = ("SSL_CERT_FILE", "PIP_CERT", "PIP_INDEX_URL", "UV_INDEX_URL", "HTTPS_PROXY")


class Image:
    def __init__(self, root: Path) -> None:
        self.root, self.folder, self.stage = root, root, ""
        self.environment: dict[str, str] = {}
        self.commands: dict[str, list[str]] = {}

    def replay(self, build: bool) -> None:
        """Without `build`, only the environment and the commands are read."""
        needs_root = False
        for instruction, text in self._instructions():
            if instruction == "FROM":
                needs_root = " AS " not in text
                self._begin_stage(text.partition(" AS ")[2], build)
            elif instruction == "USER":
                needs_root = text in ("0", "root")
            elif instruction == "ENV":
                pairs = shlex.split(Template(text).substitute(self.environment))
                self.environment |= dict(pair.split("=", 1) for pair in pairs)
            elif instruction == "WORKDIR":
                self.folder = Path(text)
            elif instruction in ("ENTRYPOINT", "CMD", "HEALTHCHECK"):
                self.commands[instruction] = json.loads(text[text.index("[") :])
            elif instruction not in ("RUN", "COPY", "VOLUME", "EXPOSE"):
                sys.exit(f"The Dockerfile's {instruction} cannot be replayed.")
            elif build and instruction == "COPY":
                self._copy(*text.split())
            elif build and instruction == "RUN" and not needs_root:
                print("RUN", " ".join(text.split()), flush=True)
                network = {name: os.environ[name] for name in NETWORK_VARIABLES if name in os.environ}
                expect(self.start(["sh", "-c", f"({text}) >/dev/null"], network).wait() == 0, "it succeeds")
        expect(not needs_root, "the image ends with a user who is not root")

    def start(self, command: list[str], extra: dict[str, str] | None = None, **options: Any) -> Any:
        user: dict[str, Any] = {"user": NOBODY.pw_uid, "group": NOBODY.pw_gid, "extra_groups": []}
        environment = self.environment | (extra or {})
        return subprocess.Popen(command, cwd=self.folder, env=environment, text=True, **user, **options)

    def _instructions(self) -> Iterator[list[str]]:
        text = re.sub(r"^#.*\n|\\\n", "", (CHECKOUT / "Dockerfile").read_text(), flags=re.M)
        for line in filter(None, text.splitlines()):
            yield IMAGE_FOLDER.sub(rf"{self.root}\g<0>", line).split(maxsplit=1)

    def _begin_stage(self, name: str, build: bool) -> None:
        if build:
            if self.stage:
                self.root.rename(self.root.with_name(self.stage))
            for folder in ("src", "opt", "data", "var/cache/icpp"):
                (self.root / folder).mkdir(parents=True)
            _give_away(self.root)
        self.stage, self.folder = name, self.root
        self.environment = {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "HOME": str(self.root)}

    def _copy(self, *words: str) -> None:
        *sources, target = words
        if sources[0].startswith("--from="):
            earlier = self.root.with_name(sources[0].removeprefix("--from="))
            (earlier / Path(sources[1]).relative_to(self.root)).rename(target)
            subprocess.run(["chown", "-R", "root:", target], check=True)
            return
        for source in (CHECKOUT / name for name in sources):
            if source.is_dir():
                shutil.copytree(source, self.folder / target, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(source, self.folder / target)
        _give_away(self.folder)


def check_running(image: Image) -> None:
    kernels = sorted(Path(image.environment["NUMBA_CACHE_DIR"]).rglob("*.nbc"))
    expect(bool(kernels), "the build compiled the kernels")
    address = f"http://127.0.0.1:{image.environment['ICPP_PORT']}"
    with tempfile.TemporaryDirectory() as host_folder:  # which the container's user cannot read
        with _started(image) as password:
            expect(bool(password), "the first start prints a password")
            _check_pages(address, password)
        with _started(image) as second_password:
            expect(not second_password, "the second start prints none")
            _check_pages(address, password)
            _follow_manual(image, "backup", Path(host_folder))
        _empty_volume(image)
        with _started(image):
            _follow_manual(image, "restore", Path(host_folder))
            _check_pages(address, password)
    expect(not _succeeds(image, image.commands["HEALTHCHECK"]), "the health check fails once it has stopped")
    now = sorted(Path(image.environment["NUMBA_CACHE_DIR"]).rglob("*.nbc"))
    expect(now == kernels, "the demo's fit compiled nothing")


@contextmanager
def _started(image: Image) -> Iterator[str | None]:
    """Runs the container until it is healthy and the block has ended. Gives the password that it printed, if any."""
    server = image.start(image.commands["ENTRYPOINT"] + image.commands["CMD"], stdout=subprocess.PIPE)
    try:
        greeting = "".join(takewhile(lambda line: not line.startswith("ICPP is at"), server.stdout))
        shown = re.search(r"password: (\S+)", greeting)
        wait(lambda: _succeeds(image, image.commands["HEALTHCHECK"]), "the health check passes")
        yield shown[1] if shown else None
    finally:
        server.terminate()
    expect(server.wait(30) == 0, "it stops in good order")


def _follow_manual(image: Image, action: str, host_folder: Path) -> None:
    """Run the manual's own line for a "backup" or a "restore". Docker passes standard input on only with -i."""
    manual = (CHECKOUT / "docs" / "deployment.md").read_text(encoding="utf-8")
    step = re.search(rf"^docker exec (-i )?icpp (icpp {action} .*) ([<>]) (\S+)$", manual, flags=re.M)
    if step is None:
        sys.exit(f"FAILED: the manual has a {action} for Docker")
    has_input, command, direction, file_name = step.groups()
    expect(f"\ndocker compose exec -T web {command} {direction} {file_name}\n" in manual, "Compose's step is the same")
    with (host_folder / file_name).open("rb" if direction == "<" else "wb") as file:
        streams: dict[str, Any] = {"stdin": file if has_input and direction == "<" else subprocess.DEVNULL}
        streams |= {"stdout": file} if direction == ">" else {}
        expect(image.start(shlex.split(command), **streams).wait() == 0, step[0])


def _empty_volume(image: Image) -> None:
    volume = Path(image.environment["ICPP_WORKSPACE"])
    shutil.rmtree(volume)
    volume.mkdir(mode=0o700)
    _give_away(volume)


def _check_pages(address: str, password: str | None) -> None:
    with requests.Session() as browser:
        browser.trust_env = False
        expect(browser.get(f"{address}/_dash-layout").status_code == 401, "sign-in is on")
        form = {"name": "admin", "password": password, "csrf_token": browser.cookies["_csrf_token"]}
        page = browser.post(f"{address}/sign-in", data=form)
        files = re.findall(r'(?:src|href)="(/[^"]+)"', page.text)
        expect(len(files) > 10 and all(browser.get(address + path).ok for path in files), "the page loads")
        # After a restore, the log also names the demo that was replaced.
        fit_ids = re.findall(r"<td>start fit</td><td>(\w+)</td>", browser.get(f"{address}/admin").text)
        downloads = [f"{address}/download/fits/{fit_id}/export.zip" for fit_id in fit_ids]
        wait(lambda: any(browser.get(download).ok for download in downloads), "the demo is fitted, and exports")


def _succeeds(image: Image, command: list[str]) -> bool:
    return image.start(command, stderr=subprocess.DEVNULL).wait() == 0


def _give_away(folder: Path) -> None:
    subprocess.run(["chown", "-R", f"{NOBODY.pw_uid}:{NOBODY.pw_gid}", folder], check=True)


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def wait(condition: Callable[[], bool], claim: str) -> None:
    deadline = time.monotonic() + 240
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(1)
    expect(holds, claim)


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    if len(sys.argv) > 1:  # the second half, inside its own network namespace
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        image = Image(Path(sys.argv[1]))
        image.replay(build=False)
        check_running(image)
        return
    with tempfile.TemporaryDirectory(prefix="icpp-image-") as scratch:
        Path(scratch).chmod(0o755)
        Image(Path(scratch, "root")).replay(build=True)
        subprocess.run(["unshare", "--net", sys.executable, __file__, f"{scratch}/root"], check=True)


if __name__ == "__main__":
    main()
