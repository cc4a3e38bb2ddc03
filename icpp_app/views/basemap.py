"""The streets and areas that go under the maps of a dataset or a fit, as far as the current user may see them."""

import threading
from dataclasses import dataclass
from typing import Any

from icpp_app.views.context import DatasetContext, FitContext
from icpp_app.web.context import workspace
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_app.workspace.errors import NotFound
from icpp_core.analysis.places import area_outlines, draw_streets, streets_from_lines
from icpp_core.geometry import Areas, Streets, Window
from icpp_core.records import Records

_KEPT_FILES = 4
_centre_lines: list[tuple[Any, Window, Streets]] = []
_lock = threading.Lock()


@dataclass(frozen=True)
class Basemap:
    """What a map shows besides its data.

    Attributes
    ----------
    streets : the uploaded centre lines, or else those drawn from the addresses if the user may see incidents.
    areas : uploaded or approximate outlines.
    records : all the dataset's records, whose addresses name blocks. None if the user may not see incidents.
    """

    window: Window
    streets: Streets | None
    areas: Areas | None
    records: Records | None


def basemap_of(context: FitContext | DatasetContext) -> Basemap:
    """The basemap of a dataset or a fit. Whatever it takes from records is audited as a look at incidents."""
    if isinstance(context, DatasetContext):
        window, dataset_id = context.records.window, context.id
        records: Records | None = context.records
        areas = area_outlines(context.records, context.areas)
    else:
        window, dataset_id = context.result.model.window_, context.dataset_id or ""
        records = _records_behind(context)
        areas = context.result.areas or (None if records is None else area_outlines(records))
    streets = _uploaded_streets(dataset_id, window) if dataset_id else None
    if records is None or not may_see_points():
        return Basemap(window, streets, areas, None)
    look_at_points(context.id, "map")
    return Basemap(window, streets or draw_streets(records), areas, records)


def _records_behind(fit: FitContext) -> Records | None:
    """All the records of the fit's dataset, which draw more streets than those of its selection alone."""
    try:
        whole = workspace().datasets.records(fit.dataset_id) if fit.dataset_id else None
    except NotFound:
        whole = None
    plane = fit.result.model.window_.projection
    if whole is not None and whole.window.projection == plane:
        return whole
    return fit.result.records


def _uploaded_streets(dataset_id: str, window: Window) -> Streets | None:
    features = workspace().datasets.streets(dataset_id)
    if features is None:
        return None
    with _lock:
        for kept_features, kept_window, streets in _centre_lines:
            if kept_features is features and kept_window is window:
                return streets
        streets = streets_from_lines(features.shapes, features.attributes, window)
        _centre_lines[:] = [(features, window, streets), *_centre_lines[: _KEPT_FILES - 1]]
    return streets
