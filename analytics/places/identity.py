"""Decide which known place each stay belongs to, and give numbers to the places that are new."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..arrays import Floats, Ints, rows_by_label
from ..errors import GlucoscopeError
from .geometry import Position, distance_m, to_cartesian, to_lat_lon
from .register import KnownPlace, PlaceChoice, PlaceEdit, Register
from .stays import RADIUS_M, Stay
from .trips import containing_span

HIDDEN_RADIUS_M = 500.0  # A stay at the same time as a hidden place's may lie this far from it.
_ROUNDED_TO_M = 5.0  # Years of nights at home would otherwise make millions of pairs.
_SAME_SPOT_M = 20.0
_MARGIN_M = 150.0  # A new place this near a hidden or a missing one is taken for it.
_SHIFT_M = 250.0  # How far two files may disagree about where one stay was.
_MIN_SPLIT_M = 50.0  # Stays that lie nearer differ by no more than a phone's error.
_NONE = 0  # No place has this number.


@dataclass(frozen=True, eq=False)
class Identities:
    """Stays, with a register that knows the place of each."""

    stays: Sequence[Stay]
    numbers: Ints  # One for each stay.
    register: Register

    @classmethod
    def of(cls, stays: Sequence[Stay], register: Register, choices: Sequence[PlaceChoice] = ()) -> "Identities":
        centres = centres_of(stays)
        clusters = cluster(centres)
        numbers = _recognise(stays, clusters, register)
        new = _new_places(centres, np.where(numbers == _NONE, clusters, -1), choices)
        for number, rows in enumerate(new, register.last_number + 1):
            numbers[rows] = number
        register = register.with_new(*(_footprint(centres[rows]) for rows in new))
        register = _with_stays(register, stays, numbers)
        return cls(stays, numbers, _with_choices(register, choices, centres, numbers, clusters))

    def split(self, number: int) -> Register:
        """Cut a place in two by where its stays lie. The side with the longest stay remains that place."""
        head = self.register.head(number)
        rows = np.flatnonzero(self.numbers == head.number)
        stays = [self.stays[row] for row in rows.tolist()]
        if not can_split(stays):
            raise GlucoscopeError("All visits to this place were at one spot, so it cannot be split.")
        centres, longest = centres_of(stays), _longest(stays)
        poles = centres[[longest, int(distance_m(centres, centres[longest]).argmax())]]
        for _ in range(10):  # Two means, which settle in a few rounds.
            side = distance_m(centres[:, None], poles).argmin(axis=1)
            poles = np.array([centres[side == which].mean(axis=0) for which in (0, 1)])
        leaves = side != side[longest]
        register = self.register.changed([head.number], footprint=_footprint(centres[~leaves]))
        register = register.with_new(_footprint(centres[leaves]))
        numbers = self.numbers.copy()
        numbers[rows[leaves]] = register.last_number
        return _with_stays(
            register.changed([register.last_number], hidden=head.hidden, secret=head.secret), self.stays, numbers
        )

    def pruned(self, also: Collection[int] = ()) -> Register:
        """Forget the positions that no stay bears out, except for places that a user edited and not among `also`."""
        centres, kept = centres_of(self.stays), self.register.edited - set(also)
        places = []
        for place in self.register.places:
            if place.number not in kept and place.stays_s:
                place = replace(place, footprint=_footprint(centres[self.numbers == place.number]))
            places.append(place)
        gone = {place.number for place in places if not place.stays_s} - kept
        return replace(self.register, places=tuple(places)).without(gone)

    def as_choices(self) -> list[PlaceChoice]:
        """Return the edits to the places that have stays, in the form in which another register can take them in."""
        centres, choices, edited = centres_of(self.stays), [], self.register.edited
        spots = {number: _footprint(centres[self.numbers == number]) for number in edited if number in self.numbers}
        # A place's own name must come after the names of those that it took in.
        for place in sorted(map(self.register.by_number.__getitem__, spots), key=lambda one: one.merged_into is None):
            at = spots[place.number][0]
            if place.merged_into in spots:
                choices.append(PlaceChoice(at, PlaceEdit.MERGE, into=spots[place.merged_into][0]))
            if place.name:
                choices.append(PlaceChoice(at, PlaceEdit.NAME, place.name))
            if place.tag is not None:
                choices.append(PlaceChoice(at, PlaceEdit.TAG, place.tag))
            if place.hidden:
                choices += [PlaceChoice(spot, PlaceEdit.HIDE) for spot in spots[place.number]]
        return choices


def centres_of(stays: Sequence[Stay]) -> Floats:
    return np.array([stay.centre for stay in stays]).reshape(-1, 3)


def can_split(stays: Sequence[Stay]) -> bool:
    return bool(stays) and bool(distance_m(centres_of(stays), stays[_longest(stays)].centre).max() >= _MIN_SPLIT_M)


def cluster(centres: Floats) -> Ints:
    """Label points as DBSCAN does at 100 m with one point enough for a cluster, without loading scikit-learn."""
    if not len(centres):
        return np.empty(0, np.int64)
    points, point_of = np.unique(np.round(centres / _ROUNDED_TO_M) * _ROUNDED_TO_M, axis=0, return_inverse=True)
    pairs = scipy.spatial.KDTree(points).query_pairs(RADIUS_M, output_type="ndarray")
    links = scipy.sparse.coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(len(points),) * 2)
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1].astype(np.int64)[point_of]


def _longest(stays: Sequence[Stay]) -> int:
    return int(np.argmax([stay.end_s - stay.start_s for stay in stays]))


def _thinned(centres: Floats) -> Ints:
    """Return the rows of one point for each spot."""
    return np.sort(np.unique(np.round(centres / _SAME_SPOT_M), axis=0, return_index=True)[1])


def _footprint(centres: Floats) -> tuple[Position, ...]:
    lat, lon = to_lat_lon(centres[_thinned(centres)])
    return tuple(zip(lat.round(6).tolist(), lon.round(6).tolist(), strict=True))


def _points(places: Sequence[KnownPlace]) -> tuple[Floats, Ints]:
    """Return every point of the places' footprints, and the number of the place of each."""
    lat, lon, numbers = np.reshape([(*spot, place.number) for place in places for spot in place.footprint], (-1, 3)).T
    return to_cartesian(lat, lon), numbers.astype(np.int64)


