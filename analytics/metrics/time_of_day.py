"""Mean glucose by time of day, for a whole period or for each of its days."""

import numpy as np

from ..arrays import Floats, Ints
from ..grid import STEP_MIN, on_grid
from ..period import Period
from ..readings import Readings

_MEAN_DAY_STEP_MIN = 15
MEAN_DAY_STEPS = 1440 // _MEAN_DAY_STEP_MIN


def mean_day_mgdl(readings: Readings) -> Floats:
    """Return the mean of each quarter of an hour of the clock; NaN for one that was never measured."""
    points = on_grid(readings).points
    slot = points.clock_s % 86_400 // (60 * _MEAN_DAY_STEP_MIN)
    return _means(slot, points.glucose_mgdl, MEAN_DAY_STEPS)


def each_day_mgdl(readings: Readings, period: Period) -> Floats:
    """Return a row for each day and a column for each five minutes; NaN in gaps. A repeated hour is averaged."""
    points = on_grid(readings).points
    points = points[period.holds(points.time)]
    slot = (points.time - np.datetime64(period.first, "s")).view(np.int64) // (60 * STEP_MIN)
    return _means(slot, points.glucose_mgdl, period.days * 1440 // STEP_MIN).reshape(period.days, -1)


def _means(slot: Ints, glucose_mgdl: Floats, slots: int) -> Floats:
    counts = np.bincount(slot, minlength=slots)
    return np.bincount(slot, glucose_mgdl, minlength=slots) / np.where(counts, counts, np.nan)
