"""Simulate a phone's location history from a daily routine."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...analytics.arrays import Floats
from ...analytics.places.places import PlaceChoice, PlaceEdit
from ...analytics.places.track import Fixes, Track
from .routine import PLACES_M, DayPlan
from .town import degrees, route_m

_NOISE_M = 11.0
_AT_REST_EVERY_MIN = 12


def track_of(plans: Sequence[DayPlan], random: np.random.Generator) -> Track:
    at_min, east_m, north_m = np.vstack(
        [_waypoints(plan) + np.array([day * 1440, 0, 0]) for day, plan in enumerate(plans)]
    ).T
    minute = np.arange(len(plans) * 1440)
    path_m = np.array([np.interp(minute, at_min, east_m), np.interp(minute, at_min, north_m)])
    # Like a phone, it logs every minute on the move, and seldom at rest.
    logged = np.gradient(path_m, axis=1).any(axis=0) | (minute % _AT_REST_EVERY_MIN == 0)
    lat, lon = degrees(*(path_m[:, logged] + random.normal(0, _NOISE_M, (2, logged.sum()))))
    start_s = np.datetime64(plans[0].day, "s").astype(np.int64)
    return Track(Fixes.of(start_s + minute[logged] * 60, lat, lon, _NOISE_M), format_name="Simulated movement")


def named_places() -> list[PlaceChoice]:
    """Return the place names that the person would have entered. Home and work are left to be inferred."""
    names = [name for name in PLACES_M if name not in ("home", "work")]
    lat, lon = degrees(*np.array([PLACES_M[name] for name in names], dtype=float).T)
    return [
        PlaceChoice(position, PlaceEdit.NAME, name.capitalize())
        for name, position in zip(names, zip(lat, lon, strict=True), strict=True)
    ]


def _waypoints(plan: DayPlan) -> Floats:
    """Return rows of the minute and the metres east and north of home. Each journey is made at an even speed."""
    first, last = plan.stays[0], plan.stays[-1]
    rows = [np.array([first.from_min, *PLACES_M[first.place]])]
    for left, reached in pairwise(plan.stays):
        route = route_m(left.place, reached.place)
        covered_m = np.r_[0, np.linalg.norm(np.diff(route, axis=0), axis=1).cumsum()]
        rows.append(np.column_stack([np.interp(covered_m, [0, covered_m[-1]], [left.to_min, reached.from_min]), route]))
    return np.vstack([*rows, [last.to_min, *PLACES_M[last.place]]])
