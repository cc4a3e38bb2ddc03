"""Logs that say what failed and where, and never hold incident data."""

import logging
import sys
import traceback
import warnings
from typing import Any


class FramesOnlyFormatter(logging.Formatter):
    """Leaves the message out of every traceback: it can quote a cell of someone's file."""

    def format(self, record: logging.LogRecord) -> str:
        """The text of one entry of the log."""
        record.exc_text = None  # another handler may have cached the full text
        return super().format(record)

    def formatException(self, exc_info: Any) -> str:
        """The frames and the type of an exception and of each of its causes, the first cause first."""
        parts: list[str] = []
        error, seen = exc_info[1], set()
        while error is not None and id(error) not in seen:
            seen.add(id(error))
            kind = f"{type(error).__module__}.{type(error).__qualname__}"
            parts.insert(0, "".join(traceback.format_tb(error.__traceback__)) + kind)
            error = error.__cause__ or error.__context__
        return "\nwhich led to\n".join(parts)


def configure_logging() -> None:
    """Send this process's log, warnings included, to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(FramesOnlyFormatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("icpp_app").setLevel(logging.INFO)
    # A line for every request that waits for a thread is noise under ordinary load.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    warnings.showwarning = _log_warning


def _log_warning(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
    # ICPP's own warnings are stored with the result and shown on its page.
    if not category.__module__.startswith("icpp_core"):
        logging.getLogger("warnings").warning("%s at %s:%d", category.__name__, filename, lineno)
