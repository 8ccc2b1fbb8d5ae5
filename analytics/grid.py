"""Readings interpolated to every fifth minute of the clock, as iglu does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints, joined_runs
from .readings import Readings

STEP_MIN = 5
_STEP_S = STEP_MIN * 60
_DAY_STEPS = 1440 // STEP_MIN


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
        breaks = np.flatnonzero(self._steps > bridging_min // STEP_MIN + 1).tolist()
        return list(zip([0, *breaks], [*breaks, len(self.slot)], strict=True)) if len(self.slot) else []

    def runs(self, mask: Bools) -> tuple[Ints, Ints]:
        """Return the first and the last index of each run of true values. A gap ends a run."""
        return joined_runs(mask, self._joined)

    def source_rows(self, first: int, last: int) -> slice:
        """Return the readings from which the points from `first` to `last` were interpolated."""
        before = np.searchsorted(self.source.elapsed_s, self.slot[first] * _STEP_S, side="right") - 1
        return slice(int(before), int(np.searchsorted(self.source.elapsed_s, self.slot[last] * _STEP_S)) + 1)

    def changes_mgdl(self, lag_min: int) -> Floats:
        """Return g(t) - g(t - lag) wherever both are known. The lag is a day at most."""
        lag_steps = lag_min // STEP_MIN
        changes = self._padded_mgdl[lag_steps:] - self._padded_mgdl[:-lag_steps]
        return changes if self._has_no_gap else changes[~np.isnan(changes)]

    @property
    def _has_no_gap(self) -> bool:
        return not len(self.slot) or bool(self.slot[-1] - self.slot[0] == len(self.slot) - 1)

    @cached_property
    def _joined(self) -> Bools:
        return self._steps[1:] == 1

    @cached_property
    def _padded_mgdl(self) -> Floats:
        """Glucose with NaN in the gaps. Long gaps are shortened to a day, which no lag can reach across."""
        if self._has_no_gap:
            return self.glucose_mgdl
        position = np.minimum(self._steps, _DAY_STEPS + 1).cumsum()
        padded_mgdl = np.full(position[-1] + 1, np.nan)
        padded_mgdl[position] = self.glucose_mgdl
        return padded_mgdl

    @cached_property
    def _steps(self) -> Ints:
        """How many steps each point lies after the one before it; 0 for the first."""
        steps = np.zeros_like(self.slot)
        np.subtract(self.slot[1:], self.slot[:-1], out=steps[1:])
        return steps


def on_grid(readings: Readings) -> Grid:
    if not len(readings):
        return Grid(np.empty(0, np.int64), readings, readings)
    elapsed_s = readings.elapsed_s
    starts, stops = readings.stretches()
    first_slots = (elapsed_s[starts] + _STEP_S - 1) // _STEP_S
    counts = elapsed_s[stops - 1] // _STEP_S - first_slots + 1
    skipped = first_slots - (counts.cumsum() - counts)  # The slots without a point before each stretch.
    slot = skipped.repeat(counts) + np.arange(counts.sum())
    slot_s = slot * _STEP_S
    # Counting the readings up to each point finds the one before it, faster than a search for each.
    next_point = (elapsed_s + (_STEP_S - 1)) // _STEP_S - skipped.repeat(stops - starts)
    before = np.bincount(np.maximum(next_point, 0), minlength=len(slot))[: len(slot)].cumsum() - 1
    points = Readings(
        time=(slot_s + (readings.clock_s - elapsed_s)[before]).view("datetime64[s]"),
        glucose_mgdl=np.interp(slot_s, elapsed_s, readings.glucose_mgdl),
        utc_offset_min=readings.utc_offset_min[before],
        interval_min=np.full(len(slot), float(STEP_MIN)),
        flags=readings.flags[before],
    )
    return Grid(slot, points, readings)
