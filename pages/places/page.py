"""The Map page: glucose by place, with filters, a ranked list and trips."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from urllib.parse import urlsplit

from dash import ALL, Input, hooks, html
from dash.development.base_component import Component

from ...analytics.findings.finding import Urgency
from ...analytics.period import Period
from ...analytics.places.hotspots import Atlas, Hotspot, LowStart, VisitFilter
from ...analytics.places.response import MIN_VISITS
from ...analytics.places.sentences import Headline, headlines, lead
from ...analytics.wording import count, days_text
from ...components import theme
from ...components.places import colour_scales
from ...components.places.details import place_entry, trip_table
from ...components.places.map import Viewport, legend, neighbourhood, place_map
from ...components.ui.forms import form, menu
from ...components.ui.layout import Content, answer, card, columns, folded, notice, quiet, row, stack, step
from ...data.store import Role, preferences
from ...server.authentication import current_workspace
from ...services.preferences import set_street_tiles
from ..common.actions import Fields, action, navigate
from ..common.view import View, href
from ..panels.import_list import fresh_notes
from ..panels.place_sharing import sharing_card
from . import detail as place_detail
from . import location_files

_HOURS = {
    "all": ("All day", 0, 24),
    "night": ("Night, 00–06", 0, 6),
    "morning": ("Morning, 06–11", 6, 11),
    "midday": ("Midday, 11–17", 11, 17),
    "evening": ("Evening, 17–24", 17, 24),
}
_DAY_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")
_WEEKDAYS = {"all": ("Every day", range(7)), "week": ("Weekdays", range(5)), "weekend": ("Weekends", range(5, 7))} | {
    name[:3].lower(): (name, range(day, day + 1)) for day, name in enumerate(_DAY_NAMES)
}
_FIRST_PLACES, _MAX_PLACES = 8, 150


def layout(view: View) -> list[Content]:
    if view.person.places_withheld and view.workspace.rights.role is Role.PATIENT:
        return [
            answer(view.person.name, "Your places are not shared with the clinic."),
            *fresh_notes(view),
            sharing_card(view.person),
        ]
    if (atlas := view.workspace.atlas(view.record)) is None:
        return location_files.empty_map(view)
    params = view.address.params
    _, from_hour, to_hour = _HOURS.get(params.get("hours", ""), _HOURS["all"])
    _, weekdays = _WEEKDAYS.get(params.get("weekdays", ""), _WEEKDAYS["all"])
    overlap = _overlap_notice(view, atlas)
    # With no readings to join, the places are shown all the same, for the whole track.
    when = VisitFilter(view.period if atlas.shared_days else None, from_hour, to_hour, frozenset(weekdays))
    spots = atlas.hotspots(when)
    selected = next((spot for spot in spots if spot.place.key == params.get("place")), None)
    lines = headlines(spots, atlas.totals(when), atlas.location_history.zones, view.unit)
    lows = atlas.low_starts(when) if params.get("lows") == "on" else []
    trips = atlas.trip_summaries(when)
    excluded = view.excluded_text() if when.period else ""
    findings = lines and columns(*(_headline(view, line) for line in lines))
    filters, more_days = _filters(view), not overlap and _longer_period(view, atlas, spots)
    if not spots and not lows:
        places: list[Content] = [findings, filters, more_days]
    else:
        chart, ranked = _map(view, spots, lows, selected), _list(view, spots, selected, when.period, excluded)
        if view.narrow:  # The map comes first, so that it starts on a phone's first screen.
            places = [chart, filters, more_days, findings, ranked]
        else:
            places = [findings, filters, html.Div([chart, ranked], className="map-and-list"), more_days]
    return [
        answer(view.person.name, "There are no readings to show at these places." if overlap else lead(spots, lines)),
        *fresh_notes(view),
        overlap,
        when.period and view.exclusion_notice(),
        *places,
        selected and place_detail.section(view, atlas, selected, excluded),
        trips
        and card(
            f"Trips ({view.unit.value})",
            trip_table(trips, view.unit),
            caption="Typical length and change in glucose. Lows count up to two hours after a trip. "
            f"A run can be mistaken for cycling. {excluded}",
        ),
        location_files.section(view, atlas),
    ]


def _headline(view: View, line: Headline) -> Component:
    colour = colour_scales.LOWER if line.urgency is Urgency.GOOD else theme.URGENCY[line.urgency]
    if line.spot:
        link = html.A("See this place", href=f"{view.link('/map', place=line.spot.place.key)}#detail")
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
        return notice(html.P([html.B("Locations and readings do not overlap. "), text]), warning=True)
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
        everything = step("Use all data", view.link_to_all_data("/map"))
        return row(html.P("With more days, more places can be compared."), everything)
    return None


def _filter_menu(view: View, name: str, param: str, labels: Mapping[str, str]) -> Component:
    urls = {key: view.link("/map", **{param: key}) for key in labels}
    chosen = urls.get(view.address.params.get(param, ""), next(iter(urls.values())))
    return menu(name, {urls[key]: label for key, label in labels.items()}, chosen, label=name)


def _filters(view: View) -> Component:
    lows = view.address.params.get("lows") == "on"
    return row(
        _filter_menu(view, "Colour by", "colour", colour_scales.NAMES),
        _filter_menu(view, "Time of day", "hours", {key: hours[0] for key, hours in _HOURS.items()}),
        _filter_menu(view, "Days", "weekdays", {key: days[0] for key, days in _WEEKDAYS.items()}),
        step("Where lows began", view.link("/map", lows=None if lows else "on"), current=lows),
        className="fields filters",
    )


def _scale(view: View) -> colour_scales.ColourScale:
    return colour_scales.scale(view.address.params.get("colour", ""), view.person.targets, view.unit)


def _viewport(view: View, spots: Sequence[Hotspot], lows: Sequence[LowStart], selected: Hotspot | None) -> Viewport:
    """Keep the user's viewport, unless it would not show the selected place."""
    # The map's size follows from frame.css and places.css.
    window_px = view.address.width_px
    size_px = (window_px - 54, 340) if window_px <= 860 else (round((min(window_px - 196, 1320) - 60) * 0.6) - 34, 420)
    if view.address.params.get("frame") == "all" or not spots:
        return Viewport.around([spot.place.anchor for spot in spots] + [low.position for low in lows], *size_px)
    if selected and view.address.params.get("frame") == "place":
        return Viewport.around([(lat, lon) for lon, lat in selected.place.hull], *size_px)
    default = Viewport.around(neighbourhood(spots, selected or max(spots, key=lambda spot: spot.hours)), *size_px)
    if view.address.viewport:
        lat, lon, zoom = view.address.viewport
        kept = replace(default, lat=lat, lon=lon, zoom=zoom)
        if any(kept.shows(spot.place.anchor) for spot in ([selected] if selected else spots)):
            return kept
    return default


