"""The download of the rows that an import left out."""

from datetime import date
from tempfile import TemporaryFile

from flask import Blueprint, Response, send_file
from werkzeug.utils import secure_filename

from icpp_app.pages.importing.source import source_paths
from icpp_app.ui.navigation import href
from icpp_app.web.context import audit, workspace
from icpp_app.writers.spreadsheets import write_csv_pieces
from icpp_core.io import dropped_rows

blueprint = Blueprint("dropped_rows", __name__)


def dropped_rows_href(dataset_id: str) -> str:
    """The address of the download."""
    return href(f"/datasets/{dataset_id}/dropped-rows.csv")


@blueprint.get("/datasets/<dataset_id>/dropped-rows.csv")
def download(dataset_id: str) -> Response:
    """The rows that are not on the maps, with the reason for each, as CSV."""
    source = source_paths(dataset_id)
    incidents = workspace().datasets.load(dataset_id)
    table = TemporaryFile()  # noqa: SIM115 - the response closes it once it has been sent.
    write_csv_pieces(dropped_rows(source, incidents), table)
    table.seek(0)
    dataset = workspace().datasets.get(dataset_id)
    name = f"{secure_filename(dataset.name) or 'dataset'}-dropped-rows-{date.today()}.csv"
    audit(
        "export",
        dataset_id,
        format="dropped rows",
        points=True,
        dataset=dataset.name,
        rows=sum(incidents.report.dropped.values()),
    )
    return send_file(table, mimetype="text/csv", as_attachment=True, download_name=name)
