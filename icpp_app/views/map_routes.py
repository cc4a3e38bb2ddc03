"""What the maps of a page fetch: their streets and areas, and the places that a search finds."""

from functools import lru_cache
from typing import Any

import flask
import numpy as np
import shapely

from icpp_app.figures.map_screen import pack
from icpp_app.views.basemap import Basemap, basemap_of
from icpp_app.views.context import open_dataset, open_fit
from icpp_app.workspace.errors import NotFound
from icpp_core.analysis.places import find_places
from icpp_core.geometry import Areas, Streets

TOLERANCE = 1e-4
"""Lines are simplified by this share of the window's long side: a few metres in a city."""
MAX_SEARCH_LENGTH = 100

blueprint = flask.Blueprint("maps", __name__)


@blueprint.get("/api/maps/<kind>/<subject_id>/basemap")
def basemap(kind: str, subject_id: str) -> dict[str, Any]:
    """The streets and areas of one of the "datasets" or "fits"."""
    found = _open(kind, subject_id)
    tolerance = TOLERANCE * float(found.window.extent.max())
    return {
        "streets": _packed_streets(found.streets, tolerance) if found.streets else None,
        "areas": _packed_areas(found.areas, tolerance) if found.areas else None,
    }


@blueprint.get("/api/maps/<kind>/<subject_id>/search")
def search(kind: str, subject_id: str) -> dict[str, Any]:
    """The areas, streets, corners, blocks and cases that match the query's `text`, each with its bounds."""
    found = _open(kind, subject_id)
    text = flask.request.args.get("text", "")[:MAX_SEARCH_LENGTH]
    matches = find_places(text, areas=found.areas, streets=found.streets, records=found.records, window=found.window)
    listed = [
        {"name": match.name, "kind": match.kind, "bounds": None if match.shape.is_empty else match.shape.bounds}
        for match in matches
        if match.kind == "case" or not match.shape.is_empty
    ]
    return {"matches": listed}


def _open(kind: str, subject_id: str) -> Basemap:
    if kind not in ("datasets", "fits"):
        raise NotFound("Only datasets and fits have maps.")
    return basemap_of(open_dataset(subject_id) if kind == "datasets" else open_fit(subject_id))


@lru_cache(maxsize=4)
def _packed_streets(streets: Streets, tolerance: float) -> dict[str, Any]:
    lines, street = shapely.get_parts(shapely.simplify(streets.lines, tolerance), return_index=True)
    return _packed_lines(lines, street) | {"names": streets.names, "approximate": streets.from_addresses}


@lru_cache(maxsize=4)
def _packed_areas(areas: Areas, tolerance: float) -> dict[str, Any]:
    shapes = shapely.simplify(np.array(areas.shapes, dtype=object), tolerance)
    polygons, area = shapely.get_parts(shapes, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    return _packed_lines(rings, area[polygon]) | {"names": areas.names, "approximate": areas.approximate}


def _packed_lines(lines: np.ndarray, owner: np.ndarray) -> dict[str, Any]:
    """Every corner's x and y from `corner`, and for each line its number of corners and its owner."""
    corners = shapely.get_coordinates(lines)
    corner = corners.min(axis=0) if len(corners) else np.zeros(2)
    sizes_and_owners = np.column_stack([shapely.get_num_coordinates(lines), owner])
    return {"corners": pack(corners - corner, "<f4"), "corner": corner.tolist(), "lines": pack(sizes_and_owners, "<i4")}
