"""Trips on foot, by bicycle and by vehicle: as the file states them, or inferred from speed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, true_runs
from .geometry import distance_m, to_cartesian
from .stays import Stay
from .track import Fixes, StatedTrip, TravelMode

_LONGEST_GAP_S = 20 * 60
_SHORTEST_TRIP_S, _SHORTEST_TRIP_M = 5 * 60, 300.0
# Speeds that a trip keeps up for a fifth of its time, since stops at lights make any mean slow.
_FASTEST_ON_FOOT_KMH, _FASTEST_CYCLING_KMH = 9.0, 30.0
_SPEED_OVER_S = 30  # From one second to the next, position noise looks like speed.


def containing_span(start_s: Ints, end_s: Ints, time_s: Ints) -> Ints:
    """Return the index of the span that contains each time, or -1. The spans must be sorted and disjoint."""
    index = np.searchsorted(start_s, time_s, side="right") - 1
    return np.where(time_s < np.r_[end_s, 0][index], index, -1)


def find_trips(fixes: Fixes, stays: Sequence[Stay], stated: Sequence[StatedTrip]) -> list[StatedTrip]:
    trips: list[StatedTrip] = []
    for trip in sorted(stated, key=lambda trip: trip.start_s):
        repeats = bool(trips) and trip.start_s < trips[-1].end_s - 60
        if trip.mode and trip.end_s - trip.start_s >= _SHORTEST_TRIP_S and not repeats:
            trips.append(trip)
    middle_s = (fixes.time_s[1:] + fixes.time_s[:-1]) // 2
    moving = (np.diff(fixes.time_s) <= _LONGEST_GAP_S) & _outside(stays, middle_s) & _outside(trips, middle_s)
    points = to_cartesian(fixes.lat, fixes.lon)
    for first, last in np.column_stack(true_runs(moving)).tolist():
        rows, start_s, end_s = slice(first, last + 1), int(fixes.time_s[first]), int(fixes.time_s[last])
        if end_s - start_s >= _SHORTEST_TRIP_S and (
            mode := _travel_mode(points[rows], fixes.time_s[rows], fixes.mode[rows])
        ):
            trips.append(StatedTrip(start_s, end_s, mode))
    return sorted(trips, key=lambda trip: trip.start_s)


def _outside(spans: Sequence[Stay] | Sequence[StatedTrip], time_s: Ints) -> Bools:
    start_s, end_s = np.array([(span.start_s, span.end_s) for span in spans], dtype=np.int64).reshape(-1, 2).T
    return containing_span(start_s, end_s, time_s) < 0


def _travel_mode(points: Floats, time_s: Ints, stated_modes: NDArray[np.uint8]) -> TravelMode:
    """Return how the wearer moved, or UNKNOWN if they stayed near the start."""
    time_bin = time_s // _SPEED_OVER_S
    kept = np.concatenate(([True], time_bin[1:] != time_bin[:-1]))
    points, step_s = points[kept], np.diff(time_s[kept])
    if distance_m(points, points[0]).max() < _SHORTEST_TRIP_M:
        return TravelMode.UNKNOWN
    if stated := TravelMode(int(np.bincount(stated_modes).argmax())):
        return stated
    speed_kmh = 3.6 * distance_m(points[1:], points[:-1]) / step_s
    order = speed_kmh.argsort()
    cumulative_s = step_s[order].cumsum()
    sustained_kmh = speed_kmh[order[cumulative_s.searchsorted(0.8 * cumulative_s[-1])]]
    if sustained_kmh <= _FASTEST_ON_FOOT_KMH:
        return TravelMode.ON_FOOT
    return TravelMode.CYCLING if sustained_kmh <= _FASTEST_CYCLING_KMH else TravelMode.VEHICLE
