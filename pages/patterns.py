"""The pattern gallery, and learning a person's own patterns in the background."""

import secrets
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, callback, dcc, html, set_props
from dash.development.base_component import Component

from ..analytics.errors import GlucoscopeError
from ..components.blocks import card, row, stack
from ..components.forms import form
from ..components.gallery import pattern_gallery
from ..data.store import people
from ..server.jobs import learn_own_patterns
from ..server.settings import Settings
from ..server.workspace import PERSONAL_USER, current_workspace
from .actions import Fields, action, navigate, toast
from .view import View

_STARTING = "Starting. This takes about a minute."


def section(view: View) -> Component:
    analysis, own = view.analysis, view.person.patterns is not None
    source = "this person's own events" if own else "people with type 1 diabetes in public research data"
    return card(
        "The four patterns",
        pattern_gallery(analysis.patterns, analysis.readings, analysis.events_in(view.period)),
        row(
            dmc.Button("Learn from this person's data", id="learn", variant="default"),
            own and form("unlearn", view.person.id, "Use the standard patterns"),
        ),
        dcc.Store(id="learn-person", data=view.person.id),
        caption=f"The bold line is the pattern, learned from {source}. The thin lines are this period's latest events, "
        f"scaled to one size, and the bars show when they began. {view.excluded_text()}",
    )


def job_panel() -> Component:
    """The job's progress. It belongs to the frame, so that it stays in view while the user moves between pages."""
    return html.Div(
        [
            stack(
                row(
                    html.B("Learning patterns"),
                    dmc.Button("Cancel", id="learn-cancel", variant="default", size="xs"),
                    className="apart",
                ),
                dmc.Progress(id="learn-progress", value=2, animated=True),
                html.P(_STARTING, id="learn-step", className="quiet", role="status"),
            ),
            dcc.Store(id="learn-request"),
            dcc.Store(id="learn-outcome"),
        ],
        id="learn-panel",
        className="card job",
        hidden=True,
    )


@callback(
    Input("learn", "n_clicks"), State("learn-person", "data"), State("learn-panel", "hidden"), prevent_initial_call=True
)
def request_learning(clicks: int | None, person_id: str, idle: bool) -> None:
    if clicks and idle:
        set_props("learn-request", {"data": {"person": person_id, "once": secrets.token_hex(4)}})


def register_learning(app: Dash, settings: Settings) -> None:
    """The job runs outside any request, so it is given the settings here."""

    @app.callback(
        Output("learn-outcome", "data"),
        Input("learn-request", "data"),
        background=True,
        progress=[Output("learn-progress", "value"), Output("learn-step", "children")],
        progress_default=[2, _STARTING],
        running=[(Output("learn-panel", "hidden"), False, True)],
        cancel=[Input("learn-cancel", "n_clicks")],
        prevent_initial_call=True,
    )
    def learn(report: Callable[[Any], None], request: dict[str, str]) -> dict[str, str]:
        try:
            learn_own_patterns(settings, PERSONAL_USER, request["person"], lambda *progress: report(progress))
        except GlucoscopeError as error:
            return request | {"message": str(error)}
        return request | {"message": "This person's own four patterns are now in use."}


@callback(Input("learn-outcome", "data"), State("router", "location"), prevent_initial_call=True)
def show_learned(outcome: dict[str, str], location: dict[str, Any]) -> None:
    toast(outcome["message"], stays=True)
    if location["path"] == "/events":
        navigate()


@action("unlearn")
def use_standard_patterns(person_id: str, _: Fields) -> None:
    with current_workspace().writing() as session:
        people.set_patterns(session, person_id, None)
    navigate()
