"""How much of the time the sensor measured."""

import numpy as np

from ..arrays import Floats
from ..period import Period
from ..readings import MAX_BRIDGED_GAP_MIN, Readings

# The minimum for a report to represent a person's usual glucose (Battelino et al., 2019).
ENOUGH_DAYS = 14
ENOUGH_WEAR_PCT = 70.0


def active_pct(readings: Readings, period: Period | None = None) -> float:
    """Return the share of the period with readings; without a period, of the time from the first to the last."""
    total_min = period.days * 1440 if period else np.ptp(readings.elapsed_s) / 60 + readings.interval_min[-1]
    return measured_pct(readings, total_min)


def measured_pct(readings: Readings, total_min: float) -> float:
    step_min = np.full(len(readings), np.inf)
    np.divide(readings.elapsed_s[1:] - readings.elapsed_s[:-1], 60, out=step_min[:-1])
    # Two devices that are worn together measure the same minutes.
    measured_min = np.where(step_min < 0.75 * readings.interval_min, step_min, readings.interval_min).sum()
    return min(100.0, float(100 * measured_min / total_min))


def covers_a_day(readings: Readings) -> bool:
    return round(minutes_around(readings).sum() / 60) >= 24


def minutes_around(readings: Readings) -> Floats:
    """Return the minutes that lie nearer to each reading than to any other, gaps left out."""
    step_min = np.full(len(readings) + 1, np.inf)
    step_min[1:-1] = np.diff(readings.elapsed_s) / 60
    before_min, after_min = (
        np.where(side_min > MAX_BRIDGED_GAP_MIN, readings.interval_min, side_min)
        for side_min in (step_min[:-1], step_min[1:])
    )
    return (before_min + after_min) / 2
