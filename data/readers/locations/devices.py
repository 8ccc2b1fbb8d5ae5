"""Several devices on one account. A tablet left at home must not pull the track back and forth."""

import numpy as np

from ....analytics.arrays import Bools, Ints, nearest
from ....analytics.places.geometry import distance_m, in_space
from ....analytics.places.track import Fixes

_CELL_DEGREES = 0.005  # About 500 m, so that a device at rest stays within a few cells.
_GOOD_ACCURACY_M = 200
_SAME_PLACE_M = 200
# A phone at rest may be silent for hours. Beyond this, another device is all there is to go by.
_MAX_SILENCE_S = 12 * 3600
_WEEK_S = 7 * 86_400


def contradicting(fixes: Fixes, device: Ints) -> Bools:
    """Mark the fixes that lie elsewhere than the device that is carried about at that time.

    That device is chosen week by week, since people change phones and leave the old one in a drawer.
    """
    marked = np.zeros(len(fixes), bool)
    edges = np.flatnonzero(np.diff(fixes.time_s // _WEEK_S)) + 1
    for start, stop in zip([0, *edges], [*edges, len(fixes)], strict=True):
        first, last = np.searchsorted(fixes.time_s, fixes.time_s[[start, stop - 1]] + [-_MAX_SILENCE_S, _MAX_SILENCE_S])
        if np.ptp(device[first:last]):
            marked[start:stop] = _overruled(fixes[first:last], device[first:last])[start - first : stop - first]
    return marked


def _overruled(fixes: Fixes, device: Ints) -> Bools:
    """Check each device against those that move more than it does."""
    ranked = sorted(np.unique(device), key=lambda code: _mobility(fixes[device == code]), reverse=True)
    trusted = device == ranked[0]
    for code in ranked[1:]:
        own = device == code
        trusted[own] = ~_elsewhere(fixes[own], fixes[trusted])
    return ~trusted


def _mobility(fixes: Fixes) -> tuple[int, int]:
    good = fixes[~(fixes.accuracy_m > _GOOD_ACCURACY_M)]
    return len(np.unique(np.round(good.lat / _CELL_DEGREES) + 1j * np.round(good.lon / _CELL_DEGREES))), len(fixes)


def _elsewhere(fixes: Fixes, reference: Fixes) -> Bools:
    good = ~(reference.accuracy_m > _GOOD_ACCURACY_M)
    reference = reference[good] if good.any() else reference
    other = reference[nearest(reference.time_s, fixes.time_s)]
    apart_m = distance_m(in_space(fixes.lat, fixes.lon), in_space(other.lat, other.lon))
    return (np.abs(fixes.time_s - other.time_s) <= _MAX_SILENCE_S) & (apart_m > _SAME_PLACE_M)
