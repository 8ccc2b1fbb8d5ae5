"""A person's tracks combined into stays, places and trips, before any glucose is joined to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Ints, nearest
from ..period import Period
from .geometry import Position, to_cartesian
from .hidden_areas import HiddenAreas
from .identity import Identities
from .places import Place, find_places
from .register import EMPTY_REGISTER, PlaceChoice, Register
from .stays import Stay, find_stays, usable_fixes
from .track import Fixes, StatedTrip, Track
from .trips import containing_span, find_trips
from .zones import Zones, in_utc, zones_along

_FIX_VALID_FOR_S = 10 * 60


def fixes_and_stays(tracks: Sequence[Track]) -> tuple[Fixes, list[Stay]]:
    """Return the usable fixes of tracks in UTC, and their stays."""
    fixes = usable_fixes(Fixes.concatenate([track.fixes for track in tracks]))
    return fixes, find_stays(fixes, [visit for track in tracks for visit in track.visits])


@dataclass(frozen=True, eq=False)
class LocationHistory:
    tracks: Sequence[Track]  # In UTC.
    zones: Zones
    fixes: Fixes  # The usable ones.
    stays: Sequence[Stay]
    places: Sequence[Place]  # With the most hours first; hidden ones included.
    register: Register  # It knows all of these places, and may know others that no track shows.

    @classmethod
    def of(
        cls,
        tracks: Sequence[Track],
        *,
        zone: str | None = None,
        register: Register = EMPTY_REGISTER,
        choices: Sequence[PlaceChoice] = (),
    ) -> "LocationHistory":
        tracks = [in_utc(track, zone) for track in tracks]
        zones = zones_along(tracks, zone)
        fixes, stays = fixes_and_stays(tracks)
        identities = Identities.of(stays, register, choices)
        return cls(tracks, zones, fixes, stays, find_places(identities, fixes, zones), identities.register)

    @cached_property
    def trips(self) -> list[StatedTrip]:
        return find_trips(self.fixes, self.stays, [trip for track in self.tracks for trip in track.trips])

    @cached_property
    def extent_s(self) -> tuple[int, int] | None:
        ends = [end for track in self.tracks for end in track.extent_s or ()]
        return (min(ends), max(ends)) if ends else None

    @property
    def days(self) -> Period | None:
        return Period(*(self.zones.clock(end).date() for end in extent)) if (extent := self.extent_s) else None

    @cached_property
    def tracked_days(self) -> Ints:
        """The days of the wearer's clock, counted from 1970, that hold a usable fix or part of a visit or trip."""
        arrive_s, leave_s, _ = self._visits
        stated = [(trip.start_s, trip.end_s) for track in self.tracks for trip in track.trips]
        spans_s = np.vstack([np.column_stack([arrive_s, leave_s]), np.array(stated, dtype=np.int64).reshape(-1, 2)])
        spanned = (self.zones.to_clock_s(spans_s - [0, 1]) // 86_400).tolist()
        days = np.array([day for first, last in spanned for day in range(first, last + 1)], dtype=np.int64)
        return np.union1d(days, self.zones.to_clock_s(self.fixes.time_s) // 86_400)

    @cached_property
    def _visits(self) -> Ints:
        """Every visit's arrival, departure and place index, as rows, in time order."""
        parts = [
            (place.arrive_s, place.leave_s, np.full(len(place.arrive_s), index))
            for index, place in enumerate(self.places)
        ]
        visits = np.concatenate(parts, axis=1) if parts else np.empty((3, 0), np.int64)
        return visits[:, np.argsort(visits[0])]

    def place_index(self, utc_s: Ints) -> Ints:
        """Return the index of the one place at which the wearer was at each time, or -1."""
        arrive_s, leave_s, place = self._visits
        return np.r_[place, -1][containing_span(arrive_s, leave_s, utc_s)]

    @cached_property
    def hidden_areas(self) -> HiddenAreas:
        return HiddenAreas.of(self.register)

    def near_hidden(self, position: Position) -> bool:
        """Tell whether marking a position could give a hidden place away."""
        return bool(self.hidden_areas.hold(to_cartesian(*position)[None])[0])

    def position_at(self, utc_s: int) -> Position | None:
        """Return the position of the fix nearest in time, if there is one within ten minutes."""
        if len(self.fixes):
            row = nearest(self.fixes.time_s, np.array([utc_s]))[0]
            if abs(self.fixes.time_s[row] - utc_s) <= _FIX_VALID_FOR_S:
                return float(self.fixes.lat[row]), float(self.fixes.lon[row])
        return None
