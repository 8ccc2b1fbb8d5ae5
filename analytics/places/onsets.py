"""Where lows and severe events began: together for a place, one by one on the way, and never near a hidden place."""

from dataclasses import dataclass

from ..events.codes import Event
from ..findings.own_range import rated
from .hotspots import Atlas, LowStart, VisitFilter
from .places import Place, Position

SEVERE_FROM = 5  # On the code's scale of 0 to 9.


@dataclass(frozen=True)
class EventStart:
    position: Position
    events: tuple[Event, ...]
    place: Place | None


def onsets(atlas: Atlas, when: VisitFilter) -> list[LowStart | EventStart]:
    return [*_severe_starts(atlas, when), *atlas.low_starts(when)]


def _severe_starts(atlas: Atlas, when: VisitFilter) -> list[EventStart]:
    history, event_s = atlas.location_history, atlas._event_s
    passing, place_index = when.holds(history.zones.to_clock_s(event_s)), history.place_index(event_s)
    at_places: dict[Place, list[Event]] = {}
    on_the_way = []
    for event, time_s, passes, index in zip(atlas.analysis.events, event_s.tolist(), passing, place_index, strict=True):
        if not passes or rated(atlas.analysis, event).severity < SEVERE_FROM:
            continue
        if index >= 0:
            at_places.setdefault(history.places[index], []).append(event)
        elif (position := history.position_at(time_s)) and not history.near_hidden(position):
            on_the_way.append(EventStart(position, (event,), None))
    visible = [
        EventStart(place.anchor, tuple(events), place) for place, events in at_places.items() if not place.hidden
    ]
    return visible + on_the_way
