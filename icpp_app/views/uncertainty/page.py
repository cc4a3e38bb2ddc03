"""The switches of the uncertainty view: which map, and whose scores."""

from dash import Dash, Input, Output

from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.context import FIT_ID, open_fit
from icpp_app.views.uncertainty.content import COMPONENT_ID, MAP_KIND_ID, MAPS_ID, SCORES_ID, error_maps
from icpp_app.views.uncertainty.figures import score_figure
from icpp_core.analysis.uncertainty import Uncertainty


def register(app: Dash) -> None:
    """Add the view's callbacks."""

    @app.callback(Output(MAPS_ID, "children"), Input(MAP_KIND_ID, "value"), FIT_ID, prevent_initial_call=True)
    def draw_maps(kind: str, fit_id: str) -> list[ui.Content]:
        fit = open_fit(fit_id)
        uncertainty = fit.result.analysis(Uncertainty)
        return draw(error_maps(fit, uncertainty, kind == "relative"), fit_id) if uncertainty else []

    @app.callback(Output(SCORES_ID, "figure"), Input(COMPONENT_ID, "value"), FIT_ID, prevent_initial_call=True)
    def draw_scores(k: int, fit_id: str) -> ui.Content:
        return score_figure(open_fit(fit_id).result, k)
