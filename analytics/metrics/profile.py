"""The ambulatory glucose profile (AGP): glucose percentiles by hour of the day."""

import numpy as np

from ..arrays import Floats
from ..errors import NotEnoughDataError
from ..readings import Readings
from .wear import covers_a_day

PERCENTILES = (5, 25, 50, 75, 95)


def glucose_profile(readings: Readings) -> Floats:
    """Return mg/dL for each percentile (rows) and hour of the clock (columns); NaN for an hour without readings."""
    if not covers_a_day(readings):
        raise NotEnoughDataError("The profile needs at least 24 hours of readings.")
    hour = readings.clock_s % 86_400 // 3600
    # Repeating each reading once for each step of the fastest sensor weights it by time.
    minutes = np.maximum(1, readings.interval_min.round().astype(int))
    repeats = minutes // np.gcd.reduce(np.unique(minutes))
    percentiles_mgdl = np.full((len(PERCENTILES), 24), np.nan)
    for measured_hour in np.unique(hour):
        rows = hour == measured_hour
        percentiles_mgdl[:, measured_hour] = np.percentile(
            np.repeat(readings.glucose_mgdl[rows], repeats[rows]), PERCENTILES
        )
    return _smooth(percentiles_mgdl)


def _smooth(curves: Floats) -> Floats:
    """Weight each hour and its neighbours 1-4-1, around midnight; an empty neighbour drops out."""
    neighbours = np.stack([np.roll(curves, 1, axis=1), np.roll(curves, -1, axis=1)])
    return (4 * curves + np.nansum(neighbours, axis=0)) / (4 + np.isfinite(neighbours).sum(axis=0))
