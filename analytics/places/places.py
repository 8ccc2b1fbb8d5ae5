"""Places: clusters of stays, with their outlines, names and the user's own choices."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import scipy

from ..arrays import Floats, Ints, rows_by_label
from .geometry import distance_m, hull, to_cartesian, to_lat_lon
from .stays import RADIUS_M, Stay
from .track import Fixes, Tag
from .zones import Zones

_SAME_VISIT_WITHIN_S = 20 * 60  # Stepping outside for less is not a new arrival.
_ROUNDED_TO_M = 5.0  # Years of nights at home would otherwise make millions of pairs.
_MIN_NIGHT_HOURS, _MIN_WORK_HOURS = 8, 15

Position = tuple[float, float]  # Latitude and longitude.


class PlaceEdit(StrEnum):
    """The values are stored, so they never change."""

    NAME = "name"
    TAG = "tag"
    HIDE = "hide"
    MERGE = "merge"


@dataclass(frozen=True)
class PlaceChoice:
    """A user's edit to a place. It is tied to a position, so it survives new uploads."""

    at: Position
    change: PlaceEdit
    text: str = ""  # The name, or the tag; empty for no tag.
    into: Position | None = None
    id: str = ""


@dataclass(frozen=True, eq=False)
class Place:
    key: str  # Identifies it in a URL, which must hold no coordinate.
    name: str
    tag: Tag | None
    anchor: Position  # The middle of its longest stay.
    hull: tuple[tuple[float, float], ...]
    arrive_s: Ints  # One for each visit, in UTC.
    leave_s: Ints
    choices: tuple[PlaceChoice, ...] = ()

    @property
    def hidden(self) -> bool:
        return any(choice.change is PlaceEdit.HIDE for choice in self.choices)

    @property
    def hours(self) -> float:
        return float((self.leave_s - self.arrive_s).sum() / 3600)

    def chosen(self, change: PlaceEdit) -> str | None:
        return next((choice.text for choice in reversed(self.choices) if choice.change is change), None)


def cluster(centres: Floats) -> Ints:
    """Label points as DBSCAN does at 100 m with one point enough for a cluster, without loading scikit-learn."""
    points, point_of = np.unique(np.round(centres / _ROUNDED_TO_M) * _ROUNDED_TO_M, axis=0, return_inverse=True)
    return _connected_components(
        scipy.spatial.KDTree(points).query_pairs(RADIUS_M, output_type="ndarray"), len(points)
    )[point_of]


def find_places(stays: Sequence[Stay], fixes: Fixes, zones: Zones, choices: Sequence[PlaceChoice] = ()) -> list[Place]:
    """Return the places, with the most hours first."""
    if not stays:
        return []
    centres = np.array([stay.centre for stay in stays])
    tree = scipy.spatial.KDTree(centres)

    def stay_at(position: Position | None) -> int | None:
        metres, index = tree.query(to_cartesian(*position)) if position else (np.inf, 0)
        return int(index) if metres <= RADIUS_M else None

    labels = cluster(centres)
    placed = [(choice, at) for choice in choices if (at := stay_at(choice.at)) is not None]
    merges = [(labels[at], labels[into]) for choice, at in placed if (into := stay_at(choice.into)) is not None]
    labels = _connected_components(np.array(merges, dtype=int).reshape(-1, 2), labels.max() + 1)[labels]

    places = [
        _build_place(stays, members, fixes, tuple(choice for choice, at in placed if labels[at] == labels[members[0]]))
        for members in rows_by_label(labels, labels.max() + 1)
    ]
    return _with_default_names(_with_guessed_tags(places, zones))


def _connected_components(pairs: Ints, count: int) -> Ints:
    links = scipy.sparse.coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def _build_place(stays: Sequence[Stay], members: Ints, fixes: Fixes, choices: tuple[PlaceChoice, ...]) -> Place:
    member_stays = [stays[member] for member in members]
    start_s, end_s = np.array([(stay.start_s, stay.end_s) for stay in member_stays]).T
    is_arrival = np.r_[True, (np.diff(members) > 1) | (start_s[1:] - end_s[:-1] > _SAME_VISIT_WITHIN_S)]
    longest = (end_s - start_s).argmax()

    firsts, stops = np.searchsorted(fixes.time_s, start_s), np.searchsorted(fixes.time_s, end_s, side="right")
    rows = np.concatenate([np.arange(first, stop) for first, stop in np.column_stack([firsts, stops])])
    centres = np.array([stay.centre for stay in member_stays])
    near = (
        distance_m(to_cartesian(fixes.lat[rows], fixes.lon[rows]), np.repeat(centres, stops - firsts, axis=0))
        <= RADIUS_M
    )
    lat, lon = to_lat_lon(centres)
    outline = hull(np.r_[lat, fixes.lat[rows[near]]], np.r_[lon, fixes.lon[rows[near]]])

    names, tags = Counter[str](), Counter[Tag]()
    for stay in member_stays:
        names[stay.name] += stay.end_s - stay.start_s if stay.name else 0
        if stay.tag:
            tags[stay.tag] += 1
    place = Place(
        key=f"{start_s[0]:x}",
        name=names.most_common(1)[0][0],
        tag=tags.most_common(1)[0][0] if tags else None,
        anchor=(float(lat[longest]), float(lon[longest])),
        hull=outline,
        arrive_s=start_s[is_arrival],
        leave_s=end_s[np.r_[is_arrival[1:], True]],
        choices=choices,
    )
    tag = place.chosen(PlaceEdit.TAG)
    return replace(
        place,
        name=place.chosen(PlaceEdit.NAME) or place.name,
        tag=place.tag if tag is None else Tag(tag) if tag else None,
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
        untagged = place.tag is None and place.chosen(PlaceEdit.TAG) is None
        if untagged and hours[likeliest] >= min_hours and all(other.tag is not tag for other in places):
            places[likeliest] = replace(place, tag=tag)
    return places


def _with_default_names(places: list[Place]) -> list[Place]:
    """Number places in the order of their first visits, so that later uploads leave the numbers alone."""
    named = [
        replace(
            place,
            name=place.name or (place.tag.capitalize() if place.tag in (Tag.HOME, Tag.WORK) else f"Place {number}"),
        )
        for number, place in enumerate(sorted(places, key=lambda place: place.arrive_s[0]), start=1)
    ]
    return sorted(named, key=lambda place: -place.hours)


def weekday(day: Ints) -> Ints:
    """Convert days since 1970 to weekdays, with Monday as 0. The first day of 1970 was a Thursday."""
    return (day + 3) % 7
