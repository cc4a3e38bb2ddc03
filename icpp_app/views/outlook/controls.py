"""The outlook's controls."""

from dash import dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook.choice import COVER_VALUES, SPANS, date_options, remember, shift_name, until_options
from icpp_app.views.outlook.kept import police_activity, type_names
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.point_level import may_see_points
from icpp_core.analysis.forecast import cells_in_share
from icpp_core.stats.clock import SHIFTS
from icpp_core.words import counted

DATES, UNTIL, COVER = "outlook-dates", "outlook-until", "outlook-cover"
SHIFT, FROM, TO = "outlook-shift", "outlook-from", "outlook-to"
QUERY = "outlook-query"
UNTIL_FIELD, HOURS_FIELDS = "outlook-until-field", "outlook-hours-fields"
POLICE_TYPES, SAVE_POLICE_TYPES = "outlook-police-types", "outlook-save-police-types"
POLICE_TYPES_SEEN = "outlook-police-types-seen"
ALL_DAY, OTHER_HOURS = "all", "other"
DOWNLOADS = {
    "outlook.pdf": "Print one page",
    "cells.csv": "Cells, CSV",
    "areas.csv": "Areas, CSV",
    "cells.geojson": "GeoJSON",
    "cells.gpkg": "GeoPackage",
}


def toolbar(plan: Plan) -> html.Div:
    """Dates, shift and cover. The last date and the hours show only when they apply."""
    choice, outlook = plan.choice, plan.outlook
    remember(choice)
    dates = date_options(outlook)
    later, same = until_options(outlook, choice.dates), "The same month" if outlook.monthly else "The same day"
    until = ui.select(UNTIL, later, choice.until, clearable=True, placeholder=same, searchable=False)

    shifts = {ALL_DAY: "All day"} | {name: f"{name.capitalize()}, {shift}" for name, shift in SHIFTS.items()}
    shift = shift_name(choice.shift) or ALL_DAY
    shift = shift if shift in shifts else OTHER_HOURS
    hours = {hour: f"{hour:02d}:00" for hour in range(24)}
    start, end = (int(choice.shift.start), int(choice.shift.end)) if choice.shift else (22, 4)
    own_hours = [
        ui.field("From", ui.select(FROM, hours, start, searchable=False)),
        ui.field("To", ui.select(TO, hours, end, searchable=False)),
    ]
    n_cells = len(plan.cover.scope.cells)
    sizes = {
        value: f"{value}%, {counted(cells_in_share(n_cells, share), 'cell')}" for value, share in COVER_VALUES.items()
    }
    fields = [
        ui.field("When", ui.select(DATES, dates, choice.dates, searchable=False)),
        html.Div(ui.field("Until", until), id=UNTIL_FIELD, hidden=choice.dates in SPANS),
        html.Div(
            ui.field("Shift", ui.select(SHIFT, shifts | {OTHER_HOURS: "Other hours"}, shift)),
            className="outlook-shift",
            hidden=not outlook.forecast.timing.has_clock,
        ),
        html.Div(own_hours, id=HOURS_FIELDS, hidden=shift != OTHER_HOURS),
        ui.field("Area to cover", ui.select(COVER, sizes, choice.query()["cover"])),
        dcc.Store(id=QUERY, data=choice.query()),
    ]
    return html.Div(fields, className="toolbar outlook-controls")


def download_links(plan: Plan, file_names: list[str]) -> html.Div:
    """A button for each of these files, for the present choice."""
    links = [
        ui.link_button(
            DOWNLOADS[name],
            plan.dataset.download_href("outlook", name, **plan.choice.query()),
            "primary" if name.endswith(".pdf") else "quiet",
            download=True,
        )
        for name in file_names
        if may_see_points() or not name.startswith("cells")
    ]
    return html.Div(links, className="row outlook-downloads")


def police_activity_form(dataset: DatasetContext) -> ui.Content:
    """Lets an analyst mark the types that mostly show where the police were."""
    names = type_names(dataset)
    if not (dataset.can_edit and names):
        return None
    marked = [name for name in police_activity(dataset) if name in names]
    types = ui.select(POLICE_TYPES, names, marked, multi=True, clearable=True, placeholder="None")
    hint = "An offence that officers find, such as drug possession, would send patrols back to where they have been."
    return ui.details(
        "Change which types count as police activity",
        ui.field("Police activity", types, hint=hint),
        ui.row(ui.button("Save for this dataset", SAVE_POLICE_TYPES)),
        dcc.Store(id=POLICE_TYPES_SEEN, data=marked),
    )
