"""What happened after each reading: the ground truth for training and scoring forecasts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, nearest, true_runs
from ..grid import STEP_MIN, Grid, on_grid
from ..metrics.episodes import low_bounds
from .timeline import Timeline

HORIZONS_MIN = tuple(range(5, 61, 5))
BEDTIME_FROM_MIN, BEDTIME_UNTIL_MIN, MORNING_MIN = 21 * 60, 2 * 60, 6 * 60
_LOW_POINTS = 3  # 15 minutes.
_ON_TIME_MIN = 2.5


def is_bedtime(minute_of_day: Floats) -> Bools:
    return (minute_of_day >= BEDTIME_FROM_MIN) | (minute_of_day < BEDTIME_UNTIL_MIN)


@dataclass(frozen=True, eq=False)
class Outcomes:
    timeline: Timeline

    @cached_property
    def _grid(self) -> Grid:
        return on_grid(self.timeline.readings)

    @cached_property
    def episodes_min(self) -> Floats:
        """When each low episode began, leaving out any whose 15 minutes before were not recorded."""
        first, slot = low_bounds(self._grid, self.timeline.low)[0], self._grid.slot
        first = first[first >= _LOW_POINTS]
        return self._first_low_reading(slot[first[slot[first] - slot[first - _LOW_POINTS] == _LOW_POINTS]])

    @cached_property
    def dips_min(self) -> Floats:
        """When each 15 minutes under the limit began. After a brief recovery that is no new episode, but a danger."""
        starts, stops = true_runs(self._grid.points.below(self.timeline.low))
        starts, slot = starts[stops - starts >= _LOW_POINTS], self._grid.slot
        return self._first_low_reading(slot[starts[slot[starts + _LOW_POINTS - 1] - slot[starts] == _LOW_POINTS - 1]])

    def _first_low_reading(self, slots: Ints) -> Floats:
        """Return the time of each low's first reading, which is just before its first grid point or just after."""
        minute = self.timeline.minute
        before = np.searchsorted(minute, slots * STEP_MIN, side="right") - 1
        first_low = np.where(self.timeline.is_low[before], before, before + 1)
        return minute[np.minimum(first_low, len(minute) - 1)]

    def line_mgdl(self, rows: Ints | slice = slice(None)) -> Floats:
        """Return glucose at each horizon, interpolated linearly between readings."""
        return np.column_stack([self.timeline.at(self.timeline.minute[rows] + ahead) for ahead in HORIZONS_MIN])

    def measured_mgdl(self, rows: Ints) -> Floats:
        """Return the reading at each horizon after these ones, and NaN where the sensor gave none."""
        minute = self.timeline.minute
        target_min = minute[rows, None] + np.array(HORIZONS_MIN)
        closest = nearest(minute, target_min)  # type: ignore[arg-type]
        return np.where(
            np.abs(minute[closest] - target_min) < _ON_TIME_MIN, self.timeline.glucose_mgdl[closest], np.nan
        )

    def within(self, onsets_min: Floats, minutes: float | Floats) -> Floats:
        """Return 1 where an onset follows within `minutes`, else 0; NaN if already low, or if a gap comes too soon."""
        minute, readings = self.timeline.minute, self.timeline.readings
        wait_min = np.r_[onsets_min, np.inf][np.searchsorted(onsets_min, minute, side="right")] - minute
        starts, stops = readings.stretches()
        recorded = np.repeat(minute[stops - 1], stops - starts) - minute >= minutes + (_LOW_POINTS - 1) * STEP_MIN
        return np.where(recorded & ~self.timeline.is_low, wait_min < minutes + _ON_TIME_MIN, np.nan)

    def low_tonight(self) -> Floats:
        """At bedtime, whether a low begins before 06:00."""
        clock_min = self.timeline.readings.minute_of_day
        return np.where(is_bedtime(clock_min), self.within(self.dips_min, (MORNING_MIN - clock_min) % 1440), np.nan)
