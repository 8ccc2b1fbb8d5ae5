"""Starting a background job, and its progress."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, ctx, dcc, html, set_props
from dash.development.base_component import Component
from flask import request

from ...components.ui.layout import row, stack
from ...server.authentication import current_workspace
from ...services.jobs.registry import cancel_job, job_state, start_job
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
            dcc.Interval(id="job-clock", interval=1000, disabled=True),
        ],
        id="job-panel",
        className="card job",
        hidden=True,
    )


@callback(Input({"job": ALL, "target": ALL}, "n_clicks"), prevent_initial_call=True)
def request_job(_clicks: list[int | None]) -> None:
    if ctx.triggered and ctx.triggered[0]["value"]:
        start_job(current_workspace(), ctx.triggered_id["job"], ctx.triggered_id["target"], request.remote_addr or "")
        _show(None)


@callback(Input("job-cancel", "n_clicks"), prevent_initial_call=True)
def cancel(_clicks: int) -> None:
    cancel_job(current_workspace())
    _show(None)


# It also runs when the app is opened, which finds a job that was started before a reload.
@callback(Input("job-clock", "n_intervals"), State("router", "location"))
def follow(_ticks: int | None, location: dict[str, Any] | None) -> None:
    _show(location["path"] if location else None)


def _show(path: str | None) -> None:
    state = job_state(current_workspace())
    running = state is not None and state.outcome is None
    set_props("job-panel", {"hidden": not running})
    set_props("job-clock", {"disabled": not running})
    if state and state.outcome is None:
        set_props("job-title", {"children": state.job.title})
        set_props("job-progress", {"value": max(2, state.done_pct)})
        set_props("job-step", {"children": state.step or _STARTING})
    elif state and state.outcome:
        toast(state.outcome, stays=True)
        if path == state.job.page:
            navigate()
