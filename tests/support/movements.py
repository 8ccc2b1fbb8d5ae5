"""Hand-made location histories, around an invented spot in a field near Berlin."""

import numpy as np
from traces import START

from glucoscope.analytics.places.geometry import METRES_PER_DEGREE
from glucoscope.analytics.places.track import Fixes, StatedVisit, Track

LAT, LON = 52.7123, 13.8765
START_S = int(np.datetime64(START, "s").astype(int)) - 3600  # Midnight by the clock, in winter.


def second(hour):
    return START_S + round(hour * 3600)


def lat_at(north_m):
    return LAT + np.asarray(north_m) / METRES_PER_DEGREE


def fixes(*legs, every_min=2):
    """Each leg is (from hour, to hour, metres north), or has a fourth number for where it moves to."""
    times = [np.arange(second(leg[0]), second(leg[1]) + 1, round(every_min * 60)) for leg in legs]
    north_m = [np.linspace(leg[2], leg[-1], len(time)) for leg, time in zip(legs, times, strict=True)]
    return Fixes.of(np.concatenate(times), lat_at(np.concatenate(north_m)), LON)


def visit(from_hour, to_hour, north_m, name="", **details):
    return StatedVisit(second(from_hour), second(to_hour), float(lat_at(north_m)), LON, name, **details)


def stated(*visits):
    return Track(Fixes.of([], [], []), tuple(visits))


def routine(days, canteen_days):
    """Nights at home, weekdays at work, and lunch in the canteen on some of them."""
    legs = []
    for day in range(days):
        at_work = [(8.5, 11.8, 3000), (12, 12.8, 4000 if day in canteen_days else 3000), (13, 17, 3000)]
        today = [(0, 8, 0), *at_work, (17.5, 23.9, 0)] if day % 7 < 5 else [(0, 23.9, 0)]
        legs += [(24 * day + start, 24 * day + end, north_m) for start, end, north_m in today]
    return fixes(*legs, every_min=6)


def track_csv(track_fixes):
    times = np.datetime_as_string(track_fixes.time_s.astype("datetime64[s]"), timezone="UTC")
    rows = zip(times, track_fixes.lat, track_fixes.lon, strict=True)
    return "time,lat,lon\n" + "".join(f"{time},{lat:.6f},{lon:.6f}\n" for time, lat, lon in rows)
