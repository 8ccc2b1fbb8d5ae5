"""The Map page: glucose by place on a map, with the places beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from dash import Input, hooks, html
from dash.development.base_component import Component

from ...analytics.findings.finding import Urgency
from ...analytics.period import Period
from ...analytics.places.hotspots import Atlas, Hotspot, LowStart
from ...analytics.places.places import Place
from ...analytics.places.response import MIN_VISITS
from ...analytics.places.sentences import Headline, headlines, lead
from ...analytics.wording import count, days_text
from ...components import theme
from ...components.places import colour_scales
from ...components.places.details import trip_table
from ...components.places.map import Viewport, legend, neighbourhood, place_map
from ...components.places.marks import hulls, place_list
from ...components.ui.forms import menu
from ...components.ui.layout import Content, answer, card, columns, notice, present, quiet, row, stack, step
from ...data.store import Role
from ..common.view import DEFAULT_DAYS, View, href
from ..panels.import_list import fresh_notes
from ..panels.place_sharing import sharing_card, withheld_lead
from . import base_map, detail, explore, location_files
from .visit_filter import HOURS, WEEKDAYS, visit_filter

_SHEET_UP_TO_PX = 860  # In a window no wider, the places lie in a sheet under the map; see places.css.


def on_shared_days(view: View) -> View:
    """Move to the latest days with both locations and readings, if no period was chosen and the usual one has few."""
    if not view.address.params.keys().isdisjoint(("days", "from", "to", "around", "route")):
        return view
    atlas = view.workspace.atlas(view.record)
    if not (shared := atlas and atlas.shared_days) or (view.period.last - shared.last).days < DEFAULT_DAYS / 2:
        return view
    first = max(shared.first, Period.ending(shared.last, DEFAULT_DAYS).first)
    params = {**view.address.params, "from": first.isoformat(), "to": shared.last.isoformat()}
    return replace(view, address=replace(view.address, params=params))


def layout(view: View) -> list[Content]:
    if view.person.places_withheld and view.workspace.rights.role is Role.PATIENT:
        return [
            answer(view.person.name, withheld_lead(view.person)),
            *fresh_notes(view),
            sharing_card(view.person),
        ]
    if (atlas := view.workspace.atlas(view.record)) is None:
        return location_files.empty_map(view)
    params = view.address.params
    overlap, when = _overlap_notice(view, atlas), visit_filter(view, atlas)
    spots = view.workspace.cached(view.record, ("hotspots", when), lambda: atlas.hotspots(when))
    selected = next((spot for spot in spots if spot.place.key == params.get("place")), None)
    totals = view.workspace.cached(view.record, ("place totals", when), lambda: atlas.totals(when))
    lines = headlines(spots, totals, atlas.location_history.zones, view.unit)
    lows = atlas.low_starts(when) if params.get("lows") == "on" else []
    has_map = spots or lows or explore.day_positions(view, atlas)
    trips = view.workspace.cached(view.record, ("trips", when), lambda: atlas.trip_summaries(when))
    excluded = view.excluded_text() if when.period else ""
    return [
        answer(view.person.name, "No readings match these locations." if overlap else lead(spots, lines)),
        overlap,
        _map_and_places(view, atlas, spots, lows, selected) if has_map else _filters(view, atlas),
        *fresh_notes(view),
        when.period and view.exclusion_notice(),
        lines and not selected and columns(*(_headline(view, line) for line in lines)),
        not overlap and _longer_period(view, atlas, spots),
        any(trip.with_low is not None for trip in trips)
        and card(
            f"Trips ({view.unit.value})",
            trip_table(trips, view.unit),
            caption="Typical length and change in glucose. Lows count up to two hours after a trip. "
            f"A run can be mistaken for cycling. {excluded}",
        ),
        location_files.section(view, atlas),
    ]


def _place_href(view: View, place: Place) -> str:
    return view.link("/map", place=place.key)


def _headline(view: View, line: Headline) -> Component:
    colour = colour_scales.LOWER if line.urgency is Urgency.GOOD else theme.URGENCY[line.urgency]
    if line.spot:
        link = html.A("See this place", href=_place_href(view, line.spot.place))
    else:
        link = html.A("Show where lows began", href=view.link("/map", lows="on"))
    return stack(html.P(line.text), link, className="card place-headline", style={"--mark": colour})


def _overlap_notice(view: View, atlas: Atlas) -> Component | None:
    shared, tracked = atlas.shared_days, atlas.location_history.days
    if tracked is None or (shared and shared.span.touches(view.period.span)):
        return None
    dates = days_text(tracked.first, tracked.last)
    if shared is None:
        if len(view.analysis.all_readings):
            readings = days_text(view.full_period.first, view.full_period.last)
            text = f"The locations cover {dates}, and the readings {readings}."
        else:
            text = f"The locations cover {dates}, and there are no readings."
        add_files = html.A("Add files from the same days", href=view.link("/", **{"for": view.person.id}))
        return notice(html.P([f"{text} ", add_files]), warning=True)
    shared_days_url = href("/map", person=view.person.id, **{"from": shared.first, "to": shared.last})
    text = f"The locations cover {dates}. No day of this period has both locations and readings."
    return notice(
        row(html.P(text), step(f"Show {days_text(shared.first, shared.last)}", shared_days_url)), warning=True
    )


def _longer_period(view: View, atlas: Atlas, spots: Sequence[Hotspot]) -> Component | None:
    """Offer more days where they would let more places be judged."""
    if (
        any(len(spot.arrive_s) < MIN_VISITS <= len(spot.place.arrive_s) for spot in spots)
        and view.period_choice != "all"
    ):
        everything = step("Show all data", view.link_to_all_data("/map"))
        return row(html.P("With more days, more places can be compared."), everything)
    return None


def _filter_menu(view: View, name: str, param: str, labels: Mapping[str, str]) -> Component:
    urls = {key: view.link("/map", **{param: key}) for key in labels}
    chosen = urls.get(view.address.params.get(param, ""), next(iter(urls.values())))
    return menu(
        name,
        {urls[key]: label for key, label in labels.items()},
        chosen,
        comboboxProps={"width": "max-content", "position": "bottom-start"},
    )


def _filters(view: View, atlas: Atlas) -> Component:
    return row(
        _filter_menu(view, "Colour by", "colour", colour_scales.NAMES),
        atlas.shared_days and explore.onsets_toggle(view),
        _filter_menu(view, "Time of day", "hours", {key: hours[0] for key, hours in HOURS.items()}),
        _filter_menu(view, "Days", "weekdays", {key: days[0] for key, days in WEEKDAYS.items()}),
        explore.day_menu(view, atlas),
        className="map-filters",
    )


def _viewport(
    view: View, atlas: Atlas, spots: Sequence[Hotspot], lows: Sequence[LowStart], selected: Hotspot | None
) -> Viewport:
    """Frame the chosen day. Otherwise keep the user's viewport, unless it would not show the selected place."""
    # The map's size follows from frame.css and places.css.
    window_px = view.address.width_px
    frame, route = view.address.params.get("frame"), explore.day_positions(view, atlas)
    if window_px <= _SHEET_UP_TO_PX:
        size_px = window_px, 230 if route else 340
    else:
        size_px = min(window_px - 196, 1320) - 48 - 380, 540
    if route and not (spots and frame):
        return Viewport.around(route, *size_px)
    if frame == "all" or not spots:
        return Viewport.around([spot.place.anchor for spot in spots] + [low.position for low in lows], *size_px)
    if selected and frame == "place":
        return Viewport.around([(lat, lon) for lon, lat in selected.place.hull], *size_px)
    default = Viewport.around(neighbourhood(spots, selected or max(spots, key=lambda spot: spot.hours)), *size_px)
    if view.address.viewport:
        lat, lon, zoom = view.address.viewport
        kept = replace(default, lat=lat, lon=lon, zoom=zoom)
        if any(kept.shows(spot.place.anchor) for spot in ([selected] if selected else spots)):
            return kept
    return default


