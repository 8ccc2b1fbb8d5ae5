"""Builds the Dash app: its outer layout, routes, request checks and authentication."""

from pathlib import Path

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from markupsafe import Markup

from ..analytics.errors import GlucoscopeError
from ..components import theme
from ..components.ui.layout import present
from ..components.ui.widgets import Router
from ..server import housekeeping
from ..server.authentication import install_authentication
from ..server.base_map import base_map_routes
from ..server.request_checks import install_request_checks
from ..server.routes import routes
from ..services.error_log import log_fault
from ..services.settings import DeploymentMode, Settings
from ..services.workspace import Workspace
from . import sign_in
from .common import job_panel
from .common.actions import toast
from .common.downloads import downloads
from .routing import draw, work_ahead
from .sent import send_form

_THEME = {"primaryColor": "indigo", "primaryShade": 8, "defaultRadius": "md", "fontFamily": theme.FONT}
# In the head, so that a dark page never starts light.
_HEAD = (
    f'<link rel="icon" href="/assets/icon.svg"><style>{theme.stylesheet()}</style>'
    '<script src="/assets/theme.js"></script>'
)


def create_app(settings: Settings) -> Dash:
    """Build the app. Whoever serves it then calls `background.start_background`."""
    workspace = Workspace(settings)
    app = Dash(
        "glucoscope",
        title="Glucoscope",
        update_title="",
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        assets_path_ignore=["vendor", "basemap"],
        assets_ignore=r"theme\.js",
        suppress_callback_exceptions=True,
        on_error=_report_fault,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace("{%favicon%}", _HEAD)
    app.layout = _outer_layout(settings)
    app.callback(
        Output("top", "children"),
        Output("page", "children"),
        Output("router", "drawn"),
        Input("router", "location"),
        prevent_initial_call=True,
    )(draw)
    server = app.server
    server.extensions.update({"glucoscope": workspace, housekeeping.WORK_AHEAD: work_ahead})
    server.log_exception = lambda exc_info: log_fault(exc_info[1])
    server.jinja_env.globals["shared_head"] = Markup(_HEAD)
    server.register_blueprint(routes)
    server.register_blueprint(base_map_routes)
    server.register_blueprint(downloads)
    if settings.mode is DeploymentMode.CLINIC:
        server.register_blueprint(sign_in.pages)
        server.register_blueprint(send_form.pages)
    install_request_checks(server, settings, app.csp_hashes())
    install_authentication(server, workspace, sign_in.form_page)
    workspace.store.close()
    return app


def _outer_layout(settings: Settings) -> dmc.MantineProvider:
    demo_notice = (
        f"A public demo. What you add or change is private to this browser, and erased after {settings.idle_text} "
        "without use (12 h at most)."
    )
    parts = [
        Router(id="router"),
        html.A("Skip to the page", href="#page", className="button skip"),
        dmc.NotificationContainer(id="toasts"),
        settings.mode is DeploymentMode.DEMO and html.Aside(demo_notice, className="banner"),
        html.Header(id="top", className="top"),
        html.Main(html.P("Loading…", className="quiet"), id="page", tabIndex=-1),
        job_panel.job_panel(),
        html.Footer("Glucoscope is not a medical device and not an alarm. Discuss any change with your care team."),
    ]
    return dmc.MantineProvider(present(parts), theme=_THEME, defaultColorScheme="auto")


def _report_fault(fault: Exception) -> None:
    if isinstance(fault, GlucoscopeError):
        toast(str(fault))
    else:
        log_fault(fault)
        toast("That did not work, through a fault in Glucoscope. Nothing was changed.")
