"""Starting a background job, and its progress."""

import secrets
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, callback, ctx, dcc, html, set_props
from dash.development.base_component import Component

from ..components.blocks import row, stack
from ..server.jobs import JOBS, run_job
from ..server.settings import Settings
from ..server.workspace import PERSONAL_USER
from .actions import navigate, toast

_STARTING = "Starting. This takes up to a minute."


def job_button(kind: str, person_id: str, label: str) -> Component:
    return dmc.Button(label, id={"job": kind, "target": person_id}, variant="default")


def job_panel() -> Component:
    """The job's progress. It belongs to the frame, so that it stays in view while the user moves between pages."""
    return html.Div(
        [
            stack(
                row(
                    html.B(id="job-title"),
                    dmc.Button("Cancel", id="job-cancel", variant="default", size="xs"),
                    className="apart",
                ),
                dmc.Progress(id="job-progress", value=2, animated=True),
                html.P(_STARTING, id="job-step", className="quiet", role="status"),
            ),
            dcc.Store(id="job-request"),
            dcc.Store(id="job-outcome"),
        ],
        id="job-panel",
        className="card job",
        hidden=True,
    )


@callback(Input({"job": ALL, "target": ALL}, "n_clicks"), State("job-panel", "hidden"), prevent_initial_call=True)
def request_job(_clicks: list[int | None], idle: bool) -> None:
    if not ctx.triggered or not ctx.triggered[0]["value"]:
        return
    if not idle:
        toast("Another job is still running. Wait for it, or cancel it.")
        return
    kind, person_id = ctx.triggered_id["job"], ctx.triggered_id["target"]
    set_props("job-title", {"children": JOBS[kind].title})
    set_props("job-request", {"data": {"kind": kind, "person": person_id, "once": secrets.token_hex(4)}})


def register_jobs(app: Dash, settings: Settings) -> None:
    """The job runs outside any request, so it is given the settings here."""

    @app.callback(
        Output("job-outcome", "data"),
        Input("job-request", "data"),
        background=True,
        progress=[Output("job-progress", "value"), Output("job-step", "children")],
        progress_default=[2, _STARTING],
        running=[(Output("job-panel", "hidden"), False, True)],
        cancel=[Input("job-cancel", "n_clicks")],
        prevent_initial_call=True,
    )
    def work(report: Callable[[Any], None], request: dict[str, str]) -> dict[str, str]:
        message = run_job(settings, PERSONAL_USER, request["kind"], request["person"], lambda *step: report(step))
        return request | {"message": message}


@callback(Input("job-outcome", "data"), State("router", "location"), prevent_initial_call=True)
def show_outcome(outcome: dict[str, str], location: dict[str, Any]) -> None:
    toast(outcome["message"], stays=True)
    if location["path"] == JOBS[outcome["kind"]].page:
        navigate()
