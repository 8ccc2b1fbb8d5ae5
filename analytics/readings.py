"""Sensor readings as columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime, timedelta, timezone
from enum import IntFlag
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats, Ints, Times, nearest, true_runs
from .period import Span
from .units import MGDL_PER_MMOL, Limit, Unit

# A longer time without readings is a gap: nothing is interpolated or drawn across it (iglu's default).
MAX_BRIDGED_GAP_MIN = 45

# 10 is left out: it is what a 5-minute sensor with dropouts looks like.
SENSOR_INTERVALS_MIN = (1, 2, 3, 5, 15)
_MIN_REGULAR_STEPS = 6
_HOUR_S = 3600
_HALF_HOUR_S = 1800


class ReadingFlag(IntFlag):
    """What is known about one reading. The values are stored, so they never change."""

    BELOW_RANGE = 1  # The device said "Low"; the value is the sensor's floor.
    ABOVE_RANGE = 2  # The device said "High"; the value is the sensor's ceiling.
    MMOL = 4  # The device reported mmol/L; the value is that number times MGDL_PER_MMOL.
    SECOND_PASS = 8  # The clock was set back, and shows this time for the second time.


@dataclass(frozen=True, eq=False)
class Readings:
    """One person's sensor readings, in the order in which they happened. Make them with `Readings.of`."""

    time: Times  # The wearer's clock, in whole seconds. It steps back where the clock was set back.
    glucose_mgdl: Floats
    utc_offset_min: Floats  # Clock minus UTC; NaN where the zone is unknown.
    interval_min: Floats  # How often this reading's sensor reports.
    flags: NDArray[np.uint8]

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        glucose: ArrayLike,
        *,
        unit: Unit = Unit.MGDL,
        utc_offset_min: ArrayLike = np.nan,
        flags: ArrayLike = 0,
    ) -> "Readings":
        """Build the readings of one device from clock times in any order, and work out its interval."""
        clock = np.array(time, dtype="datetime64[s]")
        readings = cls(
            time=clock,
            glucose_mgdl=np.asarray(glucose, dtype=float) * unit.in_mgdl,
            utc_offset_min=np.full(clock.shape, utc_offset_min, dtype=float),
            interval_min=np.full(clock.shape, 5.0),
            flags=np.full(clock.shape, flags, dtype=np.uint8) | np.uint8(ReadingFlag.MMOL if unit is Unit.MMOL else 0),
        ).in_order()
        elapsed_s = readings.elapsed_s
        readings.interval_min[:] = _only_interval_min(elapsed_s) or _sensor_intervals_min(elapsed_s)
        return readings

    @classmethod
    def concatenate(cls, parts: Sequence["Readings"]) -> "Readings":
        """Put readings one after another, without sorting them or removing copies."""
        parts = parts or [cls.of([], [])]
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Readings":
        return Readings(
            self.time[rows],
            self.glucose_mgdl[rows],
            self.utc_offset_min[rows],
            self.interval_min[rows],
            self.flags[rows],
        )

    @property
    def columns(self) -> tuple[NDArray[Any], ...]:
        return self.time, self.glucose_mgdl, self.utc_offset_min, self.interval_min, self.flags

    def rows_around(self, span: Span) -> slice:
        """Return the rows from the first at or after a span's start to the last at or before its end, by bisection.

        Where the clock was set back, some rows between those may lie outside the span.
        """
        latest_so_far, earliest_to_come = self._clock_bounds
        first = latest_so_far.searchsorted(np.datetime64(span.start, "s"))
        return slice(int(first), int(earliest_to_come.searchsorted(np.datetime64(span.end, "s"), side="right")))

    def rows_in(self, span: Span) -> Ints:
        around = self.rows_around(span)
        return around.start + np.flatnonzero(span.holds(self.time[around]))

    @cached_property
    def _clock_bounds(self) -> tuple[Times, Times]:
        if self._never_set_back:
            return self.time, self.time
        return np.maximum.accumulate(self.time), np.minimum.accumulate(self.time[::-1])[::-1].copy()

    @property
    def _never_set_back(self) -> bool:
        return bool((self.clock_s[1:] >= self.clock_s[:-1]).all())

    def has(self, flag: ReadingFlag) -> Bools:
        return (self.flags & int(flag)) != 0

    @property
    def clock_s(self) -> Ints:
        return self.time.view(np.int64)

    @property
    def day(self) -> Times:
        return self.time.astype("datetime64[D]")

    @property
    def minute_of_day(self) -> Floats:
        return self.clock_s % 86_400 / 60

    @property
    def zone_known(self) -> bool:
        return len(self) > 0 and not np.isnan(self.utc_offset_min).any()

    @cached_property
    def elapsed_s(self) -> Ints:
        """Monotonic time in seconds: UTC if the zone is known, else clock time with its backward changes undone."""
        if self.zone_known:
            return self.clock_s - (self.utc_offset_min * 60).astype(np.int64)
        if self._never_set_back:
            return self.clock_s.copy()
        step_s = np.diff(self.clock_s)
        set_back_rows = np.flatnonzero(step_s < 0)
        undone_s = np.cumsum((-step_s[set_back_rows] // _HALF_HOUR_S + 1) * _HALF_HOUR_S)
        return self.clock_s + np.repeat(np.r_[0, undone_s], np.diff(np.r_[0, set_back_rows + 1, len(self)]))

    @property
    def joined(self) -> Bools:
        """For each reading but the last, whether the next one follows it without a gap."""
        return np.diff(self.elapsed_s) <= MAX_BRIDGED_GAP_MIN * 60

    def stretches(self) -> tuple[Ints, Ints]:
        """Return where each gap-free stretch starts, and the index just after it."""
        return self._stretch_edges[:-1], self._stretch_edges[1:]

    @cached_property
    def _stretch_edges(self) -> Ints:
        breaks = np.flatnonzero(~self.joined) + 1
        return np.concatenate(([0], breaks, [len(self)])) if len(self) else breaks

    def moment(self, row: int) -> datetime:
        """Return a reading's clock time, with its offset where that is known."""
        clock: datetime = self.time[row].item()
        offset_min = self.utc_offset_min[row]
        return clock if math.isnan(offset_min) else clock.replace(tzinfo=timezone(timedelta(minutes=offset_min)))

    def below(self, limit: Limit) -> Bools:
        return self.glucose_mgdl < self._limit_mgdl(limit)

    def above(self, limit: Limit) -> Bools:
        return self.glucose_mgdl > self._limit_mgdl(limit)

    def _limit_mgdl(self, limit: Limit) -> Floats | float:
        in_mmol, converted_mgdl = self._in_mmol, limit.mmol * MGDL_PER_MMOL
        if isinstance(in_mmol, bool):
            return converted_mgdl if in_mmol else limit.mgdl
        return np.where(in_mmol, converted_mgdl, limit.mgdl)

    @cached_property
    def _in_mmol(self) -> Bools | bool:
        """Whether readings were reported in mmol/L: a single bool, or a mask if the units are mixed."""
        in_mmol = self.has(ReadingFlag.MMOL)
        count = int(np.count_nonzero(in_mmol))
        return in_mmol if 0 < count < len(self) else count > 0

    def in_order(self) -> "Readings":
        """Return the readings in the order in which they happened; the sort is stable."""
        if self.zone_known:
            if self._never_set_back and not np.ptp(self.utc_offset_min):
                return self
            ordered = self[np.argsort(self.clock_s - self.utc_offset_min * 60, kind="stable")]
            # Marked, so that the order survives a merge with readings that have no zone.
            ordered.flags[_in_second_pass(ordered)] |= np.uint8(ReadingFlag.SECOND_PASS)
            return ordered
        by_clock = self if self._never_set_back else self[np.argsort(self.clock_s, kind="stable")]
        second_pass_rows = np.flatnonzero(by_clock.has(ReadingFlag.SECOND_PASS))
        if not len(second_pass_rows):
            return by_clock
        # Each second pass goes, whole, after the first pass over the same clock times.
        sort_key_s = by_clock.clock_s.astype(float)
        for run in np.split(second_pass_rows, np.flatnonzero(np.diff(sort_key_s[second_pass_rows]) > 12 * 3600) + 1):
            first_s, last_s = sort_key_s[run[[0, -1]]]
            end_s = last_s + by_clock.interval_min[run[-1]] * 30
            if first_s // _HOUR_S == last_s // _HOUR_S and last_s - first_s < _HOUR_S * 0.7:
                # The autumn hour's second pass may break off early, but its first pass ran to the end.
                end_s = max(end_s, (last_s // _HOUR_S + 1) * _HOUR_S - 0.5)
            sort_key_s[run] = end_s
        return by_clock[np.argsort(sort_key_s, kind="stable")]


def _in_second_pass(ordered: Readings) -> Bools:
    """Mark the readings whose clock time had already been shown under a larger offset."""
    clock_s = ordered.clock_s
    is_new_latest = np.diff(np.maximum.accumulate(clock_s), prepend=clock_s[0] - 1) > 0
    latest = np.r_[0, np.maximum.accumulate(np.where(is_new_latest, np.arange(len(clock_s)), 0))[:-1]]
    set_back = ordered.utc_offset_min < ordered.utc_offset_min[latest]
    return set_back & (clock_s < clock_s[latest] + ordered.interval_min * 30)


def _tolerance_min(interval_min: int) -> float:
    return max(0.25, interval_min * 0.2)


def _only_interval_min(elapsed_s: Ints) -> int | None:
    """Return the interval of a sensor's regular runs, if it is quickly seen that no run can have another."""
    step_s = elapsed_s[1:] - elapsed_s[:-1]
    if len(step_s) < _MIN_REGULAR_STEPS:
        return None
    middle_s = int(step_s[len(step_s) // 2])
    interval_min = min(SENSOR_INTERVALS_MIN, key=lambda interval: abs(interval * 60 - middle_s))
    odd = (np.abs(step_s - interval_min * 60) >= round(_tolerance_min(interval_min) * 60)).nonzero()[0]
    if not len(odd):
        return interval_min
    has_regular_run = len(step_s) >= _MIN_REGULAR_STEPS * (len(odd) + 1) + len(odd)
    span = _MIN_REGULAR_STEPS - 1
    has_odd_run = (odd[span:] - odd[:-span] == span).any()
    return interval_min if has_regular_run and not has_odd_run and step_s[odd].min() > 0 else None


def _sensor_intervals_min(elapsed_s: Ints) -> Floats:
    """Give each reading the interval of the nearest regular run, so dropouts are not taken for a slower sensor."""
    is_new = np.diff(elapsed_s, prepend=elapsed_s[:1] - 1) > 0
    distinct_s, position = elapsed_s[is_new], np.cumsum(is_new) - 1
    step_min = np.diff(distinct_s) / 60
    intervals_min = np.zeros(len(distinct_s))
    for interval in SENSOR_INTERVALS_MIN:
        starts, stops = true_runs(np.abs(step_min - interval) <= _tolerance_min(interval))
        long_enough = stops - starts >= _MIN_REGULAR_STEPS
        for start, stop in zip(starts[long_enough], stops[long_enough], strict=True):
            intervals_min[start : stop + 1] = interval
    known = np.flatnonzero(intervals_min)
    if len(known):
        unknown = intervals_min == 0
        intervals_min[unknown] = intervals_min[known[nearest(distinct_s[known], distinct_s[unknown])]]
        return intervals_min[position]
    median_step_min = np.median(step_min) if len(step_min) else 5
    return np.full(len(elapsed_s), np.clip(np.round(median_step_min), 1, 60), dtype=float)
