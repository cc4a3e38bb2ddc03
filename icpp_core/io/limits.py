"""The largest input that is read."""

from icpp_core.errors import InputError

MAX_BYTES = 4 * 2**30
MAX_ROWS = 20_000_000
MAX_REPLICATES = 50_000
MAX_COLUMNS = 5_000
MAX_ROW_BYTES = 16 * 2**20
MAX_WORKBOOK_BYTES = 2**30
"""A workbook, unlike text, has to be unpacked whole."""
MAX_WHOLE_BYTES = 256 * 2**20
"""Of the kinds of text that are held in memory whole: web pages, lined-up text, and JSON in one piece."""
MAX_BOUNDARY_BYTES = 256 * 2**20


def check_bytes(n_bytes: float, name: str, limit: int | None = None) -> None:
    """Raise `InputError` if the file called `name` is larger than `limit` bytes, by default `MAX_BYTES`."""
    limit = limit or MAX_BYTES
    if n_bytes > limit:
        size = f"{limit / 2**30:g} GB" if limit >= 2**30 else f"{limit / 2**20:g} MB"
        raise InputError(f"{name} is, or expands to, more than the limit of {size}. Export less of it.")


def check_rows(n_rows: float, name: str) -> None:
    """Raise `InputError` if the file called `name` has more than `MAX_ROWS` rows."""
    if n_rows > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Export fewer years or kinds.")


def check_replicates(n_replicates: int, remedy: str) -> None:
    """Raise `InputError`, ending with the sentence `remedy`, if there are more than `MAX_REPLICATES`."""
    if n_replicates > MAX_REPLICATES:
        raise InputError(f"That makes more than the limit of {MAX_REPLICATES:,} replicates. {remedy}")
