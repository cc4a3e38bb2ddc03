"""The files that can go with a dataset: a boundary, named areas, and columns by date."""

from typing import Any

from dash import html

from icpp_app.ui import widgets as ui
from icpp_app.ui.uploads import upload_button
from icpp_app.workspace.records import Dataset

_KINDS = {
    "boundary": (
        "Boundary",
        "GeoJSON, GeoPackage or zipped shapefile. Without one, the outline hugs the points.",
    ),
    "areas": ("Your own areas", "Beats or districts, in the same formats, for names and totals."),
    "covariates": ("Columns by date", "A table with a date and numbers: weather, holidays, an intervention."),
}


def remove_id(kind: Any) -> dict[str, Any]:
    """The id of the button that removes one kind of attached file."""
    return {"type": "import-detach", "kind": kind}


def attachment_list(dataset: Dataset) -> html.Ul:
    """Each kind of file that can go with the dataset, with buttons to add, replace and remove it."""
    return html.Ul([_attachment(dataset, kind) for kind in _KINDS], className="attachments")


def _attachment(dataset: Dataset, kind: str) -> html.Li:
    title, hint = _KINDS[kind]
    file_name = dataset.attachments.get(kind)
    text = html.Div([html.Div(title, className="field-label"), html.P(file_name or hint, className="field-hint")])
    verb = "Replace" if file_name else "Add"
    buttons = [upload_button([verb, _spoken(title)], kind, look="quiet", dataset=dataset.id)]
    if file_name:
        buttons.append(ui.button(["Remove", _spoken(title)], remove_id(kind), "quiet"))
    return html.Li([text, *buttons])


def _spoken(title: str) -> html.Span:
    return html.Span(f" {title.lower()}", className="sr-only")
