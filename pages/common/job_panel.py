"""The button that starts a background job, and the panel that shows its progress."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, ctx, dcc, hooks, html, set_props
from dash.development.base_component import Component
from flask import request

from ...components.ui.layout import row, stack
from ...server.authentication import current_workspace
from ...services.jobs.registry import JOBS, cancel_job, job_state, start_job
from .actions import navigate, toast

_STARTING = "Starting. This takes up to a minute."


def job_button(kind: str, person_id: str, label: str, arguments: Sequence[str] = ()) -> Component:
    if (feature := JOBS[kind].feature) and (reason := feature.why_unavailable()):
        return html.P(reason, className="quiet")
    return dmc.Button(label, id={"job": kind, "target": " ".join([person_id, *arguments])}, variant="default")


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


@hooks.callback(Input({"job": ALL, "target": ALL}, "n_clicks"), prevent_initial_call=True)
def request_job(_clicks: list[int | None]) -> None:
    if ctx.triggered and ctx.triggered[0]["value"]:
        person_id, *arguments = ctx.triggered_id["target"].split(" ")
        start_job(current_workspace(), ctx.triggered_id["job"], person_id, request.remote_addr or "", arguments)
        _update_panel(None)


@hooks.callback(Input("job-cancel", "n_clicks"), prevent_initial_call=True)
def cancel(_clicks: int) -> None:
    cancel_job(current_workspace())
    _update_panel(None)


# It also runs when the app is opened, which finds a job that was started before a reload.
@hooks.callback(Input("job-clock", "n_intervals"), State("router", "location"))
def poll_job(_ticks: int | None, location: dict[str, Any] | None) -> None:
    _update_panel(location["path"] if location else None)


def _update_panel(path: str | None) -> None:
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
