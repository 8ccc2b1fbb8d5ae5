"""Indices that weigh each reading by its distance from normal."""

import numpy as np

from ..arrays import Floats, weighted_mean
from ..readings import Readings


def risk_indices(readings: Readings) -> tuple[float, float, float]:
    """Return LBGI, HBGI and ADRR (Kovatchev et al., 2006)."""
    symmetric = 1.509 * (np.log(np.maximum(readings.glucose_mgdl, 1)) ** 1.084 - 5.381)
    risk = 10 * symmetric**2
    low = risk * (symmetric < 0)
    high = risk - low
    # A day is one run of readings, or more where the clock was set back over midnight.
    day = readings.clock_s // 86_400
    run_starts = np.concatenate(([True], day[1:] != day[:-1])).nonzero()[0]
    day_of_run = day[run_starts]
    by_day = day_of_run.argsort()
    day_starts = np.concatenate(([True], day_of_run[by_day[1:]] != day_of_run[by_day[:-1]])).nonzero()[0]

    def daily_max(risks: Floats) -> Floats:
        return np.maximum.reduceat(np.maximum.reduceat(risks, run_starts)[by_day], day_starts)

    return (
        weighted_mean(low, readings.interval_min),
        weighted_mean(high, readings.interval_min),
        float((daily_max(low) + daily_max(high)).sum() / len(day_starts)),
    )


def grade(readings: Readings) -> float:
    """Return GRADE (Hill et al., 2007), with the 18 mg/dL to a mmol/L of its definition."""
    # The formula has no value at or under 18 mg/dL, and has reached its cap of 50 well above that.
    glucose_mmol = np.maximum(readings.glucose_mgdl, 19) / 18
    score = np.minimum(50, 425 * (np.log10(np.log10(glucose_mmol)) + 0.16) ** 2)
    return weighted_mean(score, readings.interval_min)
