"""The callback that saves an operation."""

from typing import Any

from dash import ALL, Dash, Input, State

from icpp_app.ui.forms import values_by
from icpp_app.ui.navigation import go_to, href
from icpp_app.views.context import DATASET, reopen_dataset
from icpp_app.views.operation.content import named_operation
from icpp_app.views.operation.form import SAVE, SEEN, field_id, operation_from
from icpp_app.web.context import workspace
from icpp_app.workspace.operations import save_operation


def register(app: Dash) -> None:
    """Add the view's callback."""

    @app.callback(
        Input(SAVE, "n_clicks"), State(field_id(ALL), "value"), State(SEEN, "data"), DATASET, prevent_initial_call=True
    )
    def save(clicks: int | None, _: list[Any], seen: dict[str, Any], address: dict[str, str]) -> None:
        if clicks:
            dataset = reopen_dataset(address)
            earlier = named_operation(dataset) if "name" in dataset.query else None
            operation = operation_from(dataset, values_by(field_id, "name"), earlier)
            name = save_operation(workspace(), dataset.id, operation, (earlier.name, seen) if earlier else None)
            go_to(href(f"/datasets/{dataset.id}/operation", name=name))
