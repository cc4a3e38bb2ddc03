"""The one map that every view draws on, and what pages with maps share."""

import base64
import json
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from dash import Patch, html

from icpp_app.figures.map_geometry import Viewport, mercator_link
from icpp_app.figures.maps import MapFigure, MapSetting
from icpp_app.figures.wording import date_span, replicate_span
from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import href
from icpp_app.ui.uploads import upload_button
from icpp_app.views.basemap import Basemap, basemap_of
from icpp_app.views.context import DatasetContext, FitContext, area_word
from icpp_app.web.context import settings
from icpp_app.web.point_level import is_sharp, may_see_points, open_squares
from icpp_core.analysis.places import case_columns
from icpp_core.geometry import Window
from icpp_core.records import Records


def map_of(
    context: FitContext | DatasetContext,
    title: str,
    how_to_read: str,
    *,
    subtitle: str = "",
    window: Window | None = None,
    view: Viewport | None = None,
    detail: float = 1.0,
    rescale: bool = True,
    controls: bool = True,
    from_incidents: bool = False,
    behind: Sequence[Records] = (),
    imperial: bool = False,
    picks: str | None = None,
    reports: str | None = None,
) -> MapFigure:
    """A map with the streets and areas of a dataset or a fit. Add layers to it, and put it in a `Chart`.

    On a page it zooms, searches and repaints with no callback. Someone who may not see incidents gets no streets
    drawn from addresses and no close `view`, and colours only by band, in the `open_squares`. Marks are the caller's
    to withhold.

    Parameters
    ----------
    title, how_to_read : plain text, for the map's frame.
    subtitle : what a saved image says besides the selection and its dates, such as a shift.
    window : what is outlined, and clips the colours. By default the selection's ground, or a fit's own window.
    view : (west, south, east, north) at which the map opens. By default it shows all of `window`.
    detail : below 1 for pages of many maps; see `detail_for`.
    rescale : whether the colours start by fitting what is in view. Pass False for maps that share one scale.
    controls : whether it has search, buttons and wheel zoom. Pass False for a thumbnail.
    from_incidents : whether a fit's map shows its incidents smoothed, which can be sharper than the fit itself.
    behind : the incidents that the colours come from, if not the selection's. A square needs five from each.
    imperial : whether the scale bar is in feet and miles.
    picks : the id of a `dcc.Store` that is told what the user clicks, draws or finds.
    reports : the id of a `dcc.Store` that is told what is in view after a zoom, for `viewport_of`.
    """
    basemap = basemap_of(context)
    is_fit = isinstance(context, FitContext)
    page = {
        "rescale": rescale,
        "controls": controls,
        "picks": picks,
        "draws": bool(picks) and may_see_points(),
        "reports": reports,
        "subtitle": subtitle,
        "caption": caption_of(context),
        "areaWord": area_word(context.result.records if isinstance(context, FitContext) else context.records),
    }
    if context.id:
        root = f"/api/maps/{'fits' if is_fit else 'datasets'}/{context.id}"
        page |= {"basemap": href(f"{root}/basemap", edition=_edition(basemap)), "search": href(f"{root}/search")}
        page["searchHint"] = _search_hint(basemap)
        page["tiles"] = tiles_for(basemap.window)
    if window is None:
        window = basemap.window if isinstance(context, FitContext) else context.ground.window
    squares = None
    if not may_see_points():
        view = None
        if isinstance(context, DatasetContext) or from_incidents or is_sharp(context.result):
            squares = open_squares(window, _points_behind(context, behind))
    selection = context.selection
    is_part = (
        bool(selection.areas or selection.zone) if isinstance(context, FitContext) else not context.ground.is_whole
    )
    setting = MapSetting(basemap.streets, squares, imperial, is_part, page)
    return MapFigure(window, basemap.areas, title, how_to_read, view=view, detail=detail, setting=setting)


def _points_behind(context: FitContext | DatasetContext, behind: Sequence[Records]) -> list[np.ndarray]:
    if isinstance(context, FitContext) and not behind:
        patterns = context.result.patterns
        return [] if patterns is None else [patterns.points]
    groups = behind or [cast(DatasetContext, context).selected]
    return [cases.points[cases.placed] for cases in (group.cases(by_type=False) for group in groups)]


def caption_of(context: FitContext | DatasetContext) -> dict[str, str]:
    """The `selection`, `dates` and `source` that a saved image carries."""
    if isinstance(context, FitContext):
        dates, simulated = replicate_span(context.result.model.training_.replicates), context.result.simulated
    else:
        dates, simulated = date_span(context.selected.covered_dates, context.records.by_month), context.simulated
    has_dates = context.selection.start and context.selection.end
    source = f"{context.source} (simulated data)" if simulated else context.source
    return {"selection": context.title, "dates": "" if has_dates else dates, "source": source}


def caption_holder(context: FitContext | DatasetContext) -> html.Span:
    """Hidden on a page, it gives the caption to every chart that is saved from there."""
    return html.Span(hidden=True, **ui.attributes(data_caption=json.dumps(caption_of(context))))


def tiles_for(window: Window) -> dict[str, str] | None:
    """The tile server's `address` and `credit`, if the administrator has named one and the window is on the globe."""
    address = settings().tile_url
    if not address or mercator_link(window) is None:
        return None
    return {"address": address, "credit": settings().tile_attribution or ""}


def _search_hint(basemap: Basemap) -> str:
    """Offers only what this map can find."""
    records = basemap.records
    kinds = {
        "street": basemap.streets or (records is not None and records.addresses is not None),
        "case number": records is not None and case_columns(records),
    }
    found = [kind for kind, is_there in kinds.items() if is_there]
    if found:
        return f"Find a {' or '.join(found)}"
    return "Find an area" if basemap.areas else "Find a latitude, longitude"


def _edition(basemap: Basemap) -> str:
    """Changes with the streets and areas, so that a browser knows when to fetch them again."""
    streets, areas = basemap.streets, basemap.areas
    sizes = [sum(line.length for line in streets.lines[:20]) if streets else 0, len(streets or ())]
    sizes += [areas.shapes[0].length if areas else 0, len(areas or ())]
    return "-".join(f"{size:.6g}" for size in sizes)


def map_tools(fit: FitContext) -> ui.Content:
    """The button that uploads areas for a fit, if it lies on the globe."""
    if mercator_link(fit.result.model.window_) is None:
        return None
    return upload_button("Overlay your own areas", "areas", look="quiet", fit=fit.id)


def viewport_of(report: dict[str, Any] | None) -> Viewport | None:
    """The part of the plane in view, or None for all of it, from the store that `map_of` `reports` to."""
    if not report or not report.get("box"):
        return None
    west, south, east, north = map(float, report["box"])
    return west, south, east, north


def redraw(drawn: MapFigure, only_marks: bool = False) -> Patch:
    """For a callback: replaces a map's layers and title, or `only_marks`, and leaves its zoom alone."""
    patch = Patch()
    patch["data"] = [{name: _packed(value) for name, value in trace.items()} for trace in drawn.traces()]
    if not only_marks:
        meta = patch["layout"]["meta"]
        meta["title"] = drawn.title
        meta["map"]["layers"] = drawn.layers()
        meta["map"]["subtitle"] = drawn.setting.page.get("subtitle", "")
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
