"""Form handlers, and the navigation and toasts that they use."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from dash import ALL, MATCH, Input, Output, State, ctx, hooks, set_props
from dash.exceptions import PreventUpdate

from ...analytics.errors import GlucoscopeError
from ...analytics.period import Span

Fields = Mapping[str, Any]
Action = Callable[[str, Fields], None]


def navigate(url: str | None = None, *, params: Mapping[str, str | None] | None = None) -> None:
    """Go to `url`. Without one, redraw this page at the same scroll position, with `params` set or removed."""
    go = {"url": url, "params": params, "keepScroll": url is None, "replace": url is None}
    set_props("router", {"go": go | {"once": secrets.token_hex(4)}})


def toast(message: str, *, stays: bool = False) -> None:
    notification = {"action": "show", "id": secrets.token_hex(4), "message": message, "autoClose": not stays and 6000}
    set_props("toasts", {"sendNotifications": [notification | {"closeButtonProps": {"aria-label": "Close"}}]})


def action(form: str, *, with_fields_of: Sequence[str] = ()) -> Callable[[Action], Action]:
    """Register a form's handler, which gets its target and fields. A `GlucoscopeError` is shown by the button.

    It also gets the fields of the forms `with_fields_of` that have the same target, to save what was typed in them.
    """

    def register(handler: Action) -> Action:
        @hooks.callback(
            Output({"error": form, "target": MATCH}, "children"),
            Input({"button": form, "target": MATCH}, "n_clicks"),
            *(State({"field": name, "target": MATCH, "name": ALL}, "value") for name in (form, *with_fields_of)),
            running=[(Output({"button": form, "target": MATCH}, "loading"), True, False)],
            prevent_initial_call=True,
        )
        def pressed(clicks: int | None, *_values: list[Any]) -> str:
            if not clicks:
                raise PreventUpdate
            try:
                handler(
                    ctx.triggered_id["target"],
                    {state["id"]["name"]: state.get("value") for states in ctx.states_list for state in states},
                )
            except GlucoscopeError as error:
                return str(error)
            return ""

        return handler

    return register


def span_from(fields: Fields) -> Span:
    """Read the fields `start` and `end`. They hold whole minutes, so the end includes all of its minute."""
    try:
        start, end = (datetime.fromisoformat(fields[name] or "").replace(tzinfo=None) for name in ("start", "end"))
    except ValueError as error:
        raise GlucoscopeError("Give a date and a time for both the start and the end.") from error
    return Span(start, end.replace(second=59))
