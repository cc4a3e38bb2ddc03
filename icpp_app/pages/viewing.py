"""Draws any view under its title and tabs, and adds the callbacks of them all."""

from collections.abc import Sequence

from dash import Dash, dcc, html

from icpp_app.jobs.client import PACKET
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.failures import failed_page
from icpp_app.ui.navigation import href
from icpp_app.views import analysis_panel
from icpp_app.views.cautions import cautions_on
from icpp_app.views.context import DatasetContext, FitContext
from icpp_app.views.map_tools import caption_holder
from icpp_app.views.registry import VIEWS, View
from icpp_app.web.context import jobs
from icpp_core.words import counted

_SAY_THEIR_OWN = ("briefing", "packet", "operation")
"""The pages whose own content has the cautions, as their files do."""
_MENDED_BY_RULES = ("no_rules", "ungrouped", "types_changed", "areas_changed")


def view_header(title: str, subject: str, tabs: Sequence[ui.Content], *actions: ui.Content) -> html.Div:
    """The view's name and what it is about, with the page's `actions` beside them.

    The tabs of its place go below or, if there are no actions, in their stead, which leaves more height for a map.
    """
    heading = html.H1([title, html.Span(subject, className="page-subject")], tabIndex=-1)
    links = tab_row(tabs, "Views") if len(tabs) > 1 else None
    if not actions:
        return html.Div(html.Div([heading, links], className="view-title"), className="view-header")
    return html.Div([html.Div([heading, ui.row(*actions)], className="view-title"), links], className="view-header")


def tab_row(tabs: Sequence[ui.Content], label: str) -> html.Nav:
    """A row of `menu_link`s."""
    return html.Nav(list(tabs), className="view-tabs", **ui.attributes(aria_label=label))


def view_content(context: FitContext | DatasetContext, view: View) -> list[ui.Content]:
    """What a view shows, or why it shows nothing."""
    try:
        if reason := view.unavailable(context):
            return [ui.empty_state("Not available", reason)]
        notices = dataset_notices(context, view.slug, view.days_back) if isinstance(context, DatasetContext) else []
        return [*notices, *draw(view.blocks(context), context.id), caption_holder(context)]
    except Exception as error:
        return [failed_page(error)]


def dataset_notices(dataset: DatasetContext, slug: str, days_back: int | None = None) -> list[ui.Content]:
    """Above the page called `slug`: a packet that failed, and the cautions that bear on it, in one line."""
    notices = []
    packet = jobs().latest(dataset.id, PACKET) if dataset.can_edit and slug in ("overview", "briefing") else None
    if packet and packet.state == "failed":
        notices.append(
            ui.notice(
                "The last weekly packet did not all go out. ",
                dcc.Link("See why", href=dataset.href("packet")),
                kind="error",
            )
        )
    cautions = [] if slug in _SAY_THEIR_OWN else cautions_on(dataset, days_back)
    if cautions:
        is_mendable = dataset.can_edit and any(caution.kind in _MENDED_BY_RULES for caution in cautions)
        rules = dcc.Link("Counting rules", href=href(f"/datasets/{dataset.id}/rules")) if is_mendable else None
        first, *others = (caution.text for caution in cautions)
        rest = (
            ui.details(counted(len(others), "more caution"), html.Ul([html.Li(text) for text in others]))
            if others
            else None
        )
        notices.append(html.Div(ui.notice(html.Span([first, " ", rules]), rest, kind="warning"), className="cautions"))
    return notices


def register(app: Dash) -> None:
    """Add the callbacks of every view."""
    analysis_panel.register(app)
    for view in VIEWS:
        if add_callbacks := view.function("register"):
            add_callbacks(app)
