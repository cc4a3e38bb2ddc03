"""What users see when a page or a callback raises."""

import logging

from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import href, toast
from icpp_app.workspace.errors import Forbidden, NotFound
from icpp_core.errors import InputError

logger = logging.getLogger(__name__)

_UNEXPECTED = (
    "This is a fault in ICPP, and your data and fits are unharmed. Try again; "
    "if it keeps happening, the server's log has the details."
)


def failed_page(error: Exception) -> ui.Content:
    """Content to show in place of a page, or a view, that raised `error`."""
    if isinstance(error, NotFound):
        return ui.empty_state("Nothing here", str(error), ui.link_button("Go to the start page", href("/")))
    if isinstance(error, InputError):
        return ui.failed_state("This cannot be shown", str(error))
    logger.error("A page could not be drawn", exc_info=error)
    return ui.failed_state("Something went wrong", _UNEXPECTED)


def report_callback_error(error: Exception) -> None:
    """Tell the user why a callback failed, and leave its outputs as they were."""
    if isinstance(error, Forbidden):
        # Viewers are offered no control that changes anything, so this is not a click to explain.
        raise error
    if isinstance(error, InputError):
        toast(str(error), "error")
    else:
        logger.error("A callback failed", exc_info=error)
        toast(f"Something went wrong. {_UNEXPECTED}", "error")
