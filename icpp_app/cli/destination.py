"""Checking where a command is to write, before its work and not after it."""

from collections.abc import Iterable
from pathlib import Path

from icpp_core.errors import InputError


def check_destination(out: Path, sources: Iterable[Path], flag: str = "--out") -> None:
    """Raise `InputError` unless `out`, given with `flag`, can be a file and is none of the `sources` of incidents."""
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(
            f"{out} is a folder, or in one that does not exist. "
            f"Give {flag} the name of a file, in a folder that exists."
        )
    if out.resolve() in [source.resolve() for source in sources]:
        raise InputError(f"That would overwrite {out}, which holds the incidents. Give {flag} another name.")
