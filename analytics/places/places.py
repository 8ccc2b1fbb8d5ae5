"""Places: clusters of stays, with their outlines, names and the user's own choices."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints, rows_by_label
from .geometry import Corner, distance_m, hull, to_cartesian, to_lat_lon
from .geometry import Position as Position
from .identity import Identities, can_split, centres_of
from .register import PlaceChoice as PlaceChoice
from .register import PlaceEdit as PlaceEdit
from .stays import RADIUS_M
from .track import Fixes, Tag
from .zones import Zones

_SAME_VISIT_WITHIN_S = 20 * 60  # Stepping outside for less is not a new arrival.
_MIN_NIGHT_HOURS, _MIN_WORK_HOURS = 8, 15


@dataclass(frozen=True, eq=False)
class Place:
    key: str  # Identifies it in a URL, which must hold no coordinate.
    number: int  # It never changes, and no other place of this person's ever has it.
    name: str
    tag: Tag | None
    anchor: Position  # The middle of its longest stay.
    hull: tuple[Corner, ...]  # Around the anchor, so past ±180 on the date line. Exports wrap it.
    arrive_s: Ints  # One for each visit, in UTC.
    leave_s: Ints
    hidden: bool
    tag_is_chosen: bool
    is_merged: bool
    can_split: bool

    @property
    def hours(self) -> float:
        return float((self.leave_s - self.arrive_s).sum() / 3600)


def find_places(identities: Identities, fixes: Fixes, zones: Zones) -> list[Place]:
    """Return the places, with the most hours first."""
    if not identities.stays:
        return []
    heads = [identities.register.head(number).number for number in identities.numbers.tolist()]
    numbers, labels = np.unique(heads, return_inverse=True)
    places = [
        _build_place(identities, number, members, fixes)
        for number, members in zip(numbers.tolist(), rows_by_label(labels, len(numbers)), strict=True)
    ]
    return sorted(map(_with_default_name, _with_guessed_tags(places, zones)), key=lambda place: -place.hours)


def _build_place(identities: Identities, number: int, members: Ints, fixes: Fixes) -> Place:
    known, member_stays = identities.register.by_number[number], [identities.stays[member] for member in members]
    own_stays = [identities.stays[member] for member in members[identities.numbers[members] == number]]
    start_s, end_s = np.array([(stay.start_s, stay.end_s) for stay in member_stays]).T
    is_arrival = np.r_[True, (np.diff(members) > 1) | (start_s[1:] - end_s[:-1] > _SAME_VISIT_WITHIN_S)]
    longest = (end_s - start_s).argmax()

    firsts, stops = np.searchsorted(fixes.time_s, start_s), np.searchsorted(fixes.time_s, end_s, side="right")
    rows = np.concatenate([np.arange(first, stop) for first, stop in np.column_stack([firsts, stops])])
    centres = centres_of(member_stays)
    near = (
        distance_m(to_cartesian(fixes.lat[rows], fixes.lon[rows]), np.repeat(centres, stops - firsts, axis=0))
        <= RADIUS_M
    )
    lat, lon = to_lat_lon(centres)
    outline = hull(np.r_[lat[longest], lat, fixes.lat[rows[near]]], np.r_[lon[longest], lon, fixes.lon[rows[near]]])

    names, tags = Counter[str](), Counter[Tag]()
    for stay in own_stays or member_stays:
        names[stay.name] += stay.end_s - stay.start_s if stay.name else 0
        if stay.tag:
            tags[stay.tag] += 1
    stated_tag = tags.most_common(1)[0][0] if tags else None
    return Place(
        key=f"{start_s[0]:x}",
        number=number,
        name=known.name or names.most_common(1)[0][0],
        tag=stated_tag if known.tag is None else Tag(known.tag) if known.tag else None,
        anchor=(float(lat[longest]), float(lon[longest])),
        hull=outline,
        arrive_s=start_s[is_arrival],
        leave_s=end_s[np.r_[is_arrival[1:], True]],
        hidden=known.hidden,
        tag_is_chosen=known.tag is not None,
        is_merged=len(own_stays) < len(member_stays),
        can_split=can_split(own_stays),
    )


def _with_guessed_tags(places: list[Place], zones: Zones) -> list[Place]:
    """Tag home (most night hours) and work (most office hours), unless the file or the user has set the tag."""
    night_hours, office_hours = [], []
    for place in places:
        half_hours = [
            np.arange(arrive + 900, leave, 1800) for arrive, leave in zip(place.arrive_s, place.leave_s, strict=True)
        ]
        day, second = np.divmod(zones.to_clock_s(np.concatenate(half_hours)), 86_400)
        night_hours.append((second < 6 * 3600).sum() / 2)
        office_hours.append(((second >= 9 * 3600) & (second < 17 * 3600) & (weekday(day) < 5)).sum() / 2)
    for tag, hours, min_hours in ((Tag.HOME, night_hours, _MIN_NIGHT_HOURS), (Tag.WORK, office_hours, _MIN_WORK_HOURS)):
        likeliest = max(range(len(places)), key=lambda index: 0 if places[index].tag is Tag.HOME else hours[index])
        place = places[likeliest]
        untagged = place.tag is None and not place.tag_is_chosen
        if untagged and hours[likeliest] >= min_hours and all(other.tag is not tag for other in places):
            places[likeliest] = replace(place, tag=tag)
    return places


def _with_default_name(place: Place) -> Place:
    default = place.tag.capitalize() if place.tag in (Tag.HOME, Tag.WORK) else f"Place {place.number}"
    return replace(place, name=place.name or default)


def weekday(day: Ints) -> Ints:
    """Convert days since 1970 to weekdays, with Monday as 0. The first day of 1970 was a Thursday."""
    return (day + 3) % 7
