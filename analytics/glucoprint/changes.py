"""Change-point detection: a record is split wherever the days before and after differ beyond chance."""

from datetime import date

import numpy as np

from ..arrays import Bools, Floats
from ..metrics.wear import ENOUGH_WEAR_PCT
from .days import QUARTERS, Days

LEAST_STRETCH_DAYS = 14  # With enough readings, on either side of a change.
_LEAST_T_SQUARED = 40.0  # Hotelling's T² at the best cut. Chosen on shuffled records of training people.
_LEAST_EFFECT_SIZE = 1.2  # In day-to-day SDs (Mahalanobis). In a long record, any slight drift is beyond chance.
_RIDGE = 0.1
_LOOK_AHEAD_DAYS = 120


def can_find_changes(days: Days) -> bool:
    return bool(_full_days(days).sum() >= 2 * LEAST_STRETCH_DAYS)


def find_changes(days: Days) -> list[date]:
    """Return the first day of each new stretch."""
    if not can_find_changes(days):
        return []
    full = _full_days(days)
    measures = _daily_measures(days.log_mgdl[full])
    cuts, start, stop = [], 0, 0
    # A bounded look ahead finds a passing change in a long record, and keeps the work linear.
    while stop < len(measures):
        stop = min(len(measures), max(stop + _LOOK_AHEAD_DAYS // 2, start + _LOOK_AHEAD_DAYS))
        first = max(start, stop - 2 * _LOOK_AHEAD_DAYS)
        cuts += _cuts(measures, first, stop)
        start = cuts[-1] if cuts else 0
    return [days.day[full][cut].item() for cut in cuts]


def _full_days(days: Days) -> Bools:
    """Mark the days that have enough readings."""
    return 100 * np.isfinite(days.log_mgdl).mean(axis=1) >= ENOUGH_WEAR_PCT


def _daily_measures(log_mgdl: Floats) -> Floats:
    """Each day's level by quarter of the day, its lows, swings and speed, and the times at which it rose."""
    quarters = np.arange(QUARTERS)
    level = np.array([np.interp(quarters, quarters[np.isfinite(day)], day[np.isfinite(day)]) for day in log_mgdl])
    change = level[:, 4:] - level[:, :-4]
    rises = np.fft.rfft(np.sqrt(np.maximum(change, 0)), QUARTERS)[:, 1:5]
    low = np.sqrt((1 / (1 + np.exp((level - np.log(70)) / 0.06))).mean(axis=1))
    sizes = np.log(np.c_[level.std(axis=1), np.abs(change).mean(axis=1)] + 0.01)
    return np.c_[level.reshape(len(level), 4, -1).mean(axis=2), low, sizes, rises.real, rises.imag]


def _cuts(measures: Floats, start: int, stop: int) -> list[int]:
    """Find change points by binary segmentation: split at the best cut, then search each side."""
    count, dimensions = stop - start, measures.shape[1]
    if count < 2 * LEAST_STRETCH_DAYS:
        return []
    scaled = measures[start:stop] - measures[start:stop].mean(axis=0)
    scaled /= np.maximum(scaled.std(axis=0), 1e-3)
    before = np.arange(LEAST_STRETCH_DAYS, count - LEAST_STRETCH_DAYS + 1)
    sums = np.cumsum(scaled, axis=0)[before - 1]
    effective = before * (count - before) / count
    inverse = np.linalg.inv(scaled.T @ scaled / count + _RIDGE * np.eye(dimensions))
    explained = ((sums @ inverse) * sums).sum(axis=1) / effective
    best = int(explained.argmax())
    t_squared = explained[best] * (count - dimensions) / (count - explained[best])
    if t_squared < _LEAST_T_SQUARED or (t_squared - dimensions) / effective[best] < _LEAST_EFFECT_SIZE**2:
        return []
    cut = start + int(before[best])
    return [*_cuts(measures, start, cut), cut, *_cuts(measures, cut, stop)]
