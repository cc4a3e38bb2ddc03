"""Lays out the new-fit page, and starts the fit."""

from typing import Any
from urllib.parse import parse_qsl

from dash import ALL, Dash, Input, Output, State, dcc, html, no_update

from icpp_app.content.blocks import Span
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, words_for
from icpp_app.pages.new_fit.form import controls, preset_buttons, preset_id, setting_id
from icpp_app.pages.new_fit.values import GIVEN, are_same, control_values, settings_from
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw_line
from icpp_app.ui.forms import clicked, values_by
from icpp_app.ui.labels import simulated_badge
from icpp_app.ui.navigation import breadcrumb, go_to, href
from icpp_app.views.context import area_word
from icpp_app.views.registry import FIT_VIEWS
from icpp_app.web.context import jobs, require_analyst, workspace
from icpp_app.workspace.patterns import patterns_for
from icpp_app.workspace.records import Fit
from icpp_core import FitSettings, InputError, PointPatterns, RecordSelection
from icpp_core.analysis.describe import component_names
from icpp_core.records import Records
from icpp_core.workflow.marks import possible_marks
from icpp_core.workflow.presets import PRESETS, suggested_settings

_SUBJECT, _START = "new-fit-subject", "new-fit-start"
_PROBLEM, _EARLIER = "new-fit-problem", "new-fit-earlier"
_SETTINGS = setting_id(ALL)


def layout(dataset_id: str, search: str) -> list[ui.Content]:
    """The form for the selection in the query `search`.

    Its "from" names a fit whose settings are the start, and its "view" the view at which the new fit opens.
    """
    require_analyst()
    datasets = workspace().datasets
    dataset = datasets.get(dataset_id)
    query = dict(parse_qsl(search))
    earlier_id = query.get("from")
    earlier = workspace().fits.get(earlier_id) if earlier_id else None
    stored = earlier.settings if earlier else {}
    selection = RecordSelection.from_query(search)
    version = _version_to_fit(dataset_id, selection, earlier)
    subject = {"dataset_id": dataset_id, "selection": selection.to_dict(), "version": version, "earlier": stored}
    subject["view"] = query["view"] if query.get("view") in FIT_VIEWS else "components"
    patterns = _patterns(subject)
    settings = FitSettings.from_dict(stored) if stored else _suggested(subject)
    records = workspace().versions.records(dataset_id, version)
    footer = [html.Div(id=_PROBLEM, role="status"), ui.row(ui.button("Start the fit", _START, "primary"))]
    form = ui.card(
        "Start from a preset, and change what you like",
        preset_buttons(),
        *controls(settings, patterns, [] if records is None else possible_marks(records)),
        html.Div(footer, className="form-footer spaced"),
        subtitle="A fit splits the data into a few components: recurring problems, each with its own places and times.",
    )
    beside = html.Div(_earlier_fit(earlier), id=_EARLIER, hidden=earlier is None)
    to_import = ui.link_button("How the file was read", href(f"/datasets/{dataset_id}"), "quiet")
    above = [*breadcrumb("Datasets", "/datasets", dataset.name), simulated_badge(dataset)]
    return [
        ui.page_header("Set up the fit", _describe(selection, patterns, records), to_import, above=above),
        html.Div(ui.columns(form, beside, widths=(3, 2)) if earlier else [form, beside], className="with-form"),
        dcc.Store(id=_SUBJECT, data=subject),
    ]


def _version_to_fit(dataset_id: str, selection: RecordSelection, earlier: Fit | None) -> int | None:
    """The earlier fit's version, so that only the settings change. None, the current one, for other incidents."""
    if earlier is None or earlier.dataset_id != dataset_id:
        return None
    return earlier.dataset_version if RecordSelection.from_dict(earlier.selection) == selection else None


def _patterns(subject: dict[str, Any]) -> PointPatterns:
    selection = RecordSelection.from_dict(subject["selection"])
    return patterns_for(workspace(), subject["dataset_id"], selection, subject["version"])


