"""Every failure as a status and a plain message: a page for a person, JSON for a script."""

import logging

from flask import Flask, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from icpp_app.web import context
from icpp_app.workspace import errors
from icpp_app.workspace.disks import disk_trouble
from icpp_core.errors import InputError

_STATUSES = {
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Busy: 409,
    errors.TooLarge: 413,
    errors.Unavailable: 503,
    errors.ReadOnly: 503,
    errors.StorageFull: 507,
}
_UNEXPECTED = "Something went wrong inside ICPP. Earlier work is safe, and the server's log has the details."
_DISK_FULL = "The server's disk is full, so this could not be made. Earlier work is safe. Ask the administrator."

log = logging.getLogger(__name__)


def handle_failures(app: Flask) -> None:
    """Answer every error that a route raises with a message, and never with a traceback."""
    app.register_error_handler(InputError, lambda error: _answer(str(error), _STATUSES.get(type(error), 400)))
    app.register_error_handler(HTTPException, lambda error: _answer(error.description, error.code))
    app.register_error_handler(Exception, _unexpected)


def _unexpected(error: Exception) -> ResponseReturnValue:
    # The rule and not the address, whose query can hold a file's name or a filter.
    log.error("%s %s failed.", request.method, request.url_rule, exc_info=error)
    return _answer(_DISK_FULL, 507) if _is_disk_full(error) else _answer(_UNEXPECTED, 500)


def _is_disk_full(error: Exception) -> bool:
    """GDAL, Arrow and the workbook writer each have their own error for a full disk, so the disk is asked too."""
    if isinstance(error, OSError) and error.errno in errors.NO_ROOM:
        return True
    return disk_trouble(context.settings().workspace) == "full"


def _answer(message: str, status: int) -> ResponseReturnValue:
    if "text/html" in request.headers.get("Accept", ""):
        return render_template("failure.html", message=message), status
    return jsonify(error=message), status
