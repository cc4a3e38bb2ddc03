"""The rows that a version added, revised and withdrew: their lists, and the download of them. Point-level data."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from tempfile import TemporaryFile
from typing import Any

from dash import html
from flask import Blueprint, Response, send_file

from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import href
from icpp_app.web.context import audit, user, workspace
from icpp_app.web.point_level import look_at_points
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.files import safe_file_name
from icpp_app.workspace.records import Version
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.words import counted, date_words

MAX_LINES_SHOWN = 25
MAX_CELL_LENGTH = 80

blueprint = Blueprint("version_changes", __name__)
Line = Mapping[str, Any]


def lists(version: Version) -> list[ui.Content]:
    """For analysts, the first rows of each kind of change. Those that were revised or withdrawn are unfolded."""
    lines = workspace().versions.changes(version) if user().can_change else None
    if lines is None:
        return []
    look_at_points(version.dataset_id, "changes")
    folded = []
    for change, count in (("revised", "changed"), ("withdrawn", "withdrawn"), ("added", "added")):
        own = lines[lines["change"] == change]
        if len(own):
            shown = own[:MAX_LINES_SHOWN].to_dict("records")
            rows = [list(group) for _, group in groupby(shown, key=lambda line: line["row"])]
            note = f"The first {len(rows)}. The download has them all." if len(own) > len(shown) else None
            title = f"{counted(version.counts[count], 'row')} {change}"
            folded.append(
                ui.details(
                    title,
                    table(rows, title),
                    note and html.P(note, className="muted"),
                    open=change != "added" and len(rows) <= 12,
                )
            )
    return folded


def table(rows: Sequence[Sequence[Line]], label: str, answers: Sequence[ui.Content] = ()) -> ui.Content:
    """A table of `rows`, each given as its lines of `RecordChanges.to_frame`, with `answers` in a last column."""
    columns: dict[str, Sequence[ui.Content]] = {
        "ID": [lines[0]["ID"] for lines in rows],
        "Date": [date_words(lines[0]["date"], short=True) for lines in rows],
        "Type": [lines[0]["type"] for lines in rows],
        "What changed": [[_cell_change(line) for line in lines if line["column"]] for lines in rows],
        "Answer": answers,
    }
    filled = {name: cells for name, cells in columns.items() if any(cell not in ("", []) for cell in cells)}
    return ui.table(list(filled), zip(*filled.values(), strict=True), label=label)


def link(version: Version, label: str, as_button: bool = False) -> ui.Content:
    """For analysts, a link with this `label` that downloads the changes of a `version`, if it has a list of them."""
    if not user().can_change or "withdrawn" not in version.counts or version.state == "undone":
        return None
    address = href(f"/datasets/{version.dataset_id}/versions/{version.number}/changes.csv")
    return ui.link_button(label, address, download=True) if as_button else html.A(label, href=address, download="")


@blueprint.get("/datasets/<dataset_id>/versions/<int(max=1000000):number>/changes.csv")
def download(dataset_id: str, number: int) -> Response:
    """All that a version changed, as CSV."""
    version = workspace().versions.get(dataset_id, number)
    lines = workspace().versions.changes(version)
    if lines is None:
        raise NotFound("This version has no list of changes.")
    file = TemporaryFile()  # noqa: SIM115 - the response closes it once it has been sent.
    write_csv(lines, file)
    file.seek(0)
    name = workspace().datasets.get(dataset_id).name
    audit("export", dataset_id, name=name, format="changes", version=number, rows=len(lines), points=True)
    file_name = safe_file_name(f"{name[:60].replace('/', '-')} changes {number} {version.created_at:%Y-%m-%d}.csv")
    return send_file(file, mimetype="text/csv", as_attachment=True, download_name=file_name)


def _cell_change(line: Line) -> html.Div:
    was, now = (line[name][:MAX_CELL_LENGTH] or "(empty)" for name in ("was", "now"))
    return html.Div([html.Span(f"{line['column']}: ", className="muted"), f"{was} → ", html.Strong(now)])
