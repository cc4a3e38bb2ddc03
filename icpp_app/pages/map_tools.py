"""What pages with maps share: their switches, zooming together, and redrawing in place."""

import base64
from typing import Any

import numpy as np
from dash import Input, Patch, dcc, html

from icpp_app.figures.map_geometry import Viewport, mercator_link
from icpp_app.figures.maps import MapFigure
from icpp_app.pages import widgets as ui
from icpp_app.pages.fit.context import FitContext
from icpp_app.pages.uploads import upload_button
from icpp_app.web.context import settings
from icpp_core.geometry import Window

_STORE = "map-viewport"
VIEWPORT = Input(_STORE, "data")
"""What assets/maps.js reports after a zoom in `live_maps`."""


def map_tools(fit: FitContext) -> ui.Content:
    """The street map's switch and the upload of areas, where they apply. A page has at most one."""
    window = fit.result.model.window_
    if mercator_link(window) is None:
        return None
    upload = upload_button("Overlay your own areas", "areas", look="quiet", fit=fit.id)
    return ui.row(street_map_switch(window), upload)


def street_map_switch(window: Window) -> ui.Content:
    """Nothing unless the administrator has named a tile server. assets/tiles.js does the rest."""
    address = settings().tile_url
    if not address or mercator_link(window) is None:
        return None
    failure = "Some street tiles did not load. The data is not affected."
    parts = [
        html.Span(settings().tile_attribution, className="tile-credit"),
        html.Span(failure, className="tile-failure", role="status"),
        html.Button("Street map", type="button", className="button button-quiet tile-switch"),
    ]
    return html.Div(parts, className="row", **ui.attributes(data_tile_url=address))


def live_maps(*children: ui.Content) -> html.Div:
    """Content whose maps zoom together, and report to `VIEWPORT` so that they can be redrawn sharp."""
    content = [dcc.Store(id=_STORE), *children]
    return html.Div(content, className="linked-maps stack", **ui.attributes(data_redraws="yes"))


def viewport_of(report: dict[str, Any] | None) -> Viewport | None:
    """The part of the plane in view, or None for all of it."""
    if not report or not report.get("box"):
        return None
    west, south, east, north = map(float, report["box"])
    return west, south, east, north


def redraw(drawn: MapFigure) -> Patch:
    """Replaces a map's layers, and leaves its zoom alone."""
    traces, images = drawn.layers()
    patch = Patch()
    patch["data"] = [{name: _packed(value) for name, value in trace.items()} for trace in traces]
    patch["layout"]["images"] = images
    return patch


def _packed(value: Any) -> Any:
    """Arrays of floats in plotly.js's binary form. Figures are packed by Plotly, but patches are not."""
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "f"):
        return value
    return {
        "dtype": f"f{value.itemsize}",
        "bdata": base64.b64encode(value.tobytes()).decode(),
        "shape": ",".join(map(str, value.shape)),
    }
