"""What the workspace refuses. Every message is fit to show."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from icpp_core.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def size_text(n_bytes: float) -> str:
    """A size in MB or GB, to three digits."""
    if n_bytes >= 1000 * 2**20:
        return f"{n_bytes / 2**30:.3g} GB"
    return f"{n_bytes / 2**20:.3g} MB"


class NotFound(InputError):
    """No such dataset, fit, job or account."""


class MissingFile(NotFound):
    """The database names a file that the workspace's folder lacks."""

    def __init__(self, name: str) -> None:
        super().__init__(f"The stored file {name} is missing from the workspace. Restore a backup.")


class Forbidden(InputError):
    """The user's role does not allow this."""


class Busy(InputError):
    """Not now: something is in use, or the queue is full."""


class Unavailable(InputError):
    """The database cannot be reached."""


class TooLarge(InputError):
    """A file is over `limit` bytes."""

    def __init__(self, limit: int) -> None:
        super().__init__(f"The file is over the limit of {size_text(limit)}. Export fewer years or columns.")


class StorageFull(InputError):
    """The disk has no room."""

    def __init__(self) -> None:
        super().__init__(
            "The server's disk is full, so this could not be done. Earlier work is safe. "
            "Delete datasets or fits, or ask the administrator for more space, then try again."
        )


class ReadOnly(Unavailable):
    """The workspace's folder or database cannot be written to."""

    def __init__(self, what: str = "The workspace") -> None:
        super().__init__(
            f"{what} is read-only. Give the account that runs ICPP the right to write to it and to everything in it, "
            "or choose another workspace."
        )


@contextmanager
def explaining_disk_errors() -> Iterator[None]:
    """Raise `StorageFull` or `ReadOnly` in place of the system's error."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise StorageFull from error
        if error.errno == errno.EROFS:
            raise ReadOnly from error
        raise
