"""Exploring the map: one day's path (`route`), where lows and severe events began (`lows`), and more on a place."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from datetime import date

from dash import html
from dash.development.base_component import Component

from ...analytics.period import Period
from ...analytics.places.day_path import DayPath, day_path, days_with_a_path
from ...analytics.places.hotspots import Atlas, Hotspot, LowStart, VisitFilter
from ...analytics.places.logged_there import logged_there
from ...analytics.places.onsets import EventStart, onsets
from ...analytics.places.places import Position
from ...analytics.places.progress import Progress, progress
from ...analytics.wording import day_text
from ...components.places.comparison import place_comparison
from ...components.places.day import day_trace, path_layers, path_legend
from ...components.places.habits import logged_section, progress_evidence, progress_text
from ...components.places.map import Viewport
from ...components.places.onsets import onset_legend, onset_rings
from ...components.ui.forms import menu
from ...components.ui.icons import icon
from ...components.ui.layout import Content, quiet, row, stack, step
from ..common.view import View
from .visit_filter import visit_filter


def onsets_toggle(view: View) -> Component:
    marked = _marks_onsets(view)
    return step("Lows and severe events", view.link("/map", lows=None if marked else "on"), current=marked)


def day_menu(view: View, atlas: Atlas) -> Component | None:
    chosen = view.address.date("route")
    days = {day for day in days_with_a_path(atlas) if day in view.period} | ({chosen} if chosen else set())
    if not days:
        return None
    labels = {view.link("/map", route=None): "Follow a day"} | {
        view.link("/map", route=day): day_text(day, weekday=True, year=view.period.days > 300)
        for day in sorted(days, reverse=True)
    }
    return menu("Route", labels, view.link("/map", route=chosen), searchable=len(days) > 31)


def day_positions(view: View, atlas: Atlas) -> list[Position]:
    """What the map must frame to show the chosen day."""
    return path.positions if (path := _path(view, atlas)) else []


def layers(view: View, atlas: Atlas, viewport: Viewport) -> list[Component]:
    """The day's path and the rings, on the side of the date line that the `viewport` shows."""
    path = _path(view, atlas, viewport)
    starts = [replace(start, position=viewport.nearest_copy(start.position)) for start in _onsets(view, atlas)]
    return (path_layers(path) if path else []) + onset_rings(starts)


def day_panel(view: View, atlas: Atlas, viewport: Viewport) -> Component | None:
    rings = onset_legend(_onsets(view, atlas)) if _marks_onsets(view) else None
    if (path := _path(view, atlas, viewport)) is None:
        return rings
    days = [day for day in days_with_a_path(atlas) if day in view.period]
    before, after = days[: bisect_left(days, path.day)], days[bisect_right(days, path.day) :]
    title = html.A(day_text(path.day, weekday=True, year=True), href=view.link("/events", day=path.day))
    steps = row(
        _day_step(view, "Earlier day", "chevron-left", before[-1] if before else None),
        _day_step(view, "Later day", "chevron-right", after[0] if after else None),
        step(_icon_label("Close the day", "x"), view.link("/map", route=None)),
        className="day-steps",
    )
    return stack(
        row(html.H2(title), steps, className="apart"),
        day_trace(path, view.person.targets, view.unit),
        path_legend(path) if path.lines else quiet("There is no path to show on this day."),
        rings,
        quiet(view.excluded_text(Period(path.day, path.day))),
        className="day-panel",
    )


def place_extras(view: View, atlas: Atlas, spot: Hotspot) -> Component | None:
    when = visit_filter(view, atlas)
    if when.period is None:
        return None
    result = progress(atlas, spot, when)
    evidence: Content = progress_evidence(result) if isinstance(result, Progress) else None
    if evidence is None and isinstance(progress(atlas, _with_every_visit(spot), replace(when, period=None)), Progress):
        evidence = html.A("Show all data, which has enough", href=view.link_to_all_data("/map"))
    return stack(
        html.H3("Has it improved?"),
        html.P(progress_text(result)),
        isinstance(result, Progress) and quiet("This counts each visit, and at least three hours from its start."),
        evidence,
        logged_section(logged_there(atlas, spot.place, when), view.analysis.readings, view.unit, view.link),
        _comparison(view, atlas, spot),
        className="place-extras",
    )


def _with_every_visit(spot: Hotspot) -> Hotspot:
    return replace(spot, arrive_s=spot.place.arrive_s, leave_s=spot.place.leave_s)


def _comparison(view: View, atlas: Atlas, spot: Hotspot) -> Component | None:
    when = visit_filter(view, atlas)
    spots = view.workspace.cached(view.record, ("hotspots", when), lambda: atlas.hotspots(when))
    others = {other.place.key: other for other in spots if other.place.key != spot.place.key}
    if not others:
        return None
    other = others.get(view.address.params.get("versus", ""))
    labels = {view.link("/map", versus=None): "No other place"} | {
        view.link("/map", versus=key): candidate.place.name for key, candidate in others.items()
    }
    current = view.link("/map", versus=other.place.key if other else None)
    choice = menu("Compare with", labels, current, label="Compare with", searchable=len(others) > 8)
    if other is None:
        return choice
    zones = atlas.location_history.zones
    curves_mgdl = {
        each: atlas.responses.curves(each.arrive_s[when.holds(zones.to_clock_s(each.arrive_s))])
        for each in (spot, other)
    }
    return stack(choice, place_comparison(curves_mgdl, view.person.targets, view.unit))


def _day_step(view: View, label: str, icon_name: str, day: date | None) -> Component:
    return step(_icon_label(label, icon_name), view.link("/map", route=day) if day else None)


def _icon_label(label: str, icon_name: str) -> Content:
    return [icon(icon_name), html.Span(label, className="visually-hidden")]


def _path(view: View, atlas: Atlas, viewport: Viewport | None = None) -> DayPath | None:
    if (day := view.address.date("route")) is None:
        return None
    path = view.workspace.cached(view.record, ("day path", day), lambda: day_path(atlas, day))
    return path.moved(viewport.nearest_copy) if viewport else path


def _marks_onsets(view: View) -> bool:
    return view.address.params.get("lows") == "on"


def _onsets(view: View, atlas: Atlas) -> list[LowStart | EventStart]:
    """With a day chosen, only that day's are marked."""
    if not _marks_onsets(view):
        return []
    when, day = visit_filter(view, atlas), view.address.date("route")
    return onsets(atlas, VisitFilter(Period(day, day)) if day else when)
