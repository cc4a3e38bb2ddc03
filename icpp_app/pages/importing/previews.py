"""The preview of a file: its first rows with the chosen columns marked, and where they lie."""

from dash import html

from icpp_app.figures.importing import counts_figure, kept_figure, sample_figure
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_core.io import Incidents, Preview

_ROLES = {"x": "Longitude or x", "y": "Latitude or y", "date": "Date", "time": "Time"}
_ROLES |= {"replicate": "Replicate", "id": "ID"}
_ROWS, _COLUMNS, _CHARACTERS = 6, 60, 48


def kept_charts(incidents: Incidents) -> html.Div:
    """What the last reading kept."""
    figures = [kept_figure(incidents.patterns, incidents.areas), counts_figure(incidents.patterns)]
    return ui.grid(*(chart(figure, height=300) for figure in figures), min_width=320)


def sample_chart(sample: Preview) -> ui.Content:
    """What the first rows look like with the options on screen, if they can be placed at all."""
    if sample.points is None or not len(sample.points):
        return None
    return chart(sample_figure(sample, sample.points), height=300)


def sample_table(sample: Preview) -> html.Section:
    """The first rows as written. The columns in use come first, each under its role."""
    roles = _roles(sample)
    order = [sample.columns.index(name) for name in dict.fromkeys([*roles, *sample.columns])][:_COLUMNS]
    headers = [
        [html.Div([ui.badge(role, "info") for role in roles.get(sample.columns[i], ())]), sample.columns[i]]
        for i in order
    ]
    rows = [[_shortened(row[i]) for i in order] for row in sample.rows[:_ROWS]]
    dates = "; ".join(f"“{written}” as {understood}" for written, understood in sample.dates[:2])
    return ui.card(
        "The first rows of the file",
        html.Div(ui.table(headers, rows, label="The first rows of the file"), className="sample"),
        subtitle=f"Read {dates}." if dates else None,
        how_to_read="A blue label marks each column that is used. Change any of them under Columns.",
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
