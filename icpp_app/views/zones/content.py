"""The dataset's zones on a map and in a list, the ways to add one, and the operations."""

from dataclasses import replace

import numpy as np
import shapely
from dash import dcc, html

from icpp_app.content.blocks import Blocks, Chart, Columns, OnPage, Span
from icpp_app.figures.map_geometry import view_around
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw, draw_line
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.spots import PARAMETERS, Spot, spot_of
from icpp_app.views.map_tools import map_of
from icpp_app.views.zones import forms
from icpp_app.views.zones.visible import ZONE_COLOUR, visible_operations, visible_zones
from icpp_app.web.context import workspace
from icpp_app.workspace.zones import watched_zones
from icpp_core.analysis.evaluation import Operation
from icpp_core.geometry.zones import Zone
from icpp_core.words import listed, quoted

NEW_COLOUR = "#b3541e"
_ABOUT_OPERATIONS = "Did it work? Each is set against what places with the same past went on to have."


def blocks(dataset: DatasetContext) -> Blocks:
    """The map beside the ways to add a zone, or beside the place that the address offers as one."""
    zones = visible_zones(dataset.id, dataset.records.zones.values())
    offered = offered_spot(dataset)
    adding = OnPage(lambda: forms.saving_card(dataset, offered) if offered else forms.adding_card(dataset))
    return [
        Columns([OnPage(lambda: _map_card(dataset, zones, offered)), adding if dataset.can_edit else None], (7, 4)),
        OnPage(lambda: _zones_card(dataset, zones)),
        OnPage(lambda: _operations_card(dataset, has_zones=bool(zones))),
    ]


def offered_spot(dataset: DatasetContext) -> Spot | None:
    """The drawing, hot spot or other place with an outline that the address names, if this user could save it."""
    if not dataset.can_edit or not dataset.query.keys() & set(PARAMETERS):
        return None
    spot = spot_of(dataset, dataset.query)
    return None if spot.shape is None else spot


def _map_card(dataset: DatasetContext, zones: list[Zone], offered: Spot | None) -> ui.Content:
    guide = "Click a zone's dot for its profile." if zones else ""
    view = view_around(offered.shape) if offered else None
    picks = forms.PICKS if dataset.can_edit else None
    drawn = map_of(dataset, "Zones", guide, window=dataset.whole_ground.window, view=view, picks=picks)
    if zones:
        shapes = np.array([zone.shape for zone in zones], dtype=object)
        drawn.add_shapes(shapely.get_parts(shapes), "Zones", ZONE_COLOUR)
        middles = shapely.get_coordinates(shapely.point_on_surface(shapes))
        links = [_profile_href(dataset, zone) for zone in zones]
        drawn.add_points(middles, "Zone", ZONE_COLOUR, 8, notes=[zone.name for zone in zones], links=links)
    if offered:
        drawn.add_shapes(offered.shape, offered.title, NEW_COLOUR)
    chart = Chart(drawn, page_height=460, caption=guide)
    return ui.card("Zones on the map", *draw([chart], dataset.id, in_card=True), dcc.Store(id=forms.PICKS))


def _zones_card(dataset: DatasetContext, zones: list[Zone]) -> ui.Content:
    if not zones:
        text = "A zone is a place of your own, such as a hot spot, a corridor or the site of an operation."
        return ui.card("No zones yet", html.P(text, className="prose"))
    anywhere = dataset.selecting(replace(dataset.selection, zone=None))
    points = anywhere.cases.points
    watched = watched_zones(workspace(), dataset.id)
    has_km = dataset.records.window.unit == "km"
    rows = [
        [
            draw_line(Span(zone.name, href=_profile_href(dataset, zone))),
            f"{zone.shape.area:,.2f}" if zone.shape.area >= 0.01 else "under 0.01",
            f"{zone.contains(points).sum():,}",
            _watching(dataset, zone.name, zone.name in watched),
            _zone_actions(dataset, zone),
        ]
        for zone in zones
    ]
    headers = ["Zone", "km²" if has_km else "Size", "Incidents", "In the Briefing", "Actions"]
    table = ui.table(headers, rows, label="Zones", numeric=(1, 2))
    return ui.card("Zones", table, subtitle=f"Counting: {anywhere.title}. A zone's name opens its profile.")


def _watching(dataset: DatasetContext, name: str, is_watched: bool) -> ui.Content:
    if not dataset.can_edit:
        return "Watched" if is_watched else ""
    label, action = ("Stop watching", "unwatch") if is_watched else ("Watch", "watch")
    button = ui.button(label, forms.action_id(action, name), "quiet", **ui.attributes(aria_label=f"{label} {name}"))
    return ui.row(ui.badge("Watched", "info") if is_watched else None, button)


def _zone_actions(dataset: DatasetContext, zone: Zone) -> ui.Content:
    on_map = ui.link_button("Show on the map", dataset.href("map", zone=zone.name), "quiet")
    if not dataset.can_edit:
        return on_map
    question = f"Delete the zone {quoted([zone.name])} for everyone? There is no undo."
    return ui.row(
        on_map,
        ui.link_button("Did it work?", dataset.href("operation", zone=zone.name), "quiet"),
        forms.delete_button("zone", zone.name, question),
    )


def _operations_card(dataset: DatasetContext, has_zones: bool) -> ui.Content:
    operations = visible_operations(workspace(), dataset.id, dataset.records)
    if not (operations or dataset.can_edit):
        return None
    new = ui.link_button("New operation", dataset.href("operation"), "primary") if dataset.can_edit else None
    rows = [_operation_row(dataset, operation) for operation in operations.values()]
    listing = ui.table(["Operation", "Zones", "When", "Aimed at"], rows, label="Operations")
    none_yet = html.P("None yet." if has_zones else "An operation needs a zone. Add one first.", className="muted")
    actions = new if has_zones else None
    return ui.card("Operations", listing if rows else none_yet, subtitle=_ABOUT_OPERATIONS, actions=actions)


def _operation_row(dataset: DatasetContext, operation: Operation) -> list[ui.Content]:
    return [
        draw_line(Span(operation.name, href=dataset.href("operation", name=operation.name))),
        listed([zone.name for zone in operation.zones], 3),
        operation.when(),
        operation.selection.describe(dataset.area_word),
    ]


def _profile_href(dataset: DatasetContext, zone: Zone) -> str:
    return dataset.href("profile", zone=zone.name)
