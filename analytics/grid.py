"""Readings interpolated to every fifth minute of the clock, as iglu does."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .readings import Readings

STEP_MIN = 5
_STEP_S = STEP_MIN * 60


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced points. Those inside a gap are absent, so months without data cost nothing."""

    slot: Ints  # Elapsed time, in steps.
    points: Readings
    source: Readings

    @property
    def glucose_mgdl(self) -> Floats:
        return self.points.glucose_mgdl

    def stretches(self, *, bridging_min: int = 0) -> list[tuple[int, int]]:
        """Return the start and stop index of each stretch with no longer gap than `bridging_min`."""
        breaks = (np.flatnonzero((np.diff(self.slot) - 1) * STEP_MIN > bridging_min) + 1).tolist()
        return list(zip([0, *breaks], [*breaks, len(self.slot)], strict=True)) if len(self.slot) else []

    def source_rows(self, first: int, last: int) -> slice:
        """Return the readings from which the points from `first` to `last` were interpolated."""
        before = np.searchsorted(self.source.elapsed_s, self.slot[first] * _STEP_S, side="right") - 1
        return slice(int(before), int(np.searchsorted(self.source.elapsed_s, self.slot[last] * _STEP_S)) + 1)

    def changes_mgdl(self, lag_min: int) -> Floats:
        """Return g(t) - g(t - lag) wherever both are known."""
        wanted = self.slot - lag_min // STEP_MIN
        earlier = np.searchsorted(self.slot, wanted)
        known = self.slot[earlier] == wanted
        return self.glucose_mgdl[known] - self.glucose_mgdl[earlier[known]]


def on_grid(readings: Readings) -> Grid:
    if not len(readings):
        return Grid(np.empty(0, np.int64), readings, readings)
    elapsed_s = readings.elapsed_s
    starts, stops = readings.stretches()
    first = -(-elapsed_s[starts] // _STEP_S)
    counts = elapsed_s[stops - 1] // _STEP_S - first + 1
    slot = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    before = np.searchsorted(elapsed_s, slot * _STEP_S, side="right") - 1
    points = Readings(
        time=readings.time[before] + (slot * _STEP_S - elapsed_s[before]).astype("timedelta64[s]"),
        glucose_mgdl=np.interp(slot * _STEP_S, elapsed_s, readings.glucose_mgdl),
        utc_offset_min=readings.utc_offset_min[before],
        interval_min=np.full(len(slot), float(STEP_MIN)),
        flags=readings.flags[before],
    )
    return Grid(slot, points, readings)
