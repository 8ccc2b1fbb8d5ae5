"""Readings from any sensor, resampled to one grid: a row for each day, and a column for each quarter of an hour."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..arrays import Floats, Times
from ..grid import STEP_MIN, on_grid
from ..metrics.wear import ENOUGH_WEAR_PCT
from ..period import Period
from ..readings import Readings

QUARTERS = 96
WINDOW_DAYS = (3, 7, 15, 30)  # Herrero et al., 2022

_RANGE_MGDL = (40, 400)  # What every sensor can report.
_SLOWEST_SENSOR_MIN = 20
# Interpolating a 15-minute sensor blurs it already, so a faster one is smoothed more, to the same blur in all.
_SLOW_SIGMA_MIN, _FAST_SIGMA_MIN = 7.5, 9.4
_KERNEL_RADIUS = 6  # In grid points.


@dataclass(frozen=True, eq=False)
class Days:
    """One empty row stands for each run of days without readings, so that no change is measured across it."""

    day: Times
    log_mgdl: Floats  # NaN where nothing was measured.

    @classmethod
    def of(cls, readings: Readings) -> "Days":
        readings = readings[readings.interval_min <= _SLOWEST_SENSOR_MIN]
        grid = on_grid(readings)
        if not len(grid.slot):
            return cls(np.empty(0, "datetime64[D]"), np.empty((0, QUARTERS)))
        level = np.log(grid.glucose_mgdl.clip(*_RANGE_MGDL))
        position = np.cumsum(np.minimum(np.diff(grid.slot, prepend=grid.slot[0]), _KERNEL_RADIUS + 1))
        slow = np.interp(grid.slot * STEP_MIN * 60, readings.elapsed_s, readings.interval_min) > 10
        smooth = np.where(
            slow, _smoothed(level, position, _SLOW_SIGMA_MIN), _smoothed(level, position, _FAST_SIGMA_MIN)
        )
        day = np.unique(grid.points.day)
        day = np.union1d(day, day + np.timedelta64(1, "D"))
        cell = np.searchsorted(day, grid.points.day) * QUARTERS + grid.points.clock_s % 86_400 // 900
        total, points = (np.bincount(cell, weights, len(day) * QUARTERS) for weights in (smooth, None))
        return cls(day, np.where(points > 0, total / np.maximum(points, 1), np.nan).reshape(-1, QUARTERS))

    @property
    def measured_days(self) -> float:
        return float(np.isfinite(self.log_mgdl).sum() / QUARTERS)

    def within(self, period: Period) -> "Days":
        rows = self._rows(period)
        return Days(self.day[rows], self.log_mgdl[rows])

    def without(self, period: Period) -> "Days":
        log_mgdl = self.log_mgdl.copy()
        log_mgdl[self._rows(period)] = np.nan
        return Days(self.day, log_mgdl)

    def windows(self, days: int) -> list[Period]:
        """Return windows that do not overlap and have 70% of their data, oldest first. The last ends with the data."""
        worn = np.isfinite(self.log_mgdl).mean(axis=1)
        windows: list[Period] = []
        for row in np.flatnonzero(worn)[::-1]:
            last: date = self.day[row].item()
            if windows and last >= windows[-1].first:
                continue
            window = Period(last - timedelta(days=days - 1), last)
            if 100 * worn[self._rows(window)].sum() >= ENOUGH_WEAR_PCT * days:
                windows.append(window)
        return windows[::-1]

    def _rows(self, period: Period) -> slice:
        first, last = np.datetime64(period.first), np.datetime64(period.last)
        return slice(int(np.searchsorted(self.day, first)), int(np.searchsorted(self.day, last, side="right")))


def _smoothed(values: Floats, position: np.ndarray, sigma_min: float) -> Floats:
    kernel = np.exp(-0.5 * (np.arange(-_KERNEL_RADIUS, _KERNEL_RADIUS + 1) * STEP_MIN / sigma_min) ** 2)
    total, total_weight = (
        np.convolve(np.bincount(position, weights), kernel)[position + _KERNEL_RADIUS] for weights in (values, None)
    )
    return total / total_weight
