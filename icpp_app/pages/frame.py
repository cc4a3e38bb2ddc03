"""What surrounds every page: the top bar, the selection bar, the stores that scripts write to, and the dialog."""

from dataclasses import replace

from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from icpp_app.pages import selection_bar
from icpp_app.pages.screen import Screen
from icpp_app.ui import dialogs, job_status, uploads
from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import NAVIGATE, TOAST, href, menu_link
from icpp_app.views.context import DatasetContext
from icpp_app.views.registry import DATASET_VIEWS, PLACES, Place, View
from icpp_app.web.context import csrf_token, settings, user
from icpp_app.workspace.records import Dataset
from icpp_core.records import RecordSelection

LOCATION = "location"
SHOWN = "shown"
PAGE = "page"
TOP_BAR = "top-bar"
SELECTION_BAR = "selection-bar"

_LISTS = {"datasets": "Datasets", "fits": "Fits"}


def layout() -> html.Div:
    """The frame with no page in it yet. It is the same for every user."""
    return html.Div(
        [
            html.A("Skip to the content", href=f"#{PAGE}", className="skip-link"),
            html.Header(id=TOP_BAR, className="top-bar"),
            html.Section(id=SELECTION_BAR, className="selection-bar", **ui.attributes(aria_label="Selection")),
            html.Main(html.Div(ui.loading_state(), className="page"), id=PAGE, tabIndex=-1),
            dialogs.layout(),
            *(dcc.Store(id=name) for name in (NAVIGATE, LOCATION, SHOWN, TOAST, uploads.UPLOADED)),
        ]
    )


def top_bar(screen: Screen, recent: Dataset | None) -> list[ui.Content]:
    """The four places, the lists, Help and the account. A page about no dataset links to the `recent` one's places."""
    logo = [html.Img(src=href("/assets/logo.svg"), alt=""), html.Strong("ICPP")]
    start = screen.dataset.href("overview") if screen.dataset else href("/")
    brand = dcc.Link(logo, href=start, className="brand", title="ICPP: the first screen")
    places = [
        menu_link(PLACES[place], address, current=place == screen.section)
        for place, address in _place_addresses(screen, recent).items()
    ]
    lists = [menu_link(label, href(f"/{name}"), current=name == screen.section) for name, label in _LISTS.items()]
    manual = html.A("Help", href=href(f"/help/{screen.help}"), target="icpp-help")
    return [
        brand,
        html.Nav(places, className="places", **ui.attributes(aria_label="Places")),
        html.Nav([*lists, manual], className="workspace-links", **ui.attributes(aria_label="Workspace")),
        _account(),
    ]


def views_in(place: Place, dataset: DatasetContext) -> list[View]:
    """The views of one place that the dataset has the columns and the dates for, whatever is selected."""
    whole = replace(dataset, selection=RecordSelection())
    listed = (view for view in DATASET_VIEWS.values() if view.place == place and view.listed)
    return [view for view in listed if not view.unavailable(whole)]


def places_of(dataset: DatasetContext) -> list[Place]:
    """The places that have something to show for this dataset."""
    return [place for place in PLACES if place == "patterns" or views_in(place, dataset)]


def _place_addresses(screen: Screen, recent: Dataset | None) -> dict[Place, str]:
    if screen.dataset is not None:
        return {place: screen.dataset.href(place) for place in places_of(screen.dataset)}
    record = screen.record or (None if screen.section == "patterns" else recent)
    if record is None or record.status != "ready":
        return {}
    has_map = record.summary.get("ndim") == 2 and record.summary.get("first")
    return {place: href(f"/datasets/{record.id}/{place}") for place in PLACES if has_map or place == "patterns"}


def _account() -> ui.Content:
    if not settings().sign_in:
        return None
    sign_out = html.Form(
        [
            dcc.Input(type="hidden", name="csrf_token", value=csrf_token()),
            html.Button("Sign out", type="submit"),
        ],
        action=href("/sign-out"),
        method="post",
    )
    role = None if user().can_change else ui.badge("View only")
    admin = html.A("Admin", href=href("/admin")) if user().role == "admin" else None
    own = html.A(user().name, href=href("/account"), title="Your account and password")
    return html.Div([role, admin, own, sign_out], className="account")


def register(app: Dash) -> None:
    """Add the callbacks that any page may rely on."""
    app.clientside_callback(ClientsideFunction("icpp", "navigate"), Output(LOCATION, "data"), Input(NAVIGATE, "data"))
    app.clientside_callback(ClientsideFunction("icpp", "toast"), Input(TOAST, "data"), prevent_initial_call=True)
    app.clientside_callback(ClientsideFunction("icpp", "pageDrawn"), Input(SHOWN, "data"), prevent_initial_call=True)
    for part in (dialogs, job_status, uploads, selection_bar):
        part.register(app)
