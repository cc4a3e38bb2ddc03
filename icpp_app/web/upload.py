"""The upload route. The body is the file itself, copied to disk a piece at a time."""

from flask import Blueprint, request

from icpp_app.jobs import additions, checks
from icpp_app.web import context
from icpp_app.workspace.datasets import ATTACHMENTS
from icpp_app.workspace.errors import TooLarge
from icpp_core.errors import InputError

UPLOAD_PATH = "/api/upload"

blueprint = Blueprint("upload", __name__)


@blueprint.post(UPLOAD_PATH)
def upload() -> dict[str, str]:
    """Keep the body as a file of the `kind` and `name` in the query, and say which dataset or fit has it.

    Of several files, each but the last says that there is `more`, and each but the first sends back the answer to
    the one before: the `dataset_id` of incidents, or the `kept` files of rows.
    """
    check_upload()
    request.max_content_length = context.settings().max_upload_bytes + 1
    kind, name = request.args.get("kind", "incidents"), request.args.get("name", "")
    workspace = context.workspace()
    if kind == "incidents" and (dataset_id := request.args.get("dataset_id")):
        workspace.datasets.add_source(dataset_id, request.stream, name)
        return {"dataset_id": dataset_id}
    if kind == "incidents":
        return {"dataset_id": workspace.datasets.add_file(request.stream, name).id}
    if kind == "rows":
        return _add_rows(request.args.get("dataset", ""), name)
    if kind == "fit":
        return {"fit_id": workspace.fits.add_file(request.stream, name).id}
    if kind == "areas" and "fit" in request.args:
        workspace.fits.attach_areas(request.args["fit"], request.stream, name)
        return {"fit_id": request.args["fit"]}
    if kind in ATTACHMENTS:
        workspace.datasets.attach(request.args.get("dataset", ""), kind, request.stream, name)
        return {"dataset_id": request.args["dataset"]}
    raise InputError(f"There is no such kind of upload. Choose from incidents, rows, fit, {', '.join(ATTACHMENTS)}.")


def _add_rows(dataset_id: str, name: str) -> dict[str, str]:
    datasets = context.workspace().datasets
    checks.can_grow(datasets.get(dataset_id))
    kept = [key for key in request.args.get("kept", "").split(",") if key.isalnum()]
    kept.append(datasets.receive_incoming(dataset_id, request.stream, name))
    if "more" in request.args:
        return {"kept": ",".join(kept)}
    return {"dataset_id": additions.start(context.jobs(), dataset_id, "append", files=kept).subject_id}


def check_upload() -> None:
    """What can be refused from the headers alone."""
    context.require_analyst()
    limit = context.settings().max_upload_bytes
    if (request.content_length or 0) > limit:
        raise TooLarge(limit)
    if request.mimetype == "multipart/form-data":
        raise InputError("Send the file itself as the body of the request, not in a form.")
