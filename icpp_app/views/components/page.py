"""The form that renames a fit's components."""

from typing import Any

from dash import ALL, Dash, Input, State, dcc, html
from dash.exceptions import PreventUpdate

from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import refresh, toast
from icpp_app.views.context import FIT_ID, FitContext
from icpp_app.web.context import workspace
from icpp_core.analysis.describe import describe_components

MAX_NAME_LENGTH = 80
_SAVE, _SEEN = "components-save", "components-seen"


def rename_form(fit: FitContext) -> ui.Content:
    """A box for each component's name, for those who may change the fit."""
    if not fit.can_edit:
        return None
    given = dict(enumerate(fit.result.component_names or []))
    fields = [
        ui.field(
            f"Component {k + 1}",
            dcc.Input(id=_name_id(k), value=given.get(k, ""), placeholder=automatic, maxLength=MAX_NAME_LENGTH),
        )
        for k, automatic in enumerate(describe_components(fit.result))
    ]
    return ui.details(
        "Rename the components",
        html.P(
            "Your names show in every view and export. Leave one empty to keep its automatic name.", className="muted"
        ),
        ui.grid(*fields, min_width=380),
        ui.row(ui.button("Save names", _SAVE, "primary")),
        dcc.Store(id=_SEEN, data=fit.result.component_names or []),
    )


def _name_id(k: Any) -> dict[str, Any]:
    return {"type": "components-name", "component": k}


def register(app: Dash) -> None:
    """Add the form's callback."""

    @app.callback(
        Input(_SAVE, "n_clicks"),
        Input(_name_id(ALL), "n_submit"),
        State(_name_id(ALL), "value"),
        State(_SEEN, "data"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def rename(
        clicks: int | None, submits: list[int | None], names: list[str | None], seen: list[str], fit_id: str
    ) -> None:
        if not (clicks or any(submits)):
            raise PreventUpdate
        cleaned = [" ".join((name or "").split())[:MAX_NAME_LENGTH] for name in names]
        workspace().fits.name_components(fit_id, cleaned, seen)
        toast("The names were saved.")
        refresh()
