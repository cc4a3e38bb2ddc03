"""The whole web application: the guards, the routes and the dashboard, on one Flask app."""

from functools import partial

from flask import Flask

from icpp_app.dashboard import create_dashboard
from icpp_app.exports import routes as downloads
from icpp_app.jobs import Jobs
from icpp_app.settings import Settings
from icpp_app.views import map_routes
from icpp_app.web import accounts, context, failures, guard, headers, health, manual, proxy, session, upload
from icpp_app.web.serving import MAX_REQUEST_BYTES
from icpp_app.workspace import Workspace


def create_app(settings: Settings) -> Flask:
    """A WSGI application. It starts no worker: `icpp serve` and `icpp worker` do."""
    workspace = Workspace.open(settings)
    headers.correct_content_types()
    app = Flask("icpp_app.web", static_folder=None)
    app.config.update(SECRET_KEY=session.load_secret(workspace), MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES)
    # Flask's own cookie only carries a message from a change to the page that follows it.
    app.config.update(SESSION_COOKIE_NAME="icpp_news", SESSION_COOKIE_PATH=settings.url_prefix)
    app.config.update(SESSION_COOKIE_SAMESITE="Strict")
    app.extensions[context.EXTENSION] = Jobs.open(workspace)
    app.jinja_env.globals.update(url=context.url, csrf_token=session.csrf_token)
    app.before_request(guard.admit)
    for module in (health, accounts, upload, downloads, manual, map_routes):
        app.register_blueprint(module.blueprint)

    dashboard = create_dashboard(app, settings)

    failures.handle_failures(app)
    # Flask runs these last first, and the cookies depend on the headers.
    if settings.sign_in:
        app.after_request(partial(session.set_cookies, path=settings.url_prefix))
    policy = headers.content_security_policy(settings, dashboard.csp_hashes())
    app.after_request(partial(headers.protect, policy=policy, has_tiles=bool(settings.tile_url)))
    app.wsgi_app = proxy.behind_proxy(app.wsgi_app, settings)  # type: ignore[assignment]
    return app