def _nearest(centres: Floats, points: Floats, labels: Ints) -> tuple[Floats, Ints]:
    """Return each centre's distance to the nearest point, and that point's label."""
    if not len(points):
        return np.full(len(centres), np.inf), np.full(len(centres), _NONE)
    metres, index = scipy.spatial.KDTree(points).query(centres)
    return metres, labels[index]


def _recognise(stays: Sequence[Stay], clusters: Ints, register: Register) -> Ints:
    """Return the number of each stay's known place, if it has one."""
    centres = centres_of(stays)
    if not len(stays) or not register.places:
        return np.full(len(stays), _NONE)
    hidden_m, hidden = _nearest(centres, *_points([place for place in register.places if place.hidden]))
    shown_m, shown = _nearest(centres, *_points([place for place in register.places if not place.hidden]))
    # Between a hidden and a shown place, a stay is shown only if it is clearly at the shown one.
    numbers = np.where(shown_m <= RADIUS_M, shown, _NONE)
    numbers = np.where((hidden_m <= _MARGIN_M) & ((numbers == _NONE) | (hidden_m <= 2 * shown_m)), hidden, numbers)

    # A stay that is known by its time keeps its place, unless it has moved right onto another.
    at_a_known_spot = np.minimum(hidden_m, shown_m) <= _SAME_SPOT_M
    earlier = _places_at_the_time(stays, register)
    for place, rows in zip(register.places, rows_by_label(earlier, len(register.places)), strict=True):
        metres, _ = _nearest(centres[rows], *_points([place]))
        reach_m = np.where(at_a_known_spot[rows], RADIUS_M, HIDDEN_RADIUS_M if place.hidden else _SHIFT_M)
        numbers[rows[metres <= reach_m]] = place.number

    # Another file may also make a hidden stay longer, so any overlap in time is enough for one that is still unknown.
    start_s, end_s = np.array([(stay.start_s, stay.end_s) for stay in stays]).T
    for place in register.places:
        if place.hidden and place.stays_s:
            from_s, to_s = np.sort(place.stays_s, axis=0).T
            overlaps = np.searchsorted(from_s, end_s) > np.searchsorted(to_s, start_s, side="right")
            near = _nearest(centres, *_points([place]))[0] <= HIDDEN_RADIUS_M
            numbers[overlaps & near & (numbers == _NONE)] = place.number

    # A place with no stay left has probably shifted.
    found, free = set(numbers.tolist()), np.flatnonzero(~np.isin(clusters, clusters[numbers != _NONE]))
    metres, missing = _nearest(centres[free], *_points([one for one in register.places if one.number not in found]))
    numbers[free[metres <= _MARGIN_M]] = missing[metres <= _MARGIN_M]

    # The rest of a cluster goes with its nearest known stay, so a stop between two places cannot fuse them.
    for label in np.intersect1d(clusters[numbers == _NONE], clusters[numbers != _NONE]):
        known, rest = ((clusters == label) & mask for mask in (numbers != _NONE, numbers == _NONE))
        numbers[rest] = _nearest(centres[rest], centres[known], numbers[known])[1]
    return numbers


