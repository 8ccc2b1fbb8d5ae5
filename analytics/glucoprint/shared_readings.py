"""Two periods that hold the same readings resemble each other for that reason alone, and must not be scored."""

import numpy as np

from ..arrays import nearest
from ..merge import COPY_WITHIN_MGDL, COPY_WITHIN_S
from ..readings import Readings

_LEAST_SHARED = 24
_SHARE_THAT_AGREES = 0.9
_LEAST_SWING_MGDL = 10  # Flat hours can agree by chance.


def share_readings(first: Readings, second: Readings) -> bool:
    """Return whether both show the same glucose at the same clock times, throughout the time that both cover."""
    if not len(first) or not len(second):
        return False
    order = np.argsort(second.clock_s, kind="stable")
    counterparts = second[order[nearest(second.clock_s[order], first.clock_s)]]
    paired = np.abs(counterparts.clock_s - first.clock_s) <= COPY_WITHIN_S
    if paired.sum() < _LEAST_SHARED or np.ptp(first.glucose_mgdl[paired]) < _LEAST_SWING_MGDL:
        return False
    agree = np.abs(counterparts.glucose_mgdl - first.glucose_mgdl)[paired] <= COPY_WITHIN_MGDL
    return bool(agree.mean() >= _SHARE_THAT_AGREES)