def _zoom_out(view: View, viewport: Viewport, spots: Sequence[Hotspot], lows: Sequence[LowStart]) -> Component | None:
    if places := sum(not viewport.shows(spot.place.anchor) for spot in spots):
        return step(f"Zoom out to {count(places, 'more place')}", view.link("/map", frame="all"))
    if rings := sum(not viewport.shows(low.position) for low in lows):
        return step(f"Zoom out to {count(rings, 'more low')}", view.link("/map", frame="all"))
    return None


def _map_and_places(
    view: View, atlas: Atlas, spots: Sequence[Hotspot], lows: Sequence[LowStart], selected: Hotspot | None
) -> Component:
    scale = colour_scales.scale(view.address.params.get("colour", ""), view.person.targets, view.unit)
    viewport, place_href = _viewport(view, atlas, spots, lows, selected), cache(partial(_place_href, view))
    on_the_map = [
        place_map(
            hulls(spots, scale, place_href, view.unit, selected=selected),
            viewport,
            base_layers=base_map.layers(view),
            extra_layers=explore.layers(view, atlas, viewport),
        ),
        base_map.streets_control(view),
        _zoom_out(view, viewport, spots, lows),
    ]
    if selected:
        places = detail.section(view, atlas, selected)
    else:
        first_rows = 8 if view.address.width_px <= _SHEET_UP_TO_PX else 30
        town = partial(base_map.nearest_town, view)
        places = stack(
            place_list(spots, scale, place_href, town, view.unit, first_rows=first_rows),
            quiet("Each shape is a place's outline. One too small to see is drawn larger, until you zoom in."),
        )
    has_period = visit_filter(view, atlas).period is not None
    stage = [_filters(view, atlas), html.Div(present(on_the_map), className="map-frame"), legend(scale, spots)]
    side = stack(
        explore.day_panel(view, atlas, viewport),
        places,
        has_period and quiet(f"{view.period_text}. {view.excluded_text()}"),
        className="map-side",
        key=selected.place.key if selected else "",
    )
    return html.Div([html.Div(stage, className="map-stage"), side], className="atlas")


hooks.clientside_callback(
    "(at, zoom) => { glucoscope.viewport = [at.lat ?? at[0], at.lng ?? at[1], zoom]; }",
    Input("map", "center"),
    Input("map", "zoom"),
    prevent_initial_call=True,
)
