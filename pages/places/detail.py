"""One place in detail: its glucose, its lows, what follows an arrival, and each visit."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.findings.own_range import rated
from ...analytics.metrics.episodes import LowEpisode
from ...analytics.places.hotspots import Atlas, Hotspot
from ...analytics.places.sentences import effect_sentence, low_rate_sentence
from ...analytics.wording import count, duration, moment_text, percent
from ...components import theme
from ...components.events.codes import code_style
from ...components.events.table import event_href, low_href
from ...components.glucose.range_bar import range_bar
from ...components.places.colour_scales import signed
from ...components.places.details import arrival_chart, time_there
from ...components.places.marks import badge_row
from ...components.ui.layout import Content, folded, present, quiet, row, stack, step, table
from ..common.view import View
from . import base_map, editing, explore

_MAX_CHIPS, _FIRST_LOWS = 40, 5


def section(view: View, atlas: Atlas, spot: Hotspot) -> Component:
    back = step("‹ All places", view.link("/map", place=None))
    about = [base_map.nearest_town(view, spot.place), time_there(spot)]
    parts = [
        row(stack(html.H2(spot.place.name), quiet(" · ".join(present(about)))), back, className="detail-title"),
        *_while_there(view, spot),
        editing.section(view, atlas, spot),
        spot.ranges and range_bar(spot.ranges, view.person.targets, view.unit, judged=False),
        _lows(view, spot),
        atlas.shared_days and _after_arriving(view, atlas, spot),
        _events(view, spot),
        explore.place_extras(view, atlas, spot),
        _visits(view, atlas, spot),
        row(step("Zoom in on its outline", view.link("/map", frame="place"))),
    ]
    return html.Section(present(parts), className="stack", id="detail")


def _while_there(view: View, spot: Hotspot) -> list[Content]:
    if not spot.ranges or not spot.mean_mgdl:
        return [html.P("There are no readings from the time spent here.")]
    figures = {
        "in range": percent(spot.ranges.in_range_pct),
        f"mean, {view.unit}": view.unit.number(spot.mean_mgdl),
        "low" if len(spot.lows) == 1 else "lows": str(len(spot.lows)),
        "variability (CV)": "–" if spot.cv_pct is None else f"{spot.cv_pct:.0f}%",
    }
    tiles = [html.Div([html.B(figure), name], className="tile") for name, figure in figures.items()]
    return [html.Div(tiles, className="place-figures"), badge_row(spot, view.unit)]


def _lows(view: View, spot: Hotspot) -> Component | None:
    if not spot.lows:
        return None
    latest_first = spot.lows[::-1]
    earlier = latest_first[_FIRST_LOWS:]
    return stack(
        html.H3(f"{count(len(spot.lows), 'low')} began here"),
        html.P(low_rate_sentence(spot)),
        _low_links(view, latest_first[:_FIRST_LOWS]),
        earlier and folded(count(len(earlier), "earlier low"), _low_links(view, earlier)),
    )


def _low_links(view: View, lows: Sequence[LowEpisode]) -> Component:
    def link(low: LowEpisode) -> Component:
        lowest = f"{theme.low_symbol(very_low=low.very_low)} {low.lowest_text(view.unit)}"
        cells = [
            html.Span(moment_text(low.span.start, weekday=True)),
            html.Span(duration(low.minutes), className="quiet"),
            html.Span(lowest, className="chip", style=theme.low_style(very_low=low.very_low)),
        ]
        return html.A(cells, href=low_href(low, view.link))

    return html.Div([link(low) for low in lows], className="place-lows")


def _after_arriving(view: View, atlas: Atlas, spot: Hotspot) -> Component:
    unit, interval = view.unit, ""
    if spot.comparison:
        low, high = (signed(end, unit) for end in spot.comparison.interval_mgdl)
        interval = (
            f"About an hour after arriving, glucose differed from usual by {signed(spot.comparison.effect_mgdl, unit)} "
            f"{unit} on average. The true figure is likely between {low} and {high} (95% interval). "
            "This shows what followed a visit, not what caused it."
        )
    return stack(
        html.H3(f"After arriving ({unit.value})"),
        html.P(effect_sentence(spot, atlas.location_history.zones, unit)),
        editing.food_question(view, spot),
        _curves(view, atlas, spot),
        interval and folded("How sure is this?", html.P(interval)),
    )


def _curves(view: View, atlas: Atlas, spot: Hotspot) -> Component | None:
    comparison = spot.comparison
    curves_mgdl = atlas.responses.curves(comparison.arrive_s if comparison else spot.arrive_s)
    if not np.isfinite(curves_mgdl).any():
        return None
    usual_mgdl = comparison.usual_mgdl if comparison else atlas.responses.usual(spot.arrive_s)
    if comparison:
        usual = "“Usual” is the same time of day, on days without a visit here."
    else:
        usual = "“Usual” is the same time of day on nearby days, with or without a visit here."
    return stack(
        arrival_chart(curves_mgdl, usual_mgdl, view.person.targets, view.unit),
        quiet(usual),
    )


def _events(view: View, spot: Hotspot) -> Component | None:
    chips = [
        html.A(
            rated(view.analysis, event).label,
            href=event_href(event, view.link),
            title=moment_text(event.start),
            className="chip",
            style=code_style(event.code, rated(view.analysis, event).severity),
        )
        for event in spot.events[-_MAX_CHIPS:]
    ]
    events = count(len(spot.events), "event")
    title = (
        f"The latest {_MAX_CHIPS} of {events} that began here"
        if len(spot.events) > _MAX_CHIPS
        else f"{events} began here"
    )
    return stack(html.H3(title), row(*chips)) if chips else None


def _visits(view: View, atlas: Atlas, spot: Hotspot) -> Component:
    comparison = spot.comparison
    excess = dict(zip(comparison.arrive_s.tolist(), comparison.excess_mgdl, strict=True)) if comparison else {}
    levels_mgdl, rows = atlas.responses.at(spot.arrive_s), []
    for arrive_s, leave_s, level_mgdl in zip(spot.arrive_s.tolist(), spot.leave_s, levels_mgdl, strict=True):
        arrival = atlas.location_history.zones.clock(arrive_s)
        rows.append(
            (
                html.A(moment_text(arrival), href=view.link("/events", day=arrival.date())),
                duration((leave_s - arrive_s) / 60),
                "–" if np.isnan(level_mgdl) else view.unit.number(level_mgdl),
                signed(excess[arrive_s], view.unit) if arrive_s in excess else "–",
            )
        )
    header = ("Arrived", "Stayed", "On arrival", "Rise against usual")
    return folded(f"Each visit ({view.unit.value})", table(header, reversed(rows)))
