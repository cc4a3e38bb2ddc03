"""The addresses from which the files of a fit, or of a dataset's view, are downloaded."""

import csv
import datetime
import hashlib
import io
import re
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import flask
from python_calamine import CalamineWorkbook

from icpp_app.content.products import Product
from icpp_app.exports.days import choose_days
from icpp_app.exports.folder import write_folder
from icpp_app.exports.products import list_products
from icpp_app.views.context import DatasetContext, FitContext, open_dataset, open_fit
from icpp_app.views.registry import DATASET_VIEWS
from icpp_app.web.context import audit, workspace
from icpp_app.web.point_level import look_at_points, noting_looks
from icpp_app.workspace.errors import NotFound, explaining_disk_errors
from icpp_core import FitResult
from icpp_core.errors import InputError

BUNDLE_NAME = "export.zip"
MAX_NAME_PART = 40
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
    fit = open_fit(fit_id)
    result = fit.result
    products = list_products(result, choose_download_days(result, flask.request.args.get("days")))
    bundle = Product(BUNDLE_NAME, "report", "", partial(_write_bundle, result, products))
    product = _find([*products, bundle], file_name, "This fit has no such export. Choose one from its Export page.")
    return _send(product, fit)


@blueprint.get("/download/datasets/<dataset_id>/<slug>/<file_name>")
def download_from_dataset(dataset_id: str, slug: str, file_name: str) -> flask.Response:
    """One of a view's products, for the selection and the view's own parameters in the query."""
    dataset = open_dataset(dataset_id, flask.request.query_string.decode(errors="replace"))
    products = DATASET_VIEWS[slug].products(dataset) if slug in DATASET_VIEWS else []
    product = _find(products, file_name, "This view has no such file. Choose one from its page.")
    return _send(product, dataset)


def _find(products: list[Product], file_name: str, if_missing: str) -> Product:
    for product in products:
        if product.file_name == file_name:
            return product
    raise NotFound(if_missing)


def _send(product: Product, source: FitContext | DatasetContext) -> flask.Response:
    """The log says that a file holds points if any went into it, whether or not it was marked so."""
    with explaining_disk_errors(), tempfile.TemporaryDirectory(prefix="icpp-export-") as scratch:
        path = Path(scratch, product.file_name)
        with noting_looks() as looks:
            if product.point_level:
                look_at_points(source.id, "download")
            product.write(path)
        contents, n_rows = path.read_bytes(), _rows_in(path)

    if isinstance(source, FitContext):
        dataset_name = workspace().fits.get(source.id).dataset_name or source.name
        n_incidents, simulated, version = int(source.result.model.training_.counts.sum()), source.result.simulated, None
    else:
        dataset_name, n_incidents, simulated, version = source.name, source.count, source.simulated, source.version
    query = flask.request.query_string.decode(errors="replace")
    # Two requests that could give different files get different names, however much of the selection is cut short.
    code = hashlib.sha256(f"{source.id} {version} {query}".encode()).hexdigest()[:6]
    mark = "simulated" if simulated and "simulated" not in _for_name(dataset_name).lower() else ""
    parts = [dataset_name, mark, source.title, product.label or datetime.date.today().isoformat(), code]
    name = "_".join([*filter(None, map(_for_name, parts)), product.file_name])
    about = {"dataset": dataset_name, "selection": source.title, "query": query, "incidents": n_incidents}
    audit("export", source.id, file=product.file_name, saved_as=name, points=bool(looks), rows=n_rows, **about)
    return flask.send_file(io.BytesIO(contents), as_attachment=True, download_name=name)


def _for_name(text: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", text))[:MAX_NAME_PART].strip("-")


def _rows_in(path: Path) -> int | None:
    """The rows of a table below its header, in all its sheets. None for any other file."""
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return max(sum(1 for _ in csv.reader(file)) - 1, 0)
    if path.suffix == ".xlsx":
        with CalamineWorkbook.from_path(path) as book:
            return sum(
                max(book.get_sheet_by_name(name, load_merged_cells=False).height - 1, 0) for name in book.sheet_names
            )
    return None


def _write_bundle(result: FitResult, products: list[Product], path: Path) -> None:
    """Point-level files are only ever downloaded one by one."""
    bundled = [product for product in products if not product.point_level and product.group != "daily"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in write_folder(result, bundled, path.parent / "files"):
            archive.write(file, file.name)
