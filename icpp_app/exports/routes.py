"""The addresses from which a fit's exports are downloaded."""

import io
import tempfile
import zipfile
from pathlib import Path

import flask
from werkzeug.utils import secure_filename

from icpp_app.exports.days import choose_days
from icpp_app.exports.folder import write_folder
from icpp_app.exports.products import Product, list_products
from icpp_app.web.context import audit, require_analyst, workspace
from icpp_app.workspace.errors import NotFound
from icpp_core import FitResult
from icpp_core.errors import InputError

BUNDLE_NAME = "export.zip"
MAX_DAYS = 366
"""A download is made while the browser waits. `icpp export` has no such limit."""

blueprint = flask.Blueprint("exports", __name__)


def download_path(fit_id: str, file_name: str) -> str:
    return f"/download/fits/{fit_id}/{file_name}"


def choose_download_days(result: FitResult, choice: str | None) -> list[int]:
    days = choose_days(result.model.training_.replicates, choice)
    if len(days) > MAX_DAYS:
        raise InputError(f"One download holds at most {MAX_DAYS} maps. Choose fewer, or use `icpp export`.")
    return days


def bundled(products: list[Product]) -> list[Product]:
    """What the zip holds: point-level files are only ever downloaded one by one."""
    return [product for product in products if not product.point_level and product.group != "daily"]


@blueprint.get(download_path("<fit_id>", "<file_name>"))
def download(fit_id: str, file_name: str) -> flask.Response:
    result = workspace().fits.load(fit_id)
    products = list_products(result, choose_download_days(result, flask.request.args.get("days")))
    product = next((product for product in products if product.file_name == file_name), None)
    if product is None and file_name != BUNDLE_NAME:
        raise NotFound("This fit has no such export. Choose one from its Export page.")
    point_level = product is not None and product.point_level
    if point_level:
        require_analyst()
    with tempfile.TemporaryDirectory(prefix="icpp-export-") as scratch:
        path = Path(scratch, product.file_name if product else BUNDLE_NAME)
        if product:
            product.write(path)
        else:
            _write_bundle(result, bundled(products), path)
        contents = path.read_bytes()
    audit("export", fit_id, file=file_name, points=point_level)
    response = flask.send_file(
        io.BytesIO(contents), as_attachment=True, download_name=_download_name(result, file_name)
    )
    response.headers["Cache-Control"] = "no-store"
    return response


def _write_bundle(result: FitResult, products: list[Product], path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in write_folder(result, products, path.parent / "files"):
            archive.write(file, file.name)


def _download_name(result: FitResult, file_name: str) -> str:
    stem = secure_filename(result.title or "")[:60].strip("-_.") or "icpp"
    if result.simulated and "simulated" not in stem.lower():
        stem += "_simulated"
    return f"{stem}_{file_name}"
