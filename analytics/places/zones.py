"""The wearer's time zone along a track, found offline, and conversion between their clock and UTC."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
from tzfpy import get_tz

from ..arrays import Bools, Ints
from ..readings import ReadingFlag, Readings
from .track import Fixes, StatedVisit, Track

_CELLS_PER_DEGREE = 50  # One look-up serves about 2 km.
_DAY_S = 86_400
_MARGIN_S = 60 * _DAY_S  # Comparison days lie on both sides of a track.

Zone = ZoneInfo | timezone


@dataclass(frozen=True, eq=False)
class Zones:
    """The clock's offset from UTC, as steps in time. The first step also holds for all earlier times."""

    from_s: Ints
    offset_s: Ints
    names: tuple[str, ...]  # In the order in which they were visited.

    def to_clock_s(self, utc_s: Ints) -> Ints:
        return utc_s + self.offset_s[np.maximum(np.searchsorted(self.from_s, utc_s, side="right") - 1, 0)]

    def clock(self, utc_s: int) -> datetime:
        return datetime(1970, 1, 1) + timedelta(seconds=int(self.to_clock_s(np.array([utc_s]))[0]))

    def to_utc_s(self, clock_s: Ints, second_pass: Bools | bool = False) -> Ints:
        """Convert clock times to UTC. A time that came twice is its first pass, unless marked as the second."""
        ends_s = np.maximum.accumulate(self.from_s[1:] + self.offset_s[:-1])
        starts_s = np.minimum.accumulate((self.from_s[1:] + self.offset_s[1:])[::-1])[::-1]
        earliest = np.searchsorted(ends_s, clock_s, side="right")
        latest = np.searchsorted(starts_s, clock_s, side="right")
        # A time that was skipped comes from a device that was not changed yet, so the old offset holds.
        return clock_s - self.offset_s[np.where(second_pass, latest, np.minimum(earliest, latest))]

    def utc_of(self, readings: Readings) -> Ints:
        """Return each reading's UTC time, by its own offset if its file gave one, and otherwise by the track's zone."""
        by_track_s = self.to_utc_s(readings.clock_s, readings.has(ReadingFlag.SECOND_PASS))
        own_s = readings.clock_s - np.nan_to_num(readings.utc_offset_min * 60).astype(np.int64)
        return np.where(np.isnan(readings.utc_offset_min), by_track_s, own_s)


def zones_along(tracks: Sequence[Track], chosen: str | None = None) -> Zones:
    """Follow the zone from position to position, unless the user chose one. A stated offset wins over the map."""
    fixes = Fixes.concatenate([part for track in tracks for part in (track.fixes, _as_fixes(track.visits))])
    trusted = ~(fixes.accuracy_m > 5000)  # A wild fix, or one from a virtual ride, must not move the clock.
    fixes = fixes[trusted] if trusted.any() else fixes
    if not len(fixes):
        return Zones(np.zeros(1, np.int64), np.zeros(1, np.int64), ())
    zones, zone_of_fix = ([ZoneInfo(chosen)], np.zeros(len(fixes), np.int64)) if chosen else _zones_of(fixes)
    changes = np.flatnonzero(np.diff(zone_of_fix, prepend=-1))
    edges_s = [fixes.time_s[0] - _MARGIN_S, *fixes.time_s[changes[1:]], fixes.time_s[-1] + _MARGIN_S]
    steps = [
        step
        for zone, start_s, end_s in zip(zone_of_fix[changes], edges_s[:-1], edges_s[1:], strict=True)
        for step in _offset_steps(zones[zone], int(start_s), int(end_s))
    ]
    from_s, offset_s = np.array(steps, dtype=np.int64).T
    return Zones(from_s, offset_s, tuple(dict.fromkeys(str(zones[zone]) for zone in zone_of_fix[changes])))


def in_utc(track: Track, chosen: str | None = None) -> Track:
    """Turn a track that runs on the wearer's clock into UTC, just as the readings beside it will be."""
    if not track.clock_times:
        return track
    fixes = track.fixes
    # Taking clock times for UTC misplaces a change of zone by hours; a second round puts it right.
    rough = replace(track, fixes=replace(fixes, time_s=zones_along([track], chosen).to_utc_s(fixes.time_s)))
    exact = replace(fixes, time_s=zones_along([rough], chosen).to_utc_s(fixes.time_s))
    return replace(track, fixes=Fixes.concatenate([exact]), clock_times=False)


def _as_fixes(visits: Sequence[StatedVisit]) -> Fixes:
    columns = [(visit.start_s, visit.lat, visit.lon, np.nan, visit.utc_offset_min) for visit in visits]
    return Fixes.of(*np.array(columns, dtype=float).reshape(-1, 5).T)


def _zones_of(fixes: Fixes) -> tuple[list[Zone], Ints]:
    """Return the distinct zones, and the index of each fix's zone."""
    cell = np.round(fixes.lat * _CELLS_PER_DEGREE) * 10**6 + np.round(fixes.lon * _CELLS_PER_DEGREE)
    _, first, cell_of = np.unique(cell, return_index=True, return_inverse=True)
    names, name_of = np.unique([get_tz(fixes.lon[row], fixes.lat[row]) or "UTC" for row in first], return_inverse=True)
    zones: list[Zone] = [ZoneInfo(name) for name in names.tolist()]
    zone_of_fix = name_of[cell_of].astype(np.int64)

    stated = np.flatnonzero(~np.isnan(fixes.utc_offset_min))
    if not len(stated):
        return zones, zone_of_fix
    # One check for each hour, zone and offset is enough.
    keys = np.column_stack([fixes.time_s[stated] // 3600, zone_of_fix[stated], fixes.utc_offset_min[stated]]).astype(
        np.int64
    )
    rows_to_check = stated[np.r_[True, np.diff(keys, axis=0).any(axis=1)]]
    for row, next_row in zip(rows_to_check, [*rows_to_check[1:], len(fixes)], strict=True):
        time_s, offset_s = int(fixes.time_s[row]), int(fixes.utc_offset_min[row] * 60)
        if _offset_s(zones[name_of[cell_of[row]]], time_s) != offset_s:
            if (fixed := timezone(timedelta(seconds=offset_s))) not in zones:
                zones.append(fixed)
            # It also holds for the fixes that follow within a day and state none, as an iPhone's paths do.
            until = min(next_row, int(np.searchsorted(fixes.time_s, time_s + _DAY_S)))
            zone_of_fix[row:until] = zones.index(fixed)
    return zones, zone_of_fix


def _offset_s(zone: Zone, utc_s: int) -> int:
    moment = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=utc_s)).astimezone(zone)
    return int((moment.utcoffset() or timedelta()).total_seconds())


def _offset_steps(zone: Zone, start_s: int, end_s: int) -> list[tuple[int, int]]:
    """Return the offset at the start, and each instant before the end at which daylight saving changes it."""
    steps = [(start_s, _offset_s(zone, start_s))]
    for day_s in range(start_s, end_s, _DAY_S):
        seconds = range(day_s, min(day_s + _DAY_S, end_s) + 1)
        if (offset_s := _offset_s(zone, seconds[-1])) != steps[-1][1]:
            change = bisect_left(seconds, True, key=lambda utc_s: _offset_s(zone, utc_s) == offset_s)
            steps.append((seconds[change], offset_s))
    return steps
