"""The upload route. The body is the file itself, copied to disk a piece at a time."""

from flask import Blueprint, request

from icpp_app.web import context
from icpp_app.workspace.datasets import ATTACHMENTS
from icpp_app.workspace.errors import TooLarge
from icpp_core.errors import InputError

UPLOAD_PATH = "/api/upload"

blueprint = Blueprint("upload", __name__)


@blueprint.post(UPLOAD_PATH)
def upload() -> dict[str, str]:
    """Keep the body as a file of the `kind` and `name` in the query, and say which dataset or fit has it."""
    check_upload()
    request.max_content_length = context.settings().max_upload_bytes + 1
    kind, name = request.args.get("kind", "incidents"), request.args.get("name", "")
    workspace = context.workspace()
    if kind == "incidents":
        return {"dataset_id": workspace.datasets.add_file(request.stream, name).id}
    if kind == "rows":
        job = context.jobs().start_append(request.args.get("dataset", ""), request.stream, name)
        return {"dataset_id": job.subject_id}
    if kind == "fit":
        return {"fit_id": workspace.fits.add_file(request.stream, name).id}
    if kind == "areas" and "fit" in request.args:
        workspace.fits.attach_areas(request.args["fit"], request.stream, name)
        return {"fit_id": request.args["fit"]}
    if kind in ATTACHMENTS:
        workspace.datasets.attach(request.args.get("dataset", ""), kind, request.stream, name)
        return {"dataset_id": request.args["dataset"]}
    raise InputError(f"There is no such kind of upload. Choose from incidents, rows, fit, {', '.join(ATTACHMENTS)}.")


def check_upload() -> None:
    """What can be refused from the headers alone."""
    context.require_analyst()
    limit = context.settings().max_upload_bytes
    if (request.content_length or 0) > limit:
        raise TooLarge(limit)
    if request.mimetype == "multipart/form-data":
        raise InputError("Send the file itself as the body of the request, not in a form.")
