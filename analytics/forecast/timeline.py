"""Readings prepared for forecasting. Everything computed here for a reading is causal: it uses no later one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints
from ..readings import MAX_BRIDGED_GAP_MIN, Readings
from ..recording import Logbook
from ..targets import LOW
from ..units import Limit

NEEDED_MIN = 30
FLOOR_MGDL = 39.0  # Sensors report nothing lower, so the model has never seen what lies below.
_JITTER_MIN = 2.5
_STEPS_FOR_THE_INTERVAL = 12
_SCANNING_MIN = 12 * 60
_FAST_MIN, _SLOW_MIN = 5, 15


def warned_limit(own_low: Limit) -> Limit:
    """Return a person's own low limit where it is over 70. A lower one, as in pregnancy, would only delay a warning."""
    return own_low if own_low.mgdl > LOW.mgdl else LOW


@dataclass(frozen=True, eq=False)
class Timeline:
    readings: Readings
    logbook: Logbook
    low: Limit = LOW  # What counts as a low.

    @classmethod
    def of(cls, readings: Readings, logbook: Logbook | None = None, own_low: Limit = LOW) -> "Timeline":
        """Build a timeline, keeping only the first of several readings at the same instant."""
        distinct = np.diff(readings.elapsed_s, prepend=readings.elapsed_s[:1] - 1) > 0
        return cls(
            readings if distinct.all() else readings[distinct], logbook or Logbook.of([], []), warned_limit(own_low)
        )

    def with_low_at_70(self) -> "Timeline":
        """Return the trace moved down until its low limit is 70, the only limit that the networks know."""
        lowered = np.maximum(self.glucose_mgdl - (self.low.mgdl - LOW.mgdl), FLOOR_MGDL)
        return Timeline(replace(self.readings, glucose_mgdl=lowered), self.logbook)

    @cached_property
    def is_low(self) -> Bools:
        return self.readings.below(self.low)

    def __len__(self) -> int:
        return len(self.readings)

    @cached_property
    def minute(self) -> Floats:
        return self.readings.elapsed_s / 60

    @property
    def glucose_mgdl(self) -> Floats:
        return self.readings.glucose_mgdl

    @cached_property
    def step_min(self) -> Floats:
        """The time since the reading before."""
        return np.diff(self.minute, prepend=-np.inf)

    @cached_property
    def slow(self) -> Bools:
        """Whether the sensor has lately reported every 15 minutes. Unlike `Readings.interval_min`, it is causal."""
        if not len(self):
            return np.empty(0, bool)
        padded = np.r_[np.full(_STEPS_FOR_THE_INTERVAL - 1, np.inf), self.step_min]
        recent = sliding_window_view(padded, _STEPS_FOR_THE_INTERVAL)
        quarter_hours = (np.abs(recent - _SLOW_MIN) <= _JITTER_MIN).sum(axis=1)
        lately = (quarter_hours >= 2) & (3 * quarter_hours >= (recent <= _SLOW_MIN + _JITTER_MIN).sum(axis=1))
        # Scans between a slow sensor's readings can make nearly all steps short for hours, most of all around a low.
        first, step_min = self.since(_SCANNING_MIN), self.step_min
        full_steps, recorded = (
            np.r_[0, np.cumsum(np.where((step_min >= shortest) & (step_min <= _SLOW_MIN + _JITTER_MIN), step_min, 0))]
            for shortest in (_SLOW_MIN - _JITTER_MIN, 0)
        )
        full_steps_min = full_steps[1:] - full_steps[first]
        return lately | ((full_steps_min > 2.5 * _SLOW_MIN) & (5 * full_steps_min >= recorded[1:] - recorded[first]))

    @property
    def longest_step_min(self) -> Floats:
        """The longest step allowed between readings: that left by a single missing reading."""
        return 2 * np.where(self.slow, _SLOW_MIN, _FAST_MIN) + _JITTER_MIN

    @cached_property
    def starts(self) -> Bools:
        """Whether a forecast can start at each reading: no two readings in a row are missing in the last 30 minutes."""
        first = np.searchsorted(self.minute, self.minute - NEEDED_MIN + _JITTER_MIN, side="right") - 1

        def unbroken(interval_min: int) -> Bools:
            breaks = np.cumsum(self.step_min > 2 * interval_min + _JITTER_MIN)
            return (first >= 0) & (breaks == breaks[first])

        in_reach = np.arange(len(self)) - np.searchsorted(self.minute, self.minute - 3 * _SLOW_MIN - _JITTER_MIN) + 1
        return np.where(self.slow, unbroken(_SLOW_MIN), unbroken(_FAST_MIN)) & (in_reach >= 3)

    def at(self, minute: Floats) -> Floats:
        """Return glucose at any times, interpolated linearly; NaN in a gap or outside the record."""
        after = np.minimum(np.searchsorted(self.minute, minute), len(self) - 1)
        bridged = (self.step_min[after] <= MAX_BRIDGED_GAP_MIN) & (minute <= self.minute[-1])
        return np.where(
            bridged | (self.minute[after] == minute), np.interp(minute, self.minute, self.glucose_mgdl), np.nan
        )

    def since(self, minutes: float, rows: Ints | slice = slice(None)) -> Ints:
        """Return, for each row, the index of the first reading in the `minutes` before it."""
        return np.searchsorted(self.minute, self.minute[rows] - minutes, side="right")

    def days_at(self, rows: Ints) -> float:
        """Return the number of days that these readings cover."""
        return (
            float(np.minimum(self.step_min[rows], np.where(self.slow[rows], _SLOW_MIN, _FAST_MIN) + 0.5).sum()) / 1440
        )
