"""The Dash app: the frame around the pages, and the callback that draws whichever one the address names."""

import logging
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component
from sqlalchemy.exc import OperationalError

from ..analytics.errors import GlucoscopeError
from ..components.blocks import Content, card, present, row, step
from ..components.charts import FONT
from ..components.markup import collapsed
from ..components.widgets import Router
from ..data.store import NotFoundError, people, preferences
from ..server.feeds import keep_feeds_current
from ..server.guards import install_guards
from ..server.jobs import job_manager
from ..server.routes import routes
from ..server.settings import Settings
from ..server.workspace import Workspace, current_workspace
from . import events, export, forecast, glucoprint, home, jobs, nightscout, overview, places, record
from .actions import toast
from .bar import top_bar
from .downloads import downloads
from .view import Address, View, href

_PAGES: dict[str, tuple[str, Callable[[View], list[Content]]]] = {
    "/overview": ("Overview", overview.layout),
    "/events": ("Events", events.layout),
    "/map": ("Map", places.layout),
    "/forecast": ("Forecast", forecast.layout),
    "/glucoprint": ("Glucoprint", glucoprint.layout),
    "/export": ("Export", export.layout),
    "/nightscout": ("Nightscout", nightscout.layout),
    "/record": ("Record", record.layout),
}
_THEME = {"primaryColor": "indigo", "primaryShade": 8, "defaultRadius": "md", "fontFamily": FONT}


def create_app(settings: Settings) -> Dash:
    workspace = Workspace(settings)
    app = Dash(
        "glucoscope",
        title="Glucoscope",
        update_title="",
        assets_folder=str(Path(__file__).parents[1] / "assets"),
        suppress_callback_exceptions=True,
        background_callback_manager=job_manager(settings.data_dir),
        on_error=_report_fault,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", '<link rel="icon" href="/assets/icon.svg">'
    )
    app.layout = dmc.MantineProvider(
        [
            Router(id="router"),
            dmc.NotificationContainer(id="toasts"),
            html.Header(id="top", className="top"),
            html.Main(html.P("Loading…", className="quiet"), id="page"),
            jobs.job_panel(),
            html.Footer("Glucoscope is not a medical device and not an alarm. Discuss any change with your care team."),
        ],
        theme=_THEME,
        forceColorScheme="light",
    )
    app.callback(
        Output("top", "children"),
        Output("page", "children"),
        Output("router", "drawn"),
        Input("router", "location"),
        prevent_initial_call=True,
    )(draw)
    jobs.register_jobs(app, settings)
    app.server.extensions["glucoscope"] = workspace
    app.server.register_blueprint(routes)
    app.server.register_blueprint(downloads)
    keep_feeds_current(app.server, workspace)
    install_guards(app.server, app.csp_hashes(), settings.tiles.origin)
    return app


def draw(location: dict[str, Any]) -> tuple[Component, list[Content], dict[str, Any]]:
    workspace, address = current_workspace(), Address.of(location)
    workspace.inbox.sweep()
    with workspace.reading() as session:
        everyone, unit = people.everyone(session), preferences.unit(session)
    person_id = address.params.get("person") or (everyone[-1].id if everyone else None)
    title, layout = _PAGES.get(address.path, ("Start", None))
    view, content = None, []
    try:
        if any(person.id == person_id for person in everyone):
            loaded = workspace.record(str(person_id))
            view = View(workspace, address, loaded, unit or loaded.file_unit)
        if address.path == "/":
            content = home.layout(workspace, address)
        elif layout is None:
            raise NotFoundError("There is no page at this address.")
        elif view is None:
            raise NotFoundError("This record is no longer here." if person_id else "No readings have been added yet.")
        else:
            content = layout(view)
    except GlucoscopeError as error:
        content = [_nothing_to_show(str(error), view)]
    except Exception as fault:
        _log_fault(fault)
        content = [
            _nothing_to_show("This page could not be drawn, through a fault in Glucoscope. Nothing is lost.", view)
        ]
    # The title goes into the browser's history, so it holds no name.
    drawn = {"title": f"{title} · Glucoscope", "visit": location.get("visit")}
    if view and layout and "person" not in address.params:
        drawn["url"] = href(address.path, person=view.person.id, **address.params)
    pages = {path: name for path, (name, _) in _PAGES.items() if path != "/nightscout"}
    bar = top_bar(
        address, view, {one.id: one.name for one in everyone}, pages, {"/patients": "Patients", "/": "Add files"}
    )
    return collapsed(bar), list(map(collapsed, present(content))), drawn


def _nothing_to_show(why: str, view: View | None) -> Component:
    ways = [step("Add a file or open a sample", "/")]
    if view and len(view.analysis.all_readings):
        ways.insert(0, step("Show the latest readings", href("/overview", person=view.person.id)))
    return card("Nothing to show", html.P(why), row(*ways))


def _report_fault(fault: Exception) -> None:
    _log_fault(fault)
    if isinstance(fault, OperationalError):
        toast(f"The store could not be written ({fault.orig}). Nothing was changed.")
    else:
        toast("That did not work, through a fault in Glucoscope. Nothing was changed.")


def _log_fault(fault: Exception) -> None:
    """Log where it happened, but not its message, which may quote a name or a reading."""
    where = "".join(traceback.format_tb(fault.__traceback__))
    logging.getLogger("glucoscope").error("%s\n%s", type(fault).__name__, where)