def _places_at_the_time(stays: Sequence[Stay], register: Register) -> Ints:
    """Return the index in the register of the place at which the middle of each stay was spent, or -1."""
    spans = sorted((*span_s, index) for index, place in enumerate(register.places) for span_s in place.stays_s)
    start_s, end_s, place_index = np.array(spans, dtype=np.int64).reshape(-1, 3).T
    middle_s = np.array([(stay.start_s + stay.end_s) // 2 for stay in stays])
    return np.r_[place_index, -1][containing_span(start_s, end_s, middle_s)]


def _new_places(centres: Floats, clusters: Ints, choices: Sequence[PlaceChoice]) -> list[Ints]:
    """Return the stays of each new place, in the order of first visits. A cluster with two names is two places."""
    labels, count = clusters.copy(), clusters.max(initial=-1) + 1
    named = np.reshape([to_cartesian(*choice.at) for choice in choices if choice.change is PlaceEdit.NAME], (-1, 3))
    metres, named_cluster = _nearest(named, centres, clusters)
    for label in np.unique(named_cluster[(metres <= RADIUS_M) & (named_cluster >= 0)]):
        seeds = named[(metres <= RADIUS_M) & (named_cluster == label)]
        labels[clusters == label] = count + _nearest(centres[clusters == label], seeds, cluster(seeds))[1]
        count += len(seeds)
    return sorted((rows for rows in rows_by_label(labels, count) if len(rows)), key=lambda rows: rows[0])


def _with_stays(register: Register, stays: Sequence[Stay], numbers: Ints) -> Register:
    """Note each place's stays. A footprint grows, but never towards a neighbour, which it would swallow bit by bit."""
    centres, places = centres_of(stays), []
    footprints, footprint_numbers = _points(register.places)
    tree, owners = scipy.spatial.KDTree(np.vstack([footprints, centres])), np.r_[footprint_numbers, numbers]
    for place in register.places:
        rows = np.flatnonzero(numbers == place.number)
        metres, _ = _nearest(centres[rows], *_points([place]))
        outside = centres[rows[metres > (_MARGIN_M if place.hidden else 2 * _SAME_SPOT_M)]]
        clear = [(owners[tree.query_ball_point(point, RADIUS_M)] == place.number).all() for point in outside]
        grown = _footprint(outside[clear]) if any(clear) else ()
        stays_s = tuple((int(stays[row].start_s), int(stays[row].end_s)) for row in rows.tolist())
        places.append(replace(place, footprint=place.footprint + grown, stays_s=stays_s))
    return replace(register, places=tuple(places))


def _with_choices(
    register: Register, choices: Sequence[PlaceChoice], centres: Floats, numbers: Ints, clusters: Ints
) -> Register:
    """Take in edits that name a position. Where no place is near, the edit waits for one under a number of its own."""
    positions = list(dict.fromkeys(at for choice in choices for at in (choice.at, choice.into) if at))
    metres, rows = _nearest(to_cartesian(*np.reshape(positions, (-1, 2)).T), centres, np.arange(len(centres)))
    distances_m, stay_at, number_at = dict(zip(positions, metres, strict=True)), {}, {}
    for position, row in zip(positions, rows, strict=True):
        if distances_m[position] <= _SHIFT_M:
            stay_at[position], number_at[position] = row, int(numbers[row])
        else:
            register = register.with_new((position,))
            number_at[position] = register.last_number
    for choice in choices:
        if choice.change is PlaceEdit.MERGE and choice.into:
            register = register.with_merge(number_at[choice.into], number_at[choice.at])
    # The latest edit wins, but one whose place has shifted gives way to one that was made where the place is.
    for choice in sorted(choices, key=lambda choice: bool(distances_m[choice.at] <= RADIUS_M)):
        number = number_at[choice.at]
        if choice.change is PlaceEdit.HIDE:
            # A position does not tell how much of its cluster was meant, so all of it is hidden.
            linked = numbers[clusters == clusters[stay_at[choice.at]]] if choice.at in stay_at else [number]
            for part in np.unique(linked).tolist():
                register = register.with_edit(part, PlaceEdit.HIDE, choice.id)
            register = register.changed([number], footprint=(*register.by_number[number].footprint, choice.at))
        elif choice.change is not PlaceEdit.MERGE:
            field = "name" if choice.change is PlaceEdit.NAME else "tag"
            register = register.changed([number, register.head(number).number], **{field: choice.text})
    return register
