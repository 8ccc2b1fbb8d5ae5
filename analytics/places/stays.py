"""Stays at one spot, detected in the fixes or stated by the file. They never overlap."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from .geometry import distance_m, to_cartesian
from .track import Fixes, StatedVisit, Tag

WORST_ACCURACY_M = 200.0
RADIUS_M = 100.0
SHORTEST_STAY_S = 10 * 60
LONGEST_GAP_S = 12 * 3600  # Phones log little at rest.


@dataclass(frozen=True, eq=False)
class Stay:
    start_s: int
    end_s: int
    centre: Floats  # Earth-centred x, y and z; see geometry.py.
    name: str = ""
    tag: Tag | None = None


def usable_fixes(fixes: Fixes) -> Fixes:
    """Drop fixes that are too inaccurate, and all but the first at each instant."""
    fixes = fixes[~(fixes.accuracy_m > WORST_ACCURACY_M)]
    return fixes[np.diff(fixes.time_s, prepend=fixes.time_s[:1] - 1) > 0]


def find_stays(fixes: Fixes, stated: Sequence[StatedVisit]) -> list[Stay]:
    """Return stays in time order. Where they overlap, a stated one wins, and of two stated ones the inner."""
    by_length = sorted(
        (visit for visit in stated if visit.end_s > visit.start_s), key=lambda visit: visit.end_s - visit.start_s
    )
    stays: list[Stay] = []
    for visit in by_length:
        _insert_uncovered(
            stays, Stay(visit.start_s, visit.end_s, to_cartesian(visit.lat, visit.lon), visit.name, visit.tag), 1
        )
    for stay in _detect_stays(fixes):
        _insert_uncovered(stays, stay, SHORTEST_STAY_S)
    return stays


def _insert_uncovered(stays: list[Stay], new: Stay, shortest_s: int) -> None:
    """Insert the parts of a stay that no other covers."""
    first = bisect_right(stays, new.start_s, key=lambda stay: stay.end_s)
    stop = bisect_left(stays, new.end_s, key=lambda stay: stay.start_s)
    free_from_s, merged = new.start_s, []
    for existing in (*stays[first:stop], None):
        free_to_s = existing.start_s if existing else new.end_s
        if free_to_s - free_from_s >= shortest_s:
            merged.append(replace(new, start_s=free_from_s, end_s=free_to_s))
        if existing:
            merged.append(existing)
            free_from_s = existing.end_s
    stays[first:stop] = merged


def _detect_stays(fixes: Fixes) -> Iterator[Stay]:
    points = to_cartesian(fixes.lat, fixes.lon)
    kept = ~_outliers(points, fixes.time_s)
    points, time_s = points[kept], fixes.time_s[kept]
    if not len(time_s):
        return
    starts = np.array(_group_starts(points, np.diff(time_s, prepend=time_s[0]) > LONGEST_GAP_S))
    stops = np.r_[starts[1:], len(time_s)]
    centres = np.add.reduceat(points, starts) / (stops - starts)[:, None]
    ends_s = time_s[stops - 1]
    for group in np.flatnonzero(ends_s - time_s[starts] >= SHORTEST_STAY_S):
        yield Stay(int(time_s[starts[group]]), int(ends_s[group]), centres[group])


def _outliers(points: Floats, time_s: np.ndarray) -> np.ndarray:
    """Mark single fixes that jump away and straight back within minutes, which would cut a stay in two."""
    outliers = np.zeros(len(points), dtype=bool)
    step_m = distance_m(points[1:], points[:-1])
    returns = (distance_m(points[2:], points[:-2]) <= RADIUS_M) & (time_s[2:] - time_s[:-2] <= SHORTEST_STAY_S)
    outliers[1:-1] = returns & (np.minimum(step_m[1:], step_m[:-1]) > RADIUS_M)
    return outliers


def _group_starts(points: Floats, after_gap: np.ndarray) -> list[int]:
    """Walk the fixes, and begin a new group at each one that lies outside the radius around the group's mean."""
    starts, count, radius_squared = [], 0.0, RADIUS_M**2
    x = y = z = 0.0
    columns = (*(np.ascontiguousarray(axis).data for axis in points.T), after_gap.data)
    for row, (next_x, next_y, next_z, follows_gap) in enumerate(zip(*columns, strict=True)):
        dx, dy, dz = next_x - x, next_y - y, next_z - z
        if follows_gap or dx * dx + dy * dy + dz * dz > radius_squared:
            starts.append(row)
            x, y, z, count = next_x, next_y, next_z, 1.0
        else:
            count += 1.0
            x, y, z = x + dx / count, y + dy / count, z + dz / count
    return starts
