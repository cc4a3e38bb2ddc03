"""The hook through which long work reports progress and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and a plain message. Raise `Cancelled` in it to stop."""


def subtask(progress: Progress | None, low: float = 0.0, high: float = 1.0) -> Progress:
    """A hook that maps 0..1 onto `low`..`high` of `progress`, and does nothing if there is none."""

    def report(fraction: float, message: str) -> None:
        if progress is not None:
            progress(low + (high - low) * fraction, message)

    return report
