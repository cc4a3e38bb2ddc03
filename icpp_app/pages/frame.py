"""What surrounds every page: the top bar, the stores that scripts write to, and the dialog."""

from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from icpp_app.pages import dialogs, job_status, uploads
from icpp_app.pages import widgets as ui
from icpp_app.pages.navigation import NAVIGATE, TOAST, href, menu_link
from icpp_app.web.context import csrf_token, settings, user

LOCATION = "location"
PAGE = "page"
TOP_BAR = "top-bar"

_SECTIONS = {"": "Home", "datasets": "Datasets", "fits": "Fits", "compare": "Compare"}


def layout() -> html.Div:
    """The frame with no page in it yet. It is the same for every user."""
    return html.Div(
        [
            html.A("Skip to the content", href=f"#{PAGE}", className="skip-link"),
            html.Header(id=TOP_BAR, className="top-bar"),
            html.Main(html.Div(ui.loading_state(), className="page"), id=PAGE, tabIndex=-1),
            dialogs.layout(),
            *(dcc.Store(id=name) for name in (NAVIGATE, LOCATION, TOAST, uploads.UPLOADED)),
        ]
    )


def top_bar(section: str) -> list[ui.Content]:
    """The site's name, its sections with the current one marked, and who is signed in."""
    brand = dcc.Link(
        [html.Img(src=href("/assets/logo.svg"), alt=""), html.Strong("ICPP")],
        href=href("/"),
        className="brand",
    )
    links = [menu_link(label, href(f"/{name}"), current=name == section) for name, label in _SECTIONS.items()]
    return [brand, html.Nav(links, **ui.attributes(aria_label="Sections")), _account()]


def _account() -> ui.Content:
    if not settings().sign_in:
        return html.Span("Where and when incidents happen", className="account tagline")
    sign_out = html.Form(
        [
            dcc.Input(type="hidden", name="csrf_token", value=csrf_token()),
            html.Button("Sign out", type="submit"),
        ],
        action=href("/sign-out"),
        method="post",
    )
    role = None if user().can_change else ui.badge("View only")
    return html.Div([role, html.Span(user().name), sign_out], className="account")


def register(app: Dash) -> None:
    """Add the callbacks that any page may rely on."""
    app.clientside_callback(ClientsideFunction("icpp", "navigate"), Output(LOCATION, "data"), Input(NAVIGATE, "data"))
    app.clientside_callback(ClientsideFunction("icpp", "toast"), Input(TOAST, "data"), prevent_initial_call=True)
    app.clientside_callback(ClientsideFunction("icpp", "pageDrawn"), Input(PAGE, "children"), prevent_initial_call=True)
    for part in (dialogs, job_status, uploads):
        part.register(app)
