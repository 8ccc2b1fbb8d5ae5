"""Rings on the map where lows and severe events began. Their dashes tell them apart without colour."""

import math
from collections.abc import Sequence

import dash_leaflet as dl
from dash import html
from dash.development.base_component import Component

from ...analytics.places.hotspots import LowStart
from ...analytics.places.onsets import SEVERE_FROM, EventStart
from ...analytics.wording import count, moment_text
from .. import theme
from ..ui.layout import quiet, row

_AROUND_A_HULL_PX, _LARGEST_RING_PX = 34, 50


def onset_rings(starts: Sequence[LowStart | EventStart]) -> list[Component]:
    low_rings = {start.position: _radius(start) for start in starts if isinstance(start, LowStart)}
    rings = []
    for start in starts:
        radius = _radius(start)
        if isinstance(start, LowStart):
            colour = theme.VERY_LOW if any(low.very_low for low in start.lows) else theme.LOW
            style, name = {"color": colour, "dashArray": "5 6"}, "low-ring"
        else:
            radius = max(radius, low_rings.get(start.position, 0) + 5)
            style, name = {"color": theme.VERY_HIGH}, "event-ring"
        # With no fill, a click inside the ring reaches the place under it.
        options = style | {"weight": 3, "fill": False}
        tooltip = dl.Tooltip(_text(start))
        rings.append(
            dl.CircleMarker(tooltip, center=start.position, radius=radius, pathOptions=options, className=name)
        )
    return rings


def onset_legend(starts: Sequence[LowStart | EventStart]) -> Component | None:
    lows = sum(len(start.lows) for start in starts if isinstance(start, LowStart))
    events = sum(len(start.events) for start in starts if isinstance(start, EventStart))
    if not starts:
        return quiet("No low or severe event began anywhere that the map can show.")
    severe = f"{count(events, 'severe event')} (severity {SEVERE_FROM} or more)"
    return row(
        lows and html.Span([html.Span(className="ring-key low"), f"{count(lows, 'low')} on the map"]),
        events and html.Span([html.Span(className="ring-key"), severe]),
        className="day-legend",
    )


def _radius(start: LowStart | EventStart) -> float:
    number = len(start.lows if isinstance(start, LowStart) else start.events)
    return min(_LARGEST_RING_PX, (_AROUND_A_HULL_PX if start.place else 4) + 2 * math.sqrt(number))


def _text(start: LowStart | EventStart) -> str:
    if isinstance(start, LowStart):
        what, first = count(len(start.lows), "low"), start.lows[0].span.start
    else:
        what, first = count(len(start.events), "severe event"), start.events[0].span.start
    return f"{what} began at {start.place.name}" if start.place else f"{what} began on the way, {moment_text(first)}"
