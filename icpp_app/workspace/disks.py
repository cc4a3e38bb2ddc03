"""What is wrong with the disk that a folder lies on."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path, PurePosixPath

FULL_BYTES = 16 * 2**20
"""A disk with less room counts as full. It is above the reserve that SQLite's database gives up when the disk fills."""

_NETWORK_SYSTEMS = re.compile(r"nfs\d?|cifs|smb.*|afpfs|webdav|davfs|afs|ceph|lustre|(fuse\.)?(sshfs|glusterfs|rclone)")
_LINUX_MOUNT = re.compile(r"^\S+ (/\S*) (\S+) ", re.MULTILINE)
_MACOS_MOUNT = re.compile(r" on (/.*) \((\w+)[,)]")


def disk_trouble(workspace: Path) -> str | None:
    """Either "full" or "read-only", for the workspace or the folder in which downloads are made. None if neither."""
    try:
        scratch = tempfile.gettempdir()
    except OSError:  # It found no folder that it could write a file in.
        return "full"
    for folder in (workspace, scratch):
        if not os.access(folder, os.W_OK):
            return "read-only"
        if shutil.disk_usage(folder).free < FULL_BYTES:
            return "full"
    return None


def is_on_network(folder: Path) -> bool:
    """Whether a folder is on another machine, as far as this system tells."""
    # On Windows this also turns a mapped drive into the name of its share.
    resolved = folder.resolve()
    if sys.platform == "win32":
        return resolved.drive.startswith("\\\\")
    try:
        return is_network_mount(resolved.as_posix(), _mount_table())
    except (OSError, subprocess.SubprocessError):
        return False


def is_network_mount(path: str, mount_table: str) -> bool:
    """Whether the innermost mount that holds `path` is a network's, in Linux's or macOS's list of mounts."""
    mounts = _LINUX_MOUNT.findall(mount_table) or _MACOS_MOUNT.findall(mount_table)
    system_at = {PurePosixPath(place.replace("\\040", " ")): system for place, system in mounts}
    for place in (PurePosixPath(path), *PurePosixPath(path).parents):
        if place in system_at:
            return bool(_NETWORK_SYSTEMS.fullmatch(system_at[place]))
    return False


def _mount_table() -> str:
    if sys.platform == "darwin":
        return subprocess.run(["/sbin/mount"], capture_output=True, text=True, check=True, timeout=5).stdout
    return Path("/proc/self/mounts").read_text(encoding="utf-8", errors="replace")
