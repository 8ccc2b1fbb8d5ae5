"""One day's path beside its glucose. Nothing in it lies near a hidden place, and no gap is bridged."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats, Ints, joined_runs, nearest
from ..readings import Readings
from ..targets import VERY_HIGH, VERY_LOW
from .geometry import to_cartesian, to_lat_lon
from .hotspots import Atlas
from .location_history import LocationHistory
from .places import Position
from .trips import containing_span

STEP_S = 5 * 60  # Between the moments of a day.
NO_READING = -1
_LONGEST_LINE_S = 10 * 60  # A straight line over a longer silence would invent a route.
_ONE_FIX_IN_S = 20
_DAY_S = 86_400


@dataclass(frozen=True)
class Moment:
    clock_s: int
    glucose_mgdl: float | None
    band: int  # From 0, very low, to 4, very high; or NO_READING.
    position: Position | None  # None alike in a gap and near a hidden place.
    place_name: str


@dataclass(frozen=True, eq=False)
class DayPath:
    day: date
    lines: dict[int, list[list[Position]]]  # By band. A position that joins no other is a line of no length.
    moments: list[Moment]
    readings: Readings
    reading_steps: Floats  # Where each reading lies among the moments.

    @property
    def positions(self) -> list[Position]:
        return [position for lines in self.lines.values() for line in lines for position in line]

    def moved(self, move: Callable[[Position], Position]) -> "DayPath":
        lines = {band: [[move(point) for point in line] for line in lines] for band, lines in self.lines.items()}
        moments = [replace(moment, position=moment.position and move(moment.position)) for moment in self.moments]
        return replace(self, lines=lines, moments=moments)


def days_with_a_path(atlas: Atlas) -> list[date]:
    """Return the days that have both readings and location data."""
    days = np.intersect1d(atlas.location_history.tracked_days, atlas.analysis.readings.clock_s // _DAY_S)
    return list(days.astype("datetime64[D]").tolist())


def day_path(atlas: Atlas, day: date) -> DayPath:
    history = atlas.location_history
    midnight_s = np.datetime64(day, "s").astype(np.int64)
    start_s, end_s = history.zones.to_utc_s(midnight_s + np.array([0, _DAY_S])).tolist()
    reading_s = history.zones.utc_of(atlas.analysis.readings)
    rows = np.flatnonzero((reading_s >= start_s) & (reading_s < end_s))
    rows = rows[np.argsort(reading_s[rows], kind="stable")]
    readings, reading_s = atlas.analysis.readings[rows], reading_s[rows]
    targets = atlas.analysis.targets
    beyond = [readings.below(VERY_LOW), readings.below(targets.low), readings.above(VERY_HIGH)]
    bands = np.r_[np.select([*beyond, readings.above(targets.high)], [0, 1, 4, 3], default=2), NO_READING]

    route = _Route.of(history, start_s, end_s)
    moment_s = np.arange(start_s, end_s, STEP_S)
    moments = [
        Moment(
            clock_s,
            float(readings.glucose_mgdl[row]) if row >= 0 else None,
            int(bands[row]),
            position,
            history.places[place].name if position and place >= 0 and not history.places[place].hidden else "",
        )
        for clock_s, row, position, place in zip(
            history.zones.to_clock_s(moment_s).tolist(),
            _reading_rows(readings, reading_s, moment_s),
            route.at(moment_s),
            history.place_index(moment_s),
            strict=True,
        )
    ]
    lines = route.lines(bands[_reading_rows(readings, reading_s, route.time_s)])
    return DayPath(day, lines, moments, readings, (reading_s - start_s) / STEP_S)


def _reading_rows(readings: Readings, reading_s: Ints, times_s: Ints) -> Ints:
    """Return the row of the reading nearest to each time, or -1 if none lies within the sensor's interval."""
    if not len(readings):
        return np.full(len(times_s), -1)
    rows = nearest(reading_s, times_s)
    return np.where(np.abs(reading_s[rows] - times_s) <= np.maximum(readings.interval_min[rows] * 60, STEP_S), rows, -1)


@dataclass(frozen=True, eq=False)
class _Route:
    """The positions that may be shown, in time order."""

    time_s: Ints
    points: Floats
    joined: Bools  # Whether each point is joined to the next.

    @classmethod
    def of(cls, history: LocationHistory, start_s: int, end_s: int) -> "_Route":
        """Follow the fixes between stays. A stay counts as its centre throughout, since a phone at rest logs little."""
        stays = [stay for stay in history.stays if stay.start_s < end_s and stay.end_s > start_s]
        from_s, to_s = np.array([(stay.start_s, stay.end_s) for stay in stays], dtype=np.int64).reshape(-1, 2).T
        fixes = history.fixes[slice(*np.searchsorted(history.fixes.time_s, [start_s, end_s]))]
        fixes = fixes[np.unique(fixes.time_s // _ONE_FIX_IN_S, return_index=True)[1]]
        fixes = fixes[containing_span(from_s, to_s + 1, fixes.time_s) < 0]

        spans_s = np.clip(np.column_stack([from_s, to_s]), start_s, end_s)
        resting_s = [np.r_[np.arange(first_s, last_s, STEP_S), last_s] for first_s, last_s in spans_s]
        centres = [np.tile(stay.centre, (len(times), 1)) for stay, times in zip(stays, resting_s, strict=True)]
        time_s = np.concatenate([fixes.time_s, *resting_s])
        order = np.argsort(time_s, kind="stable")
        time_s, points = time_s[order], np.vstack([to_cartesian(fixes.lat, fixes.lon), *centres])[order]

        # A stay holds no fixes here, so a stray one from the time at a hidden place is gone too.
        areas = history.hidden_areas
        shown = np.flatnonzero(~areas.hold(points))
        time_s, points = time_s[shown], points[shown]
        joined = (np.diff(shown) == 1) & (np.diff(time_s) <= _LONGEST_LINE_S)
        return cls(time_s, points, joined & ~areas.are_crossed(points[:-1], points[1:]))

    def at(self, times_s: Ints) -> list[Position | None]:
        """Return the position on a line at each time, or else that of a point within half a step."""
        if not len(self.time_s):
            return [None] * len(times_s)
        on_a_line = np.r_[False, self.joined, False][np.searchsorted(self.time_s, times_s, side="right")]
        between = np.column_stack([np.interp(times_s, self.time_s, axis) for axis in self.points.T])
        rows = nearest(self.time_s, times_s)
        known = on_a_line | (np.abs(self.time_s[rows] - times_s) <= STEP_S / 2)
        positions = _positions(np.where(on_a_line[:, None], between, self.points[rows]))
        return [position if is_known else None for position, is_known in zip(positions, known, strict=True)]

    def lines(self, bands: Ints) -> dict[int, list[list[Position]]]:
        """Split the route where the band of its points changes. Each step takes the band that it starts in."""
        positions, lines = _positions(self.points), {}
        for band in np.unique(bands).tolist():
            pieces = []
            for first, last in zip(*joined_runs(bands == band, self.joined), strict=True):
                goes_on = last < len(self.joined) and self.joined[last]
                piece = positions[first : last + (2 if goes_on else 1)]
                moved = [piece[0], *(point for before, point in pairwise(piece) if point != before)]
                pieces.append(moved if len(moved) > 1 else moved * 2)
            lines[band] = pieces
        return lines


def _positions(points: Floats) -> list[Position]:
    lat, lon = to_lat_lon(points)
    return list(zip(lat.round(5).tolist(), lon.round(5).tolist(), strict=True))
