"""Keeping a file or a folder from the machine's other users."""

import csv
import logging
import os
import subprocess
import sys
from pathlib import Path

# By number, since the names of these groups depend on Windows's language.
_SYSTEM_AND_ADMINISTRATORS = ("S-1-5-18", "S-1-5-32-544")

log = logging.getLogger(__name__)


def restrict_to_owner(path: Path) -> None:
    """Let only this user, and the machine's administrators, use `path`. What is made in a folder inherits that."""
    if sys.platform == "win32":
        _replace_access_list(path)
    else:
        path.chmod(0o700 if path.is_dir() else 0o600)


def _replace_access_list(path: Path) -> None:
    """Windows ignores modes. Some of its disks, such as FAT sticks, have no access lists either."""
    rights = "(OI)(CI)F" if path.is_dir() else "F"
    try:
        _, user = next(csv.reader([_run_system_tool("whoami", "/user", "/fo", "csv", "/nh")]))
        grants = [f"*{who}:{rights}" for who in (user, *_SYSTEM_AND_ADMINISTRATORS)]
        _run_system_tool("icacls", str(path), "/inheritance:r", "/grant:r", *grants)
    except (OSError, ValueError, subprocess.SubprocessError):
        log.warning("%s could not be closed to this computer's other users. Check its permissions.", path)


def _run_system_tool(name: str, *arguments: str) -> str:
    program = Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", f"{name}.exe")
    finished = subprocess.run([str(program), *arguments], stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return finished.stdout.decode(errors="replace").strip()
