"""The list of fits."""

from icpp_app.pages.fit import rerun_link
from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import BASES, fit_badges
from icpp_app.ui.listing import record_row, record_table
from icpp_app.ui.navigation import href
from icpp_app.ui.uploads import upload_button
from icpp_app.web.point_level import visible_fits
from icpp_app.workspace.records import Fit
from icpp_core.words import counted


def layout() -> list[ui.Content]:
    """The list of the workspace's fits, newest first."""
    fits = visible_fits()
    subtitle = "Every fit is kept, and has an address that you can send to a colleague."
    header = ui.page_header("Fits", subtitle, upload_button("Upload a fit file", "fit"))
    if not fits:
        return [header, ui.empty_state("No fits yet", "Open a dataset, and then Patterns.")]
    return [
        header,
        ui.card(counted(len(fits), "fit"), record_table("Fits", "Model", [_row(f) for f in fits])),
    ]


def _row(fit: Fit) -> list[ui.Content]:
    return record_row(
        fit,
        href(f"/fits/{fit.id}/components"),
        badges=fit_badges(fit),
        origin=f"From {fit.dataset_name}" if fit.dataset_name else "From a fit file",
        description=_model(fit) if fit.status == "ready" else "",
        action=rerun_link(fit, "quiet"),
    )


def _model(fit: Fit) -> str:
    parts = [counted(fit.summary["n_components"], "component")]
    if fit.summary["basis"] in BASES:
        parts.append(BASES[fit.summary["basis"]].lower())
    if fit.settings.get("time_of_day"):
        parts.append("time of day")
    if fit.settings.get("covariates"):
        parts.append("calendar")
    return ", ".join(parts)
