"""Builds the Dash application on a Flask server."""

from dash import Dash
from flask import Flask

from icpp_app.pages import frame, routing
from icpp_app.resources import ASSETS_DIR
from icpp_app.settings import Settings
from icpp_app.ui.failures import report_callback_error

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>
<noscript>ICPP needs JavaScript. Turn it on for this site, then reload the page.</noscript>
{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""


def create_dashboard(server: Flask, settings: Settings) -> Dash:
    """Mount every page on `server`, which has already taken the site's prefix off each path."""
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(ASSETS_DIR),
        routes_pathname_prefix="/",
        requests_pathname_prefix=settings.url_prefix,
        index_string=_INDEX.replace("ICON", f"{settings.url_prefix}assets/logo.svg"),
        title="ICPP",
        update_title=None,
        # Each page brings its own components, so most callbacks name some that are absent.
        suppress_callback_exceptions=True,
        on_error=report_callback_error,
        # All state is in the workspace; Dash need not start a store of its own.
        shared_storage=None,
    )
    app.layout = frame.layout()
    frame.register(app)
    routing.register(app)
    return app
