"""The outlook's controls."""

from dash import dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import counted
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook.choice import GROUND_VALUES, SPANS, date_options
from icpp_app.views.outlook.kept import police_activity, type_names
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.point_level import may_see_points
from icpp_core.analysis.predictive import SHIFTS

DATES, UNTIL, GROUND = "outlook-dates", "outlook-until", "outlook-ground"
SHIFT, FROM, TO = "outlook-shift", "outlook-from", "outlook-to"
QUERY = "outlook-query"
UNTIL_FIELD, HOURS_FIELDS = "outlook-until-field", "outlook-hours-fields"
POLICE_TYPES, SAVE_POLICE_TYPES = "outlook-police-types", "outlook-save-police-types"
ALL_DAY, OTHER_HOURS = "all", "other"
DOWNLOADS = {
    "outlook.pdf": "Print one page",
    "blocks.csv": "Blocks, CSV",
    "areas.csv": "Areas, CSV",
    "blocks.geojson": "GeoJSON",
    "blocks.gpkg": "GeoPackage",
}


def toolbar(plan: Plan) -> html.Div:
    """Dates, shift and ground. The last date and the hours show only when they apply."""
    choice, outlook = plan.choice, plan.outlook
    dates = date_options(outlook)
    single_dates = {value: label for value, label in dates.items() if value not in SPANS}
    until = ui.select(UNTIL, single_dates, choice.until, clearable=True, placeholder="No longer", searchable=False)

    shifts = {ALL_DAY: "All day"} | {name: f"{name.capitalize()}, {shift}" for name, shift in SHIFTS.items()}
    shift = choice.shift_name or ALL_DAY
    shift = shift if shift in shifts else OTHER_HOURS
    hours = {hour: f"{hour:02d}:00" for hour in range(24)}
    start, end = (int(choice.shift.start), int(choice.shift.end)) if choice.shift else (22, 4)
    own_hours = [
        ui.field("From", ui.select(FROM, hours, start, searchable=False)),
        ui.field("To", ui.select(TO, hours, end, searchable=False)),
    ]
    sizes = {value: f"{value}%, {counted(outlook.n_marked(share), 'block')}" for value, share in GROUND_VALUES.items()}
    fields = [
        ui.field("When", ui.select(DATES, dates, choice.dates, searchable=False)),
        html.Div(ui.field("Until", until), id=UNTIL_FIELD, hidden=choice.dates in SPANS),
        html.Div(
            ui.field("Shift", ui.select(SHIFT, shifts | {OTHER_HOURS: "Other hours"}, shift)),
            className="outlook-shift",
            hidden=outlook.forecast.timing is None,
        ),
        html.Div(own_hours, id=HOURS_FIELDS, hidden=shift != OTHER_HOURS),
        ui.field("Ground to cover", ui.select(GROUND, sizes, choice.query()["ground"])),
        dcc.Store(id=QUERY),
    ]
    return html.Div(fields, className="toolbar outlook-controls")


def download_links(plan: Plan, file_names: list[str]) -> html.Div:
    """A button for each of these files, for the present choice."""
    links = [
        ui.link_button(
            DOWNLOADS[name], plan.dataset.download_href("outlook", name, **plan.choice.query()), download=True
        )
        for name in file_names
        if may_see_points() or not name.startswith("blocks")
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
    )
