"""Readings interpolated to every fifth minute of the clock, as iglu does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints, joined_runs
from .readings import ReadingFlag, Readings
from .units import Limit, Unit

STEP_MIN = 5
_STEP_S = STEP_MIN * 60
_DAY_STEPS = 1440 // STEP_MIN


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced points. Those inside a gap are absent, so months without data cost nothing."""

    slot: Ints  # Elapsed time, in steps.
    glucose_mgdl: Floats
    source: Readings

    @cached_property
    def points(self) -> Readings:
        """The points as readings, each with the zone and flags of the reading at or before it."""
        source = self.source
        # Counting the readings up to each point finds the one before it, faster than a search for each.
        starts, stops = source.stretches()
        first_slots = _next_slot(source.elapsed_s[starts])
        skipped = first_slots - self.slot.searchsorted(first_slots)
        next_point = np.maximum(_next_slot(source.elapsed_s) - skipped.repeat(stops - starts), 0)
        before = np.bincount(next_point, minlength=len(self.slot))[: len(self.slot)].cumsum() - 1
        return Readings(
            time=(self.slot * _STEP_S + (source.clock_s - source.elapsed_s)[before]).view("datetime64[s]"),
            glucose_mgdl=self.glucose_mgdl,
            utc_offset_min=source.utc_offset_min[before],
            interval_min=np.full(len(self.slot), float(STEP_MIN)),
            flags=source.flags[before],
        )

    def below(self, limit: Limit) -> Bools:
        unit = self._only_unit
        return self.glucose_mgdl < limit.value(unit) * unit.in_mgdl if unit else self.points.below(limit)

    def above(self, limit: Limit) -> Bools:
        unit = self._only_unit
        return self.glucose_mgdl > limit.value(unit) * unit.in_mgdl if unit else self.points.above(limit)

    @cached_property
    def _only_unit(self) -> Unit | None:
        """The unit of all readings, which spares the metrics making `points`. None if the units are mixed."""
        in_mmol = np.count_nonzero(self.source.has(ReadingFlag.MMOL))
        if not in_mmol:
            return Unit.MGDL
        return Unit.MMOL if in_mmol == len(self.source) else None

    def stretches(self) -> list[tuple[int, int]]:
        """Return the start and stop index of each stretch without a gap."""
        breaks = np.flatnonzero(self._steps > 1).tolist()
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
        return Grid(np.empty(0, np.int64), readings.glucose_mgdl, readings)
    elapsed_s = readings.elapsed_s
    starts, stops = readings.stretches()
    first_slots = _next_slot(elapsed_s[starts])
    counts = elapsed_s[stops - 1] // _STEP_S - first_slots + 1
    skipped = first_slots - (counts.cumsum() - counts)  # The slots without a point before each stretch.
    slot = skipped.repeat(counts) + np.arange(counts.sum())
    return Grid(slot, np.interp(slot * _STEP_S, elapsed_s, readings.glucose_mgdl), readings)


def _next_slot(elapsed_s: Ints) -> Ints:
    return (elapsed_s + (_STEP_S - 1)) // _STEP_S