def _map(view: View, spots: Sequence[Hotspot], lows: Sequence[LowStart], selected: Hotspot | None) -> Component:
    source, scale, shown = view.workspace.settings.tiles, _scale(view), spots[:_MAX_PLACES]
    with view.workspace.reading() as session:
        chosen = preferences.street_tiles(session)
    streets = source.on_for_all if chosen is None else chosen
    viewport = _viewport(view, spots, lows, selected)
    positions = {spot.place.anchor for spot in shown} | {low.position for low in lows}
    off_screen = sum(not viewport.shows(position) for position in positions)
    return stack(
        place_map(
            [*shown, selected] if selected and selected not in shown else shown,
            scale,
            viewport,
            view.link,
            selected=selected,
            lows=lows,
            tiles=(source.url, source.credit) if streets else None,
        ),
        legend(scale, lows=bool(lows)),
        row(
            form("streets", "off" if streets else "on", "Hide streets" if streets else "Show streets"),
            selected and step("Zoom in on its outline", view.link("/map", frame="place")),
            off_screen and step(f"Zoom out to {count(off_screen, 'more place')}", view.link("/map", frame="all")),
        ),
        quiet(f"Streets come from {urlsplit(source.url).hostname}, which then sees the areas that you look at."),
        className="card",
    )


def _list(
    view: View, spots: Sequence[Hotspot], selected: Hotspot | None, days: Period | None, excluded: str
) -> Component:
    # On a phone the detail lies below the whole list, so a choice scrolls to it.
    scale, jump = _scale(view), "#detail" if view.narrow else ""
    entries = [
        place_entry(spot, scale, view.link("/map", place=spot.place.key) + jump, view.unit, selected=spot is selected)
        for spot in spots[:_MAX_PLACES]
    ]
    rest = entries[_FIRST_PLACES:]
    truncated = f"The first {_MAX_PLACES} of {len(spots)} are shown. " if len(spots) > _MAX_PLACES else ""
    return card(
        f"Places, {days_text(days.first, days.last)}" if days else "Places",
        stack(*entries[:_FIRST_PLACES], className="places"),
        rest
        and folded(f"{len(rest)} more", stack(*rest, className="places"), is_open=selected in spots[_FIRST_PLACES:]),
        caption=f"{truncated}Places where lows began come first, then those that stand out. {excluded}",
    )


@action("streets")
def show_streets(state: str, _: Fields) -> None:
    set_street_tiles(current_workspace(), shown=state == "on")
    navigate()


hooks.clientside_callback(
    """() => {
        const { triggered, triggered_id } = dash_clientside.callback_context;
        const jump = innerWidth <= 640 ? "#detail" : "";
        if (triggered_id && triggered[0].value) glucoscope.go(triggered_id.place + jump, {keepScroll: true});
    }""",
    Input({"place": ALL, "part": ALL}, "n_clicks"),
    prevent_initial_call=True,
)

hooks.clientside_callback(
    "(at, zoom) => { glucoscope.viewport = [at.lat ?? at[0], at.lng ?? at[1], zoom]; }",
    Input("map", "center"),
    Input("map", "zoom"),
    prevent_initial_call=True,
)
