"""The chosen event: a panel beside the trace, or a sheet over a narrow window. See also events.js."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.wording import span_text
from ...components.events.codes import code_style
from ...components.events.sentences import event_sentences
from ...components.ui.icons import icon
from ...components.ui.layout import quiet, stack
from ..common.view import View
from . import corrections


def event_panel(view: View, event: Event, close_href: str) -> Component:
    atlas = view.workspace.atlas(view.record)
    place = atlas.where_events_began().get(event.start) if atlas else None
    code = html.Span(event.code, className="chip", style=code_style(event.code, event.severity))
    closing: dict[str, Any] = {"aria-label": "Close this event", "data-keep-scroll": ""}
    header = [
        html.Div([html.H2(["Event ", code]), quiet(f"{span_text(event.span)} · {event.pattern}")]),
        html.A(icon("x"), href=close_href, className="step close", **closing),
    ]
    return stack(
        html.Div(header, className="event-header"),
        _course(view, event),
        html.P(" ".join(event_sentences(view.analysis, event, view.unit))),
        place and html.P(["It began at ", html.A(place.name, href=view.link("/map", place=place.key)), "."]),
        corrections.editor(view, event),
        className="card event-panel",
        role="dialog",
        tabIndex=-1,
        **{"aria-label": f"Event {event.code}", "data-event": event.span.start.isoformat()},
    )


def _course(view: View, event: Event) -> Component:
    points = (
        (f"Start {event.start:%H:%M}", event.start_mgdl),
        (f"Peak {event.peak:%H:%M}", event.peak_mgdl),
        (f"End {event.end:%H:%M}", event.end_mgdl),
    )
    figures = [
        html.Div([html.Dt(name), html.Dd([html.B(view.unit.number(glucose_mgdl)), f" {view.unit.value}"])])
        for name, glucose_mgdl in points
    ]
    return html.Dl(figures, className="event-course figure")
