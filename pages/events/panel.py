"""The chosen event or low: a panel beside the trace, or a sheet over a narrow window. See also events.js."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...analytics.events.codes import Event
from ...analytics.findings.lead_up import before_high, before_low
from ...analytics.findings.own_range import rated
from ...analytics.metrics.episodes import LowEpisode
from ...analytics.sensor_range import lowest_number, reading_number
from ...analytics.wording import duration, moment_text, span_text
from ...components import theme
from ...components.events.codes import code_style
from ...components.events.sentences import event_sentences
from ...components.ui.icons import icon
from ...components.ui.layout import Content, quiet, stack
from ..common.view import View, link_before
from . import corrections


def event_panel(view: View, event: Event, close_href: str) -> Component:
    atlas = view.workspace.atlas(view.record)
    place = atlas.where_events_began().get(event.start) if atlas else None
    rating = rated(view.analysis, event)
    code = html.Span(rating.label, className="chip", style=code_style(event.code, rating.severity))
    before = before_high(view.analysis, event.start, event.peak)
    return _panel(
        _header(["Event ", code], f"{span_text(event.span)} · {event.pattern}", "Close this event", close_href),
        _course(view, event),
        html.P(" ".join(event_sentences(view.analysis, event, view.unit))),
        before and html.P(before),
        place and html.P(["It began at ", html.A(place.name, href=view.link("/map", place=place.key)), "."]),
        corrections.editor(view, event),
        label=f"Event {event.code}",
        key=event.span.start.isoformat(),
    )


def low_panel(view: View, close_href: str) -> Component | None:
    """Return the panel of the low that the address names, if it names one."""
    chosen = view.address.params.get("low")
    low = next((low for low in view.analysis.lows if chosen and low.span.start.isoformat() == chosen), None)
    if low is None:
        return None
    title, before = "Serious low" if low.very_low else "Low", before_low(view.analysis, low)
    return _panel(
        _header(
            [f"{title} ", _low_chip(view, low)], f"Began {moment_text(low.span.start)}", "Close this low", close_href
        ),
        html.P(f"This low lasted {duration(low.minutes)}, down to {low.lowest_text(view.unit)}."),
        before and html.P(before),
        html.P(html.A("Replay the forecast before it", href=link_before(view, low.span.start))),
        label=title,
        key=f"low {chosen}",
    )


def _low_chip(view: View, low: LowEpisode) -> Component:
    text = f"{theme.low_symbol(very_low=low.very_low)} {lowest_number(low, view.unit)}"
    return html.Span(text, className="chip", style=theme.low_style(very_low=low.very_low))


def _panel(*children: Content, label: str, key: str) -> Component:
    attributes: dict[str, Any] = {"aria-label": label, "data-event": key}
    return stack(*children, className="card event-panel", role="dialog", tabIndex=-1, **attributes)


def _header(title: list[Content], subtitle: str, close_label: str, close_href: str) -> Component:
    closing: dict[str, Any] = {"aria-label": close_label, "data-keep-scroll": ""}
    close = html.A(icon("x"), href=close_href, className="step close", **closing)
    return html.Div([html.Div([html.H2(title), quiet(subtitle)]), close], className="event-header")


def _course(view: View, event: Event) -> Component:
    points = (
        (f"Start {event.start:%H:%M}", event.start_mgdl),
        (f"Peak {event.peak:%H:%M}", event.peak_mgdl),
        (f"End {event.end:%H:%M}", event.end_mgdl),
    )
    readings, unit = view.analysis.readings[event.rows], view.unit
    figures = [
        html.Div([html.Dt(name), html.Dd([html.B(reading_number(glucose_mgdl, readings, unit)), f" {unit.value}"])])
        for name, glucose_mgdl in points
    ]
    return html.Dl(figures, className="event-course figure")
