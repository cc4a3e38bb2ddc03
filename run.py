"""Set ICPP up in .venv, on Windows, macOS 14 or later, or Linux, and run it.

python run.py [FLAGS]      start the dashboard and its workers; FLAGS go to `icpp serve`
python run.py test [ARGS]  install the test tools and a browser too, then run the tests; ARGS go to pytest
python run.py setup        install all that and compile the kernels, but run nothing
python run.py pin [ARGS]   rewrite the requirements files from pyproject.toml; --upgrade moves to new versions
"""

# This file has to start on any Python 3, if only to say which one is needed, and before anything is installed.
from __future__ import annotations

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

HOME = Path(__file__).resolve().parent
VENV = HOME / ".venv"
IS_WINDOWS = os.name == "nt"
PROGRAMS = VENV / ("Scripts" if IS_WINDOWS else "bin")
VERSIONS = ("3.13", "3.12", "3.11", "3.14")
"""The Pythons for which every pinned package has a wheel, in the order of preference."""
MIN_MACOS = 14

_IS_SUITABLE = f"import sys; sys.exit('%d.%d' % sys.version_info[:2] not in {VERSIONS})"


def main(arguments: list[str]) -> None:
    """Carry out one of the commands in this file's docstring."""
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command in ("setup", "test"):
        install("requirements-dev.txt")
        install_browser()
        compile_kernels()
        if command == "test":
            run_tests(rest)
    elif command == "pin":
        install("requirements-dev.txt")
        pin(rest)
    else:
        install("requirements.txt")
        hand_over([program("icpp"), "serve", *arguments])


def install(requirements: str) -> None:
    """Install one requirements file and ICPP itself, unless nothing has changed since the last time."""
    stamp = VENV / f"{requirements}.installed"
    is_usable = succeeds([program("python"), "-c", _IS_SUITABLE])
    if is_usable and stamp.exists() and stamp.read_text() == fingerprint():
        return

    if sys.platform == "darwin" and platform.machine() == "x86_64":
        fail("ICPP's compiler, numba, is not made for Intel Macs. Use Docker, or on Apple silicon an arm64 Python.")

    if sys.platform == "darwin" and int(platform.mac_ver()[0].partition(".")[0] or MIN_MACOS) < MIN_MACOS:
        fail(f"Macs need macOS {MIN_MACOS} or later: some of ICPP's packages are not made for earlier ones.")

    say(f"[1/3] Preparing {VENV}")
    if not (is_usable and succeeds([program("python"), "-m", "pip", "--version"])):
        call([*find_python(), "-m", "venv", "--clear", str(VENV)])

    say("[2/3] Fetching the installer")
    pip = [program("python"), "-m", "pip", "install", "--disable-pip-version-check"]
    pins = (HOME / "requirements-dev.txt").read_text().splitlines()
    has_uv = succeeds([*pip, next(line for line in pins if line.startswith("uv=="))])

    say("[3/3] Installing the packages. This takes a minute or two, once.")
    packages = ["-r", str(HOME / requirements), "-e", str(HOME)]
    uv = [program("uv"), "pip", "install", "--compile-bytecode", "--python", program("python")]
    # uv is many times faster, but only pip reads a site's pip.conf, with its mirror and certificates.
    if not has_uv or subprocess.call([*uv, *packages]) != 0:
        call([*pip, *packages])
    stamp.write_text(fingerprint())


def fingerprint() -> str:
    """A text that changes when the project is moved or its requirements change."""
    files = [HOME / "pyproject.toml", *sorted(HOME.glob("requirements*.txt"))]
    return hashlib.sha256(os.fsencode(HOME) + b"".join(path.read_bytes() for path in files)).hexdigest()


def find_python() -> list[str]:
    """The command for a suitable Python: the one that PYTHON names, or else this one, or else any other."""
    candidates = [[sys.executable]]
    for version in VERSIONS:
        candidates += [["py", f"-{version}"]] if IS_WINDOWS else [[f"python{version}"]]
    if os.environ.get("PYTHON"):
        candidates = [[os.environ["PYTHON"]]]
    for candidate in candidates:
        if succeeds([*candidate, "-c", f"import ensurepip; {_IS_SUITABLE}"]):
            return candidate
    fail(
        f"ICPP needs Python {min(VERSIONS)} to {max(VERSIONS)}, with its venv module (Debian: python3-venv). "
        f"Install Python {VERSIONS[0]} beside this one, or set PYTHON to its path."
    )


def install_browser() -> None:
    """Make sure that the browser tests have a Chromium."""
    if any(shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")):
        return
    release = Path("/etc/os-release")
    if release.exists() and "ID=debian" in release.read_text().splitlines() and os.geteuid() == 0:
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        call(["apt-get", "update", "-qq"])
        call(["apt-get", "install", "-qq", "--no-install-recommends", "chromium", "fonts-dejavu-core"])
    elif subprocess.call([program("playwright"), "install", "chromium"]) != 0:
        fail("No browser could be installed. Install Chromium, then try again.")


def compile_kernels() -> None:
    """Compile the kernels once, so that neither the first fit nor each process of the tests has to."""
    say("Making sure that the kernels are compiled")
    call([program("python"), "-c", "from icpp_core.analysis.warmup import compile_kernels; compile_kernels()"])


def run_tests(arguments: list[str]) -> NoReturn:
    """Run pytest on two cores."""
    os.chdir(HOME)
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    # Both cores are busy already, and a BLAS thread that waits for one spins.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The tests start many processes, and each would compile the whole source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # In their own order the browser's files follow each other, and so share one server.
    sharing = ["--numprocesses", "2", "--dist", "loadfile", "--no-loadscope-reorder"]
    hand_over([program("pytest"), *sharing, *arguments])


def pin(arguments: list[str]) -> None:
    """Rewrite both requirements files, for every platform at once."""
    os.chdir(HOME)
    command = [program("uv"), "pip", "compile", "--quiet", "--universal", "--python-version", min(VERSIONS)]
    command += ["--no-annotate", *arguments, "--custom-compile-command", "python run.py pin", "pyproject.toml"]
    call([*command, "-o", "requirements.txt"])
    call([*command, "--group", "dev", "--constraints", "requirements.txt", "-o", "requirements-dev.txt"])


def program(name: str) -> str:
    """The path of a program in .venv."""
    return str(PROGRAMS / (f"{name}.exe" if IS_WINDOWS else name))


def succeeds(command: list[str]) -> bool:
    """Run a command silently, and say whether it worked."""
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0
    except OSError:
        return False


def call(command: list[str]) -> None:
    """Run a command that has to work."""
    if subprocess.call(command) != 0:
        fail("That step failed; the lines above say why. Setting up needs the internet, or a package mirror.")


def hand_over(command: list[str]) -> NoReturn:
    """Let a command take this process's place."""
    if not IS_WINDOWS:
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl+C reaches the child too, so wait for it to stop in good order.
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(child.wait())


def say(text: str) -> None:
    """Report progress."""
    print(text, file=sys.stderr, flush=True)


def fail(message: str) -> NoReturn:
    """Stop with a message."""
    say(f"run: {message}")
    sys.exit(2)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