def _suggested(subject: dict[str, Any], preset: str | None = None) -> FitSettings:
    records = workspace().versions.records(subject["dataset_id"], subject["version"])
    return suggested_settings(_patterns(subject), preset, records)


def _describe(selection: RecordSelection, patterns: PointPatterns, records: Records | None) -> str:
    words = words_for(patterns)
    events = words.events if records is None else f"mapped {words.events}"
    size = f"{len(patterns.points):,} {events} in {len(patterns):,} {words.many}"
    return f"{selection.describe(area_word(records))}: {size}" if selection else size


def _earlier_fit(fit: Fit | None) -> ui.Content:
    if fit is None or fit.status != "ready":
        return None
    result = workspace().fits.load(fit.id)
    rows = [
        [draw_line(Span(name, colour=component_colour(k))), format_number(result.model.sizes_[k])]
        for k, name in enumerate(component_names(result))
    ]
    return ui.card(
        "The earlier fit",
        ui.table(["Component", "Size"], rows, label="The earlier fit's components", numeric=(1,)),
        subtitle=[dcc.Link(fit.name, href=href(f"/fits/{fit.id}/components")), " is kept as it is."],
    )


def register(app: Dash) -> None:
    """Add the callbacks that apply a preset, check the settings and start the fit."""
    names = list(control_values(FitSettings()))

    @app.callback(
        [Output(setting_id(name), "value") for name in names],
        Input(preset_id(ALL), "n_clicks"),
        State(_SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def apply_preset(_clicks: list[Any], subject: dict[str, Any]) -> Any:
        if not (button := clicked()):
            return [no_update] * len(names)
        values = control_values(_suggested(subject, button["key"]))
        return [values[name] for name in names]

    # Typing a number chooses "My own", and any other choice empties the box. This runs in the browser, since a check
    # or a start could overtake the server's answer, and go by the old choice.
    app.clientside_callback(
        f"""(mode, text) => {{
            const {{ no_update, callback_context }} = dash_clientside;
            if (mode === "{GIVEN}" || !text) return [no_update, no_update];
            return callback_context.triggered_id.name === "zeta" ? ["{GIVEN}", no_update] : [no_update, ""];
        }}""",
        Output(setting_id("zeta_mode"), "value", allow_duplicate=True),
        Output(setting_id("zeta"), "value", allow_duplicate=True),
        Input(setting_id("zeta_mode"), "value"),
        Input(setting_id("zeta"), "value"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output(_PROBLEM, "children"),
        Output(_START, "disabled"),
        Output(_EARLIER, "className"),
        *(Output(preset_id(key), "aria-pressed") for key in PRESETS),
        Input(_SETTINGS, "value"),
        Input(_SUBJECT, "data"),
    )
    def review(_values: list[Any], subject: dict[str, Any]) -> tuple[Any, ...]:
        values, patterns = values_by(setting_id, "name"), _patterns(subject)
        try:
            settings = settings_from(values)
            settings.check(patterns)
        except InputError as error:
            return ui.notice(str(error), kind="error"), True, "stale", *["false"] * len(PRESETS)
        is_earlier = subject["earlier"] and are_same(settings, FitSettings.from_dict(subject["earlier"]))
        pressed = [str(are_same(settings, _suggested(subject, key))).lower() for key in PRESETS]
        return None, False, "" if is_earlier else "stale", *pressed

    @app.callback(
        Input(_START, "n_clicks"),
        State(_SETTINGS, "value"),
        State(_SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, _values: list[Any], subject: dict[str, Any]) -> None:
        if clicks:
            settings = settings_from(values_by(setting_id, "name"))
            selection = RecordSelection.from_dict(subject["selection"])
            fit = jobs().start_fit(subject["dataset_id"], settings, None, selection, subject["version"])
            go_to(href(f"/fits/{fit.id}/{subject['view']}"))
