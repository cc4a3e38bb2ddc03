"""The preview of a file: its first rows with the chosen columns marked, and where they lie."""

from collections.abc import Sequence

from dash import html

from icpp_app.content.blocks import Chart
from icpp_app.pages.importing.figures import counts_figure, hours_figure, kept_figure, sample_figure
from icpp_app.pages.importing.record_columns import ROLE_LABELS
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core.io import Incidents, Preview
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of

_ROLES = {"x": "Longitude or x", "y": "Latitude or y", "date": "Date", "time": "Time"}
_ROLES |= {"to_date": "End date", "to_time": "End time", "replicate": "Replicate"} | ROLE_LABELS
_ROWS = 3
_COLUMNS = 60
_CHARACTERS = 48


def kept_charts(dataset_id: str, incidents: Incidents, records: Records | None) -> html.Div:
    """What the last reading kept. The incidents themselves are drawn only for those who may see them."""
    figures = []
    if may_see_points():
        look_at_points(dataset_id, "import")
        window = incidents.patterns.window if records is None else ground_of(records, RecordSelection()).window
        figures.append(kept_figure(incidents.patterns, incidents.areas, window))
    figures.append(counts_figure(incidents.patterns))
    if incidents.report.hour_counts:
        figures.append(hours_figure(incidents.report.hour_counts))
    return ui.grid(*draw([Chart(figure, 300) for figure in figures], dataset_id), min_width=260)


def sample_chart(sample: Preview) -> ui.Content:
    """What the first rows look like with the options on screen, if they can be placed at all."""
    if sample.points is None or not len(sample.points):
        return None
    return draw([Chart(sample_figure(sample, sample.points), 300)], "")[0]


def sample_table(sample: Preview, left_out: Sequence[str] = ()) -> html.Section:
    """The first rows as written, a column a line, without those `left_out`. Those in use come first."""
    badges = {name: [ui.badge(role, "info") for role in roles] for name, roles in _roles(sample).items()}
    badges |= {name: [ui.badge("May be personal", "warning")] for name in sample.personal_columns}
    hidden = {name.casefold() for name in left_out}
    shown = [name for name in dict.fromkeys([*badges, *sample.columns]) if name.casefold() not in hidden][:_COLUMNS]
    first = sample.rows[:_ROWS]
    headers = ["Column", *(f"Row {number + 1}" for number in range(len(first)))]
    rows = [
        [[name, " ", *badges.get(name, ())], *(_shortened(row[sample.columns.index(name)]) for row in first)]
        for name in shown
    ]
    dates = "; ".join(f"“{written}” as {understood}" for written, understood in list(dict(sample.dates).items())[:2])
    return ui.card(
        "The first rows of the file",
        html.Div(ui.table(headers, rows, label="The first rows of the file"), className="sample"),
        subtitle=f"Read {dates}." if dates else None,
        how_to_read="A blue label marks each column that is used. Change any of them under “How the file is read”.",
    )


def _roles(sample: Preview) -> dict[str, list[str]]:
    roles: dict[str, list[str]] = {}
    for option, role in _ROLES.items():
        guess = sample.guess.get(option) or ""
        if option == "x" and not sample.guess.get("y"):
            role = "Place"
        for column in [guess] if guess in sample.columns else guess.split(","):
            if column in sample.columns:
                roles.setdefault(column, []).append(role)
    return roles


def _shortened(text: str) -> str:
    return text if len(text) <= _CHARACTERS else text[:_CHARACTERS] + "…"
