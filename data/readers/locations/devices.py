"""Resolve conflicts between devices on one account, so that a tablet left at home does not distort the track."""

import numpy as np

from ....analytics.arrays import Bools, Ints, nearest
from ....analytics.places.geometry import distance_m, to_cartesian
from ....analytics.places.track import Fixes
from ..date_order import DAY_S

_GOOD_ACCURACY_M = 200
_SAME_PLACE_M = 200
_MOVED_M = 500  # More than the fixes of a device at rest scatter.
# A phone at rest may be silent for hours. Beyond this, another device is all there is to go by.
_MAX_SILENCE_S = 12 * 3600


def contradicting(fixes: Fixes, device: Ints) -> Bools:
    """Mark the fixes that contradict the device that the person was carrying at the time.

    That device is chosen day by day, since people change phones and leave the old one in a drawer.
    """
    moved_on = {code: _days_moved(fixes[device == code]) for code in np.unique(device).tolist()}
    totals = np.bincount(device)
    marked = np.zeros(len(fixes), bool)
    days, starts = np.unique(fixes.time_s // DAY_S, return_index=True)
    for day, start, stop in zip(days, starts, [*starts[1:], len(fixes)], strict=True):
        first, last = np.searchsorted(fixes.time_s, [day * DAY_S - _MAX_SILENCE_S, (day + 1) * DAY_S + _MAX_SILENCE_S])
        present = np.unique(device[first:last]).tolist()
        if len(present) > 1:
            # The days around count too, the nearest most, so that a day in a hotel does not hand over to the tablet.
            rank = {code: (np.sum(1 / (1 + np.abs(moved_on[code] - day)) ** 2), totals[code]) for code in present}
            overruled = _overruled(fixes[first:last], device[first:last], sorted(rank, key=rank.__getitem__)[::-1])
            marked[start:stop] = overruled[start - first : stop - first]
    return marked


def _days_moved(fixes: Fixes) -> Ints:
    good = _accurate_fixes(fixes)
    days, starts = np.unique(good.time_s // DAY_S, return_index=True)
    points = to_cartesian(good.lat, good.lon)
    return days[distance_m(np.maximum.reduceat(points, starts), np.minimum.reduceat(points, starts)) > _MOVED_M]


def _overruled(fixes: Fixes, device: Ints, ranked: list[int]) -> Bools:
    """Mark the fixes that contradict a device of higher rank."""
    trusted = device == ranked[0]
    for code in ranked[1:]:
        is_this_device = device == code
        trusted[is_this_device] = ~_elsewhere(fixes[is_this_device], _accurate_fixes(fixes[trusted]))
    return ~trusted


def _accurate_fixes(fixes: Fixes) -> Fixes:
    """Return the accurate fixes, or the first if there are none."""
    accurate = ~(fixes.accuracy_m > _GOOD_ACCURACY_M)
    return fixes[accurate] if accurate.any() else fixes[:1]


def _elsewhere(fixes: Fixes, reference: Fixes) -> Bools:
    other = reference[nearest(reference.time_s, fixes.time_s)]
    apart_m = distance_m(to_cartesian(fixes.lat, fixes.lon), to_cartesian(other.lat, other.lon))
    return (np.abs(fixes.time_s - other.time_s) <= _MAX_SILENCE_S) & (
        apart_m > np.fmax(_SAME_PLACE_M, other.accuracy_m)
    )
