"""Lays out the new-fit page, and starts the fit."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from icpp_app.figures.wording import format_number
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import component_label
from icpp_app.pages.forms import clicked, values_by
from icpp_app.pages.import_report import import_report
from icpp_app.pages.labels import simulated_badge
from icpp_app.pages.navigation import breadcrumb, go_to, href
from icpp_app.pages.new_fit.form import ZETA_BOX, controls, preset_buttons, preset_id, setting_id
from icpp_app.pages.new_fit.values import GIVEN, are_same, control_values, settings_from
from icpp_app.web.context import jobs, require_analyst, workspace
from icpp_app.workspace.records import Fit
from icpp_core import FitSettings, InputError
from icpp_core.analysis.describe import component_names
from icpp_core.workflow.presets import PRESETS, default_preset, preset_settings

_SUBJECT, _NAME, _START = "new-fit-subject", "new-fit-name", "new-fit-start"
_PROBLEM, _EARLIER = "new-fit-problem", "new-fit-earlier"
_SETTINGS = setting_id(ALL)


def layout(dataset_id: str, earlier_id: str | None) -> list[ui.Content]:
    """`earlier_id` is a fit whose settings are the starting point."""
    require_analyst()
    datasets = workspace().datasets
    dataset, patterns = datasets.get(dataset_id), datasets.patterns(dataset_id)
    earlier = workspace().fits.get(earlier_id) if earlier_id else None
    stored = earlier.settings if earlier else {}
    settings = FitSettings.from_dict(stored) if stored else preset_settings(default_preset(patterns), patterns)
    name = ui.field("Name", dcc.Input(id=_NAME, type="text", placeholder="Automatic", autoComplete="off"))
    footer = [
        html.Div(id=_PROBLEM, role="status"),
        html.Div([name, ui.button("Start the fit", _START, "primary")], className="toolbar start-fit"),
    ]
    form = ui.card(
        "Start from a preset, and change what you like",
        preset_buttons(),
        *controls(settings, patterns),
        html.Div(footer, className="form-footer spaced"),
    )
    report = ui.card(
        "The data",
        import_report(datasets.load(dataset_id).report.to_dict(), unfolded=False),
        actions=ui.link_button("Change the import", href(f"/datasets/{dataset_id}"), "quiet"),
    )
    beside = ui.stack(html.Div(_earlier_fit(earlier), id=_EARLIER, hidden=earlier is None), report)
    above = [*breadcrumb("Datasets", "/datasets", dataset.name), simulated_badge(dataset)]
    return [
        ui.page_header("Set up the fit", above=above),
        html.Div(ui.columns(form, beside, widths=(3, 2)), className="with-form"),
        dcc.Store(id=_SUBJECT, data={"dataset_id": dataset_id, "earlier": stored}),
    ]


def _earlier_fit(fit: Fit | None) -> ui.Content:
    if fit is None or fit.status != "ready":
        return None
    result = workspace().fits.load(fit.id)
    rows = [
        [component_label(k, name), format_number(result.model.expected_counts_[k])]
        for k, name in enumerate(component_names(result))
    ]
    return ui.card(
        "The earlier fit",
        ui.table(["Component", "Expected"], rows, label="The earlier fit's components", numeric=(1,)),
        subtitle=[dcc.Link(fit.name, href=href(f"/fits/{fit.id}/summary")), " is kept as it is."],
    )


def register(app: Dash) -> None:
    @app.callback(
        Output(_SETTINGS, "value"),
        Input(preset_id(ALL), "n_clicks"),
        State(_SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def apply_preset(_clicks: list[Any], subject: dict[str, Any]) -> Any:
        if not (button := clicked()):
            return [no_update] * len(ctx.outputs_list)
        values = control_values(preset_settings(button["key"], workspace().datasets.patterns(subject["dataset_id"])))
        return [values[output["id"]["name"]] for output in ctx.outputs_list]

    @app.callback(
        Output(_PROBLEM, "children"),
        Output(_START, "disabled"),
        Output(ZETA_BOX, "hidden"),
        Output(_EARLIER, "className"),
        Output(preset_id(ALL), "aria-pressed"),
        Input(_SETTINGS, "value"),
        Input(_SUBJECT, "data"),
    )
    def review(_values: list[Any], subject: dict[str, Any]) -> tuple[Any, ...]:
        values, patterns = values_by(setting_id, "name"), workspace().datasets.patterns(subject["dataset_id"])
        hide_zeta = values["zeta_mode"] != GIVEN
        try:
            settings = settings_from(values)
            settings.check(patterns)
        except InputError as error:
            return ui.notice(str(error), kind="error"), True, hide_zeta, "stale", ["false"] * len(PRESETS)
        is_earlier = subject["earlier"] and are_same(settings, FitSettings.from_dict(subject["earlier"]))
        pressed = [str(are_same(settings, preset_settings(key, patterns))).lower() for key in PRESETS]
        return None, False, hide_zeta, "" if is_earlier else "stale", pressed

    @app.callback(
        Input(_START, "n_clicks"),
        State(_SETTINGS, "value"),
        State(_NAME, "value"),
        State(_SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def start(clicks: int | None, _values: list[Any], name: str | None, subject: dict[str, Any]) -> None:
        if clicks:
            settings = settings_from(values_by(setting_id, "name"))
            fit = jobs().start_fit(subject["dataset_id"], settings, (name or "").strip() or None)
            go_to(href(f"/fits/{fit.id}/summary"))
