"""Adding, correcting and deleting location data."""

from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.places.hotspots import Atlas
from ...analytics.wording import days_text
from ...components.imports.questions import known_zones, zone_field
from ...components.places.preview import preview
from ...components.ui.forms import form
from ...components.ui.layout import Content, answer, card, columns, folded, quiet, row, stack
from ...data.store import Role, locations
from ...server.authentication import current_workspace
from ...services.places import delete_locations, set_track_zone
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View
from ..panels.import_list import fresh_notes
from ..panels.place_sharing import sharing_card, sharing_choice
from ..panels.upload import drop_zone

_ACCEPTED_FORMATS = "Google Timeline or Takeout, GPX, KML, GeoJSON, OwnTracks, Overland, TCX, FIT or CSV"
_EXPORT_STEPS = {
    "On Android": (
        "Open Settings, then Location, Location services and Timeline.",
        "Choose Export Timeline data.",
        "Add the file, Timeline.json, here.",
    ),
    "On an iPhone": (
        "In Google Maps, tap your picture, then Your Timeline.",
        "Under ⋯, open Location and privacy settings, and choose Export Timeline data.",
        "Save location-history.json to Files, and add it here.",
    ),
}
_OTHER_SOURCES = (
    "A Google Takeout zip from before 2024 can be added as it is. Without Google's Timeline, log with an app such as "
    "GPSLogger, OwnTracks or Overland. No address is looked up, and you can delete the locations and keep the readings."
)
_MAX_ZONE_NAMES = 5


def _drop_zone(view: View) -> Component:
    return drop_zone(
        view.workspace, view.person.id, title="Add the location file from your phone", takes=_ACCEPTED_FORMATS
    )


def _sharing(view: View) -> Content:
    return view.workspace.rights.role is Role.PATIENT and sharing_card(view.person)


def empty_map(view: View) -> list[Content]:
    if view.person.places_withheld:  # The text must not reveal whether there are any places.
        how = "They can turn sharing on, and off again, from their own account. Readings and events are not affected."
        return [answer(view.person.name, "This patient does not share their places with the clinic."), quiet(how)]
    with view.workspace.reading() as session:
        left_over = locations.reports_of(session, view.person.id) or locations.remembers_places(session, view.person.id)
    return [
        answer(view.person.name, "Add a phone's location history to see where highs and lows happen."),
        *fresh_notes(view),
        columns(preview(), stack(_drop_zone(view), _sharing(view)), className="halves"),
        columns(*(card(phone, html.Ol([html.Li(text) for text in steps])) for phone, steps in _EXPORT_STEPS.items())),
        quiet(_OTHER_SOURCES),
        left_over and card("Place names or unused coordinates are still stored", _delete_form(view)),
    ]


def section(view: View, atlas: Atlas) -> Component:
    person, location_history = view.person, atlas.location_history
    days, names = location_history.days, location_history.zones.names
    zones = ", ".join(names[:_MAX_ZONE_NAMES])
    if len(names) > _MAX_ZONE_NAMES:
        zones += " and others"
    hidden = [
        row(html.P(f"Hidden: {place.name}"), form("show-place", f"{person.id} {place.key}", "Show again"))
        for place in location_history.places
        if place.hidden
    ]
    zone = f"Time zone, as you chose: {zones}." if person.track_zone else f"Time zone, from the locations: {zones}."
    return card(
        "Location data",
        html.P(f"{days_text(days.first, days.last)} · {zone}" if days else zone),
        view.workspace.rights.role is Role.PATIENT and sharing_choice(person),
        *hidden,
        folded(
            "Correct the time zone",
            quiet(
                "Choose one zone if the sensor's clock stayed on home time during a trip, or the zone above is wrong."
            ),
            form("track-zone", person.id, "Use this zone", zone_field("track-zone", person.id, person.track_zone)),
            person.track_zone and form("track-zone-auto", person.id, "Take it from the locations again"),
        ),
        not person.sample and folded("Add more locations", _drop_zone(view)),
        _delete_form(view),
    )


def _delete_form(view: View) -> Component:
    return folded(
        "Delete the location data…",
        stack(
            html.P(
                "This erases every position, place and place name for good. Readings stay. A file that holds both "
                "is kept without its coordinates."
            ),
            form("delete-locations", view.person.id, "Delete locations for good", primary=True),
        ),
    )


@action("track-zone")
def use_zone(person_id: str, fields: Fields) -> None:
    if fields["zone"] not in known_zones():
        raise GlucoscopeError("Choose a time zone.")
    _set_zone(person_id, fields["zone"])


@action("track-zone-auto")
def use_tracks_zone(person_id: str, _: Fields) -> None:
    _set_zone(person_id, None)


def _set_zone(person_id: str, zone: str | None) -> None:
    set_track_zone(current_workspace(), person_id, zone)
    navigate()


@action("delete-locations")
def delete(person_id: str, _: Fields) -> None:
    delete_locations(current_workspace(), person_id)
    toast("The location data was deleted.")
    navigate()
