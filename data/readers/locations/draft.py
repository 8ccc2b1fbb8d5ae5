"""A location reader's output. Unusable entries are counted here, the same way for every format."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....analytics.arrays import Bools, Floats
from ....analytics.places.track import Fixes, StatedTrip, StatedVisit, Tag, TravelMode
from ....analytics.recording import Assumption
from .. import limits
from ..column import Column
from ..dates import Stamps
from ..errors import past_limit
from ..options import ReadOptions
from ..zones import zone_named
from .degrees import on_earth
from .times import Instants, read_stamps, to_instants

# Reasons complete "12 rows skipped: ...".
NO_POSITION = "they have no position"
IMPOSSIBLE_POSITION = "their position is not a possible latitude and longitude"
NO_TIME = "they have no time that can be read"
BACKWARDS = "they end before they begin"
OTHER_ENTRIES = "they are entries of other kinds than positions, visits and trips"
PLANNED = "they belong to a planned route or mark a place, and do not say when someone was there"

EXPORT_ON_THE_PHONE = (
    "Google now keeps the Timeline on the phone, so export it there. On Android: Settings, Location, "
    "Location services, Timeline. On an iPhone: Google Maps, Timeline, Location and privacy settings."
)
EXPORT_A_RECORDING = "A planned route has no real times, and an indoor workout no positions. Export a recorded track."


@dataclass(eq=False)
class TrackDraft:
    """One person's entries in one file."""

    format_name: str
    options: ReadOptions
    advice: str  # What to do if nothing is usable.
    in_utc: bool = False  # The format's rule, also for times written without a zone.
    offsets_are_local: bool = False  # Even "+00:00" throughout, which otherwise is just how a program writes UTC.
    person: str | None = None
    beside_readings: bool = False
    clock_times: bool = False
    fixes: list[Fixes] = field(default_factory=list)  # In the order of the file.
    devices: list[Column | None] = field(default_factory=list)  # For each part of `fixes`.
    visits: list[StatedVisit] = field(default_factory=list)
    trips: list[StatedTrip] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def instants(self, values: Column | Sequence[Any]) -> Instants:
        cells = values if isinstance(values, Column) else Column.of(values)
        stamps, assumptions = read_stamps(cells, self.options.date_order)
        self.assumptions += assumptions
        return self.localise(stamps)

    def localise(self, stamps: Stamps) -> Instants:
        """Give a zone to the times that have none, and say which."""
        zone = zone_named(self.options.zone) if self.options.zone and not self.in_utc else None
        if stamps.lacks_zone.any():
            if zone:
                text = f"Location times without a zone were taken to be in {zone.key}, as you chose."
            elif self.in_utc:
                text = f"Location times without a zone were read as UTC, which is the rule in {self.format_name}."
            else:
                text = "The location times have no zone, so they were read as UTC. Choose a zone if they are local."
            self.assumptions.append(Assumption("zone", text, unconfirmed=not zone and not self.in_utc))
        return to_instants(stamps, zone)

    def add_fixes(
        self,
        when: Instants,
        lat: Floats,
        lon: Floats,
        *,
        accuracy_m: ArrayLike = np.nan,
        mode: ArrayLike = TravelMode.UNKNOWN,
        device: Column | None = None,
    ) -> None:
        keep = self._usable(_position_faults(lat, lon) | {NO_TIME: np.isnan(when.time_s)})
        stated_m = np.full(len(keep), accuracy_m, float)[keep]
        self.fixes.append(
            Fixes(
                when.time_s[keep].astype(np.int64),
                lat[keep],
                lon[keep],
                np.where(stated_m > 0, stated_m, np.nan),  # Apps write 0 or -1 for an unknown accuracy.
                when.offset_min[keep],
                np.full(len(keep), mode, np.uint8)[keep],
            )
        )
        self.devices.append(None if device is None else device[keep])
        check_count(sum(map(len, self.fixes)))

    def add_visits(
        self,
        start: Instants,
        end: Instants,
        lat: Floats,
        lon: Floats,
        *,
        names: Sequence[Any],
        tags: Sequence[Tag | None],
    ) -> None:
        for row in np.flatnonzero(self._usable(_position_faults(lat, lon) | _span_faults(start, end))).tolist():
            offset_min = start.offset_min[row]
            self.visits.append(
                StatedVisit(
                    int(start.time_s[row]),
                    int(end.time_s[row]),
                    float(lat[row]),
                    float(lon[row]),
                    " ".join(names[row].split()) if isinstance(names[row], str) else "",
                    tags[row],
                    None if np.isnan(offset_min) else float(offset_min),
                )
            )

    def add_trips(self, start: Instants, end: Instants, modes: Sequence[TravelMode]) -> None:
        for row in np.flatnonzero(self._usable(_span_faults(start, end))).tolist():
            self.trips.append(StatedTrip(int(start.time_s[row]), int(end.time_s[row]), modes[row]))

    def _usable(self, faults: dict[str, Bools]) -> Bools:
        """Count each entry under its first fault, and mark those that have none."""
        keep = np.ones_like(faults[NO_TIME])
        for reason, applies in faults.items():
            self.skipped[reason] += int((keep & applies).sum())
            keep &= ~applies
        return keep


class Drafts(dict[str, TrackDraft]):
    """A draft for each person in a file, created on first use. The key "" is for entries that name nobody."""

    def __init__(self, blank: Callable[[], TrackDraft]) -> None:
        self.blank = blank

    def __missing__(self, person: str) -> TrackDraft:
        if len(self) == limits.MAX_PEOPLE:
            raise past_limit(f"{limits.MAX_PEOPLE:,} people in a file")
        self[person] = replace(self.blank(), person=person or None)
        return self[person]

    def all(self) -> list[TrackDraft]:
        return list(self.values()) or [self.blank()]


def check_count(fixes: int) -> None:
    if fixes > limits.MAX_FIXES:
        raise past_limit(f"{limits.MAX_FIXES:,} positions")


def _position_faults(lat: Floats, lon: Floats) -> dict[str, Bools]:
    # A receiver without a fix writes 0, 0.
    return {
        NO_POSITION: np.isnan(lat) | np.isnan(lon) | ((lat == 0) & (lon == 0)),
        IMPOSSIBLE_POSITION: ~on_earth(lat, lon),
    }


def _span_faults(start: Instants, end: Instants) -> dict[str, Bools]:
    return {NO_TIME: np.isnan(start.time_s + end.time_s), BACKWARDS: end.time_s < start.time_s}
