"""A table of groups of types: reading it from a CSV file, and checking it."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from icpp_core.errors import InputError
from icpp_core.words import quoted

COLUMNS = ("match", "group", "parent")
MAX_GROUP_BYTES = 2**20
MAX_MATCHES = 5000
MAX_NAME_LENGTH = 200

Groups = tuple[tuple[str, str, str], ...]


def read_groups(path: str | os.PathLike[str]) -> Groups:
    """The rows of the CSV file at `path`, whose columns are match, group and, if wanted, parent."""
    try:
        with Path(path).open("rb") as file:
            return parse_groups(file.read(MAX_GROUP_BYTES + 1), Path(path).name)
    except OSError as error:
        raise InputError(
            f"The file for --groups, {quoted([Path(path).name])}, cannot be read: {error.strerror}."
        ) from None


def parse_groups(content: bytes, name: str) -> Groups:
    """As `read_groups`, from the `content` of the file with this `name`."""
    from icpp_core.io.formats.encodings import decoded  # Commands check their flags before they need pandas.

    subject = f"The file for --groups, {quoted([name])},"
    if len(content) > MAX_GROUP_BYTES:
        raise InputError(f"{subject} is over {MAX_GROUP_BYTES // 2**20} MB. Give one row for each type.")
    text = decoded(content).lstrip("\r\n")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator)) or [[]]
    except csv.Error:
        header, rows = [], []
    header = [cell.strip().casefold() for cell in header]
    if not {"match", "group"} <= set(header):
        raise InputError(f"{subject} must be a CSV file whose first row names the columns match, group and parent.")
    # A downloaded file has an apostrophe before whatever a spreadsheet would run.
    rows = [[re.sub(r"^'(?=[=+@-])", "", cell) for cell in row] for row in rows]
    by_name = [dict(zip(header, row, strict=False)) for row in rows]
    by_name = [row for row in by_name if row.get("group", "").strip()]  # A type with no group may be listed.
    if not by_name:
        raise InputError(f"{subject} has no row that names a group.")
    return check_groups([row.get(column, "") for column in COLUMNS] for row in by_name)


def check_groups(rows: Iterable[Sequence[str]]) -> Groups:
    """The `rows` of match, group and perhaps parent, tidied. Raises `InputError` if they contradict themselves."""
    groups = []
    spellings: dict[str, str] = {}
    parents: dict[str, str] = {}
    for number, row in enumerate(rows, 1):
        match, group, parent = [" ".join(str(cell).split()) for cell in (*row, "")[:3]]
        if number > MAX_MATCHES:
            raise InputError(f"--groups has more than {MAX_MATCHES:,} rows. Use prefixes that end in *.")
        if isinstance(row, str) or not (match and group):
            raise InputError(f"Row {number} of --groups lacks its match or its group. Give both.")
        if max(len(group), len(parent)) > MAX_NAME_LENGTH:
            raise InputError(f"Row {number} of --groups has a name of over {MAX_NAME_LENGTH} characters.")
        group, parent = (spellings.setdefault(name.casefold(), name) for name in (group, parent))
        if parent and parents.setdefault(group, parent) != parent:
            raise InputError(f"In --groups, {quoted([group])} has two parents: {quoted([parents[group], parent])}.")
        groups.append((match, group))
    return tuple((match, group, parents.get(group, "")) for match, group in groups)
