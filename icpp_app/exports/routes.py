"""The addresses from which the files of a fit, or of a dataset's view, are downloaded."""

import io
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import flask
from werkzeug.utils import secure_filename

from icpp_app.content.products import Product
from icpp_app.exports.days import choose_days
from icpp_app.exports.folder import write_folder
from icpp_app.exports.products import list_products
from icpp_app.views.context import open_dataset
from icpp_app.views.registry import DATASET_VIEWS
from icpp_app.web.context import audit, workspace
from icpp_app.web.point_level import look_at_points
from icpp_app.workspace.errors import NotFound, explaining_disk_errors
from icpp_core import FitResult
from icpp_core.errors import InputError

BUNDLE_NAME = "export.zip"
MAX_DAYS = 366
"""A download is made while the browser waits. `icpp export` has no such limit."""

blueprint = flask.Blueprint("exports", __name__)


def choose_download_days(result: FitResult, choice: str | None) -> list[int]:
    """As `choose_days`, within what one download may hold."""
    days = choose_days(result.model.training_.replicates, choice)
    if len(days) > MAX_DAYS:
        raise InputError(f"One download holds at most {MAX_DAYS} maps. Choose fewer, or use `icpp export`.")
    return days


@blueprint.get("/download/fits/<fit_id>/<file_name>")
def download(fit_id: str, file_name: str) -> flask.Response:
    """One of a fit's products, or the zip of those that anyone may be handed."""
    result = workspace().fits.load(fit_id)
    products = list_products(result, choose_download_days(result, flask.request.args.get("days")))
    bundle = Product(BUNDLE_NAME, "report", "", partial(_write_bundle, result, products))
    product = _find([*products, bundle], file_name, "This fit has no such export. Choose one from its Export page.")
    return _send(product, fit_id, result.title, result.simulated)


@blueprint.get("/download/datasets/<dataset_id>/<slug>/<file_name>")
def download_from_dataset(dataset_id: str, slug: str, file_name: str) -> flask.Response:
    """One of a view's products, for the selection and the view's own parameters in the query."""
    dataset = open_dataset(dataset_id, flask.request.query_string.decode(errors="replace"))
    products = DATASET_VIEWS[slug].products(dataset) if slug in DATASET_VIEWS else []
    product = _find(products, file_name, "This view has no such file. Choose one from its page.")
    return _send(product, dataset_id, dataset.title, dataset.simulated)


def _find(products: list[Product], file_name: str, if_missing: str) -> Product:
    for product in products:
        if product.file_name == file_name:
            return product
    raise NotFound(if_missing)


def _send(product: Product, subject: str, title: str, simulated: bool) -> flask.Response:
    if product.point_level:
        look_at_points(subject, "download")
    with explaining_disk_errors(), tempfile.TemporaryDirectory(prefix="icpp-export-") as scratch:
        path = Path(scratch, product.file_name)
        product.write(path)
        contents = path.read_bytes()
    audit("export", subject, file=product.file_name, points=product.point_level)

    stem = secure_filename(title)[:60].strip("-_.") or "icpp"
    if simulated and "simulated" not in stem.lower():
        stem += "_simulated"
    return flask.send_file(io.BytesIO(contents), as_attachment=True, download_name=f"{stem}_{product.file_name}")


def _write_bundle(result: FitResult, products: list[Product], path: Path) -> None:
    """Point-level files are only ever downloaded one by one."""
    bundled = [product for product in products if not product.point_level and product.group != "daily"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in write_folder(result, bundled, path.parent / "files"):
            archive.write(file, file.name)
