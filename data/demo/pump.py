"""Simulate what a pump logs. Its doses answer the simulated glucose; they do not shape it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...analytics.arrays import Floats
from ...analytics.readings import Readings
from ...analytics.recording import EntryKind, Logbook
from ...analytics.therapy.pump import PumpMode, Schedule
from .personas import Pump
from .routine import DayPlan, clock_times, minutes_into

_STEP_MIN = 15
_LOOK_AHEAD_MIN = 30
_SUSPEND_UNDER_MGDL, _BOLUS_OVER_MGDL = 70, 180
_AUTO_BOLUS_SHARE = 0.6  # Of a full correction, at most once an hour.
_SLEEP_FROM_MIN, _SLEEP_TO_MIN = 23 * 60, 6 * 60 + 30
_MANUAL_AFTER_MIN = 20  # Without a reading.


def scheduled(pump: Pump, setting: str, minute: ArrayLike, *, days: int) -> Floats:
    """Return a setting of `PumpSettings` at minutes into a record of so many days."""
    minute = np.asarray(minute)

    def values(schedule: Schedule) -> Floats:
        starts_min, amounts = np.array(schedule, dtype=float).T
        return amounts[starts_min.searchsorted(minute % 1440, side="right") - 1]

    earlier, later = values(getattr(pump.earlier, setting)), values(getattr(pump.later, setting))
    return np.where(minute < _changed_at_min(pump, days), earlier, later)


def pump_log(pump: Pump, plans: Sequence[DayPlan], readings: Readings) -> Logbook:
    """Return the settings, modes, basal rates, suspensions and automatic boluses."""
    days, changed_min = len(plans), _changed_at_min(pump, len(plans))
    settings = {0: pump.earlier.to_text(), max(0, changed_min): pump.later.to_text()}
    parts = [Logbook.of(clock_times(plans, list(settings)), EntryKind.SETTINGS, text=list(settings.values()))]
    minute = np.arange(0, days * 1440, _STEP_MIN, dtype=float)
    rate = scheduled(pump, "basal_u_per_h", minute, days=days)
    if not pump.automated:
        modes = np.full(len(minute), PumpMode.MANUAL.value)
    else:
        reading_min = minutes_into(plans, readings.time)
        now, before = (np.interp(minute - ago, reading_min, readings.glucose_mgdl) for ago in (0, _LOOK_AHEAD_MIN))
        expected_mgdl = 2 * now - before
        latest = np.maximum(0, reading_min.searchsorted(minute, side="right") - 1)
        blind = minute - reading_min[latest] > _MANUAL_AFTER_MIN
        modes = np.where(blind, PumpMode.MANUAL.value, _chosen_modes(plans, minute))
        excess_mgdl = expected_mgdl - scheduled(pump, "target_high_mgdl", minute, days=days)
        factor = np.where(expected_mgdl < _SUSPEND_UNDER_MGDL, 0, np.clip(0.85 + excess_mgdl / 70, 0.2, 2.2))
        rate = np.where(blind, rate, (rate * factor * 20).round() / 20)

        due = (expected_mgdl > _BOLUS_OVER_MGDL) & (now > _BOLUS_OVER_MGDL) & (modes == PumpMode.AUTOMATED.value)
        given: list[int] = []
        for step in np.flatnonzero(due).tolist():
            if not given or (step - given[-1]) * _STEP_MIN >= 60:
                given.append(step)
        units = _AUTO_BOLUS_SHARE * excess_mgdl / scheduled(pump, "sensitivity_mgdl_per_u", minute, days=days)
        parts.append(Logbook.of(clock_times(plans, minute[given]), EntryKind.AUTO_BOLUS, units[given].round(2)))

    def spans(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Return the start, the value and the minutes of each run of equal values."""
        firsts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
        return clock_times(plans, minute[firsts]), values[firsts], np.diff(minute[firsts], append=days * 1440)

    times, rates, minutes = spans(rate)
    kinds = np.where(rates == 0, EntryKind.SUSPEND.value, EntryKind.BASAL.value)
    parts.append(Logbook.of(times, kinds, np.where(rates == 0, np.nan, rates), minutes=minutes))
    times, names, minutes = spans(modes)
    parts.append(Logbook.of(times, EntryKind.MODE, text=names.tolist(), minutes=minutes))
    return Logbook.concatenate(parts)


def _changed_at_min(pump: Pump, days: int) -> int:
    """The settings are changed at noon, on the eve of their first whole day."""
    return (days - pump.later_days) * 1440 - 720


def _chosen_modes(plans: Sequence[DayPlan], minute: Floats) -> np.ndarray:
    asleep = (minute % 1440 >= _SLEEP_FROM_MIN) | (minute % 1440 < _SLEEP_TO_MIN)
    edges_min = [
        number * 1440 + edge
        for number, plan in enumerate(plans)
        for workout in plan.workouts
        for edge in (workout.from_min, workout.to_min)
    ]
    exercising = np.searchsorted(edges_min, minute) % 2 == 1
    return np.select([exercising, asleep], [PumpMode.EXERCISE.value, PumpMode.SLEEP.value], PumpMode.AUTOMATED.value)
