"""One worker process, as its supervisor holds it."""

import contextlib
import os
import signal
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path
from typing import Any

import icpp_app
from icpp_app.jobs.table import BACKGROUND_WORKER
from icpp_app.settings import Settings
from icpp_app.workspace import files


class Child:
    """`ready` becomes true once the process has loaded ICPP and reached the database.

    With `warm_up` it compiles the kernels before its first job. A `background` worker uses only idle processor time.
    """

    def __init__(self, settings: Settings, warm_up: bool = False, background: bool = False) -> None:
        flags = [flag for flag, wanted in (("--warm-up", warm_up), ("--background", background)) if wanted]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "icpp_app.jobs.process", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_environment(),
            **_own_process_group(background),
        )
        # The process id lets an administrator find a worker; the random part keeps the name unique.
        self.name = f"{self._process.pid}-{files.new_id()}{BACKGROUND_WORKER if background else ''}"
        self.background = background
        self.ready = False
        threading.Thread(target=self._greet, args=[settings], daemon=True).start()

    @property
    def exit_status(self) -> int | None:
        """None while it runs."""
        return self._process.poll()

    def end(self) -> None:
        """Kill it and whatever it started. Nothing stored is ever half-written, so any moment is safe."""
        assert self._process.stdin
        if self._process.stdin.closed:
            return
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def _greet(self, settings: Settings) -> None:
        assert self._process.stdin and self._process.stdout
        with self._process.stdout as answer, contextlib.suppress(OSError, ValueError):
            # Through a pipe, because any user of the machine can read a command line and its passwords.
            self._process.stdin.write(f"{self.name}\n{settings.model_dump_json()}\n".encode())
            self._process.stdin.flush()
            self.ready = bool(answer.readline())


def _own_process_group(background: bool) -> dict[str, Any]:
    """Keywords of `Popen`, so that Ctrl-C reaches only the supervisor. Windows sets the priority here too."""
    if sys.platform == "win32":
        priority = subprocess.IDLE_PRIORITY_CLASS if background else subprocess.BELOW_NORMAL_PRIORITY_CLASS
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | priority}
    # Not a new session: Linux shares the processor between sessions equally, whatever their niceness.
    return {"process_group": 0}


def _environment() -> dict[str, str]:
    """The worker must run this very copy of ICPP, installed or not."""
    home = str(Path(icpp_app.__file__).parents[1])
    if home in map(sysconfig.get_path, ("purelib", "platlib")):
        return dict(os.environ)
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [home, os.environ.get("PYTHONPATH")]))}
