"""Simulate a phone's location history from a daily routine."""

from collections.abc import Sequence

import numpy as np

from ...analytics.arrays import Floats
from ...analytics.places.geometry import METRES_PER_DEGREE
from ...analytics.places.places import PlaceChoice, PlaceEdit
from ...analytics.places.track import Fixes, Track
from .routine import PLACES_M, DayPlan

# Invented places, laid over Reykjavík because its clock is UTC all year, like the simulated sensor's.
_HOME_LAT, _HOME_LON = 64.134, -21.905
_NOISE_M = 11.0
_AT_REST_EVERY_MIN = 12


def track_of(plans: Sequence[DayPlan], random: np.random.Generator) -> Track:
    waypoints = [
        (number * 1440 + minute, *PLACES_M[stay.place])
        for number, plan in enumerate(plans)
        for stay in plan.stays
        for minute in (stay.from_min, stay.to_min)
    ]
    at_min, east_m, north_m = np.transpose(waypoints)
    minute = np.arange(len(plans) * 1440)
    path_m = np.array([np.interp(minute, at_min, east_m), np.interp(minute, at_min, north_m)])
    # Like a phone, it logs every minute on the move, and seldom at rest.
    logged = np.gradient(path_m, axis=1).any(axis=0) | (minute % _AT_REST_EVERY_MIN == 0)
    lat, lon = _degrees(*(path_m[:, logged] + random.normal(0, _NOISE_M, (2, logged.sum()))))
    start_s = np.datetime64(plans[0].day, "s").astype(np.int64)
    return Track(Fixes.of(start_s + minute[logged] * 60, lat, lon, _NOISE_M), format_name="Simulated movement")


def named_places() -> list[PlaceChoice]:
    """Return the place names that the person would have entered. Home and work are left to be inferred."""
    names = [name for name in PLACES_M if name not in ("home", "work")]
    lat, lon = _degrees(*np.array([PLACES_M[name] for name in names], dtype=float).T)
    return [
        PlaceChoice(position, PlaceEdit.NAME, name.capitalize())
        for name, position in zip(names, zip(lat, lon, strict=True), strict=True)
    ]


def _degrees(east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
    return _HOME_LAT + north_m / METRES_PER_DEGREE, _HOME_LON + east_m / METRES_PER_DEGREE / np.cos(
        np.radians(_HOME_LAT)
    )
