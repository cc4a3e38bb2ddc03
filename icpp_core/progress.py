"""The hooks through which long work reports progress and is cancelled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and a plain message. Raise `Cancelled` in it to stop."""

COMPILING = "Compiling for this computer. This happens once after installing"

_waiting_to_hear: list[Callable[[], None]] = []


def subtask(progress: Progress | None, low: float = 0.0, high: float = 1.0) -> Progress:
    """A hook that maps 0..1 onto `low`..`high` of `progress`, and does nothing if there is none."""

    def report(fraction: float, message: str) -> None:
        if progress is not None:
            progress(low + (high - low) * fraction, message)

    return report


@contextmanager
def when_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Within this block, call `announce` once if a kernel has to be compiled, and not if all are loaded from disk."""
    _waiting_to_hear.append(announce)
    try:
        yield
    finally:
        if announce in _waiting_to_hear:
            _waiting_to_hear.remove(announce)


def announce_compiling() -> None:
    """Tell every open `when_compiling` block that has not heard yet."""
    while _waiting_to_hear:
        _waiting_to_hear.pop()()
