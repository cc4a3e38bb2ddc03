"""What the workspace refuses. Every message is fit to show."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from icpp_core.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def size_text(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:.3g} GB" if n_bytes >= 1000 * 2**20 else f"{n_bytes / 2**20:.3g} MB"


class NotFound(InputError):
    """No such dataset, fit, job or account."""


class Forbidden(InputError):
    """The user's role does not allow this."""


class Busy(InputError):
    """Not now: something is in use, or the queue is full."""


class Unavailable(InputError):
    """The database cannot be reached."""


class TooLarge(InputError):
    def __init__(self, limit: int) -> None:
        super().__init__(f"The file is over the limit of {size_text(limit)}. Export fewer years or columns.")


class StorageFull(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The server's disk is full, so this was not saved. Earlier work is safe. "
            "Delete datasets or fits, or ask the administrator for more space, then try again."
        )


@contextmanager
def reporting_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise StorageFull from error
        raise
