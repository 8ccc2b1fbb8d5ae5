"""Simulate glucose from a daily routine. The curves are shaped to look realistic; they do not model physiology."""

from collections.abc import Sequence

import numpy as np

from ...analytics.arrays import Floats
from ...analytics.readings import ReadingFlag, Readings
from .personas import GlucoseShift, Persona
from .routine import DayPlan

_STEP_MIN = 5
_SENSOR_DAYS = 10
_WARM_UP_MIN = 120
_EFFECT_DAYS = 4  # By then nothing is left of a day's meals and exercise.
_FLOOR_MGDL, _CEILING_MGDL = 40, 400
_LAST_MGDL, _LAST_FALL_MGDL_PER_MIN, _LAST_FALL_MIN = 75, 0.7, 60
_NO_CHANGE = GlucoseShift(days=0, level_mgdl=0, night_mgdl=0, meal_factor=1, peak_factor=1)


def simulate_sensor(persona: Persona, plans: Sequence[DayPlan], random: np.random.Generator) -> Readings:
    minute = np.arange(0, len(plans) * 1440, _STEP_MIN, dtype=float)
    glucose = persona.fasting_mgdl + _correlated_noise(random, len(minute), persona.drift_mgdl, memory_min=300)
    glucose += persona.dawn_mgdl * _bell(minute % 1440, 6.8 * 60, 80)
    change = persona.change or _NO_CHANGE
    changed_from = len(plans) - change.days
    raised_mgdl = change.level_mgdl + change.night_mgdl * _bell((minute + 540) % 1440, 720, 130)
    glucose += raised_mgdl * ((minute / 1440 - changed_from) * 2 + 1).clip(0, 1)  # It sets in over half a day.
    for number, plan in enumerate(plans):
        shift = change if number >= changed_from else _NO_CHANGE
        rows = slice(number * 1440 // _STEP_MIN, (number + _EFFECT_DAYS) * 1440 // _STEP_MIN)
        window_mgdl, since_midnight = glucose[rows], minute[rows] - number * 1440
        for meal in plan.meals:
            height_mgdl = meal.carbs_g * persona.rise_mgdl_per_g * shift.meal_factor * random.lognormal(0, 0.2)
            peak_min = persona.peak_after_min * shift.peak_factor * random.lognormal(0, 0.18)
            if meal.late_bolus and persona.late_boluses:
                height_mgdl *= persona.late_boluses.rise_factor
            window_mgdl += height_mgdl * _pulse(since_midnight - meal.at_min, peak_min)
            if meal.place == "restaurant":  # Fat delays a part of the meal.
                window_mgdl += 0.5 * height_mgdl * _bell(since_midnight, meal.at_min + 230, 50)
        for workout in plan.workouts:
            window_mgdl -= random.uniform(20, 36) * _pulse(since_midnight - workout.from_min, 60)
        low_chance = persona.night_low_chance if plan.workouts else persona.other_night_low_chance
        if plan.ends_low or random.random() < low_chance:
            nadir_min = 1440 + random.normal(3.1 * 60, 40)
            width_min = np.where(since_midnight < nadir_min, random.uniform(85, 120), random.uniform(45, 60))
            window_mgdl += (random.uniform(45, 58) - window_mgdl) * _bell(since_midnight, nadir_min, width_min)
            if random.random() < 0.45:  # They woke, and ate more than the low needed.
                window_mgdl += random.uniform(50, 110) * _pulse(since_midnight - nadir_min - 25, 70)
    glucose *= 1 + _correlated_noise(random, len(minute), 0.03, memory_min=25)
    glucose = np.maximum(glucose, persona.least_mgdl)
    if persona.ends_falling:
        left_min = minute[-1] - minute
        falling_mgdl = _LAST_MGDL + _LAST_FALL_MGDL_PER_MIN * left_min
        glucose += (falling_mgdl - glucose) * (2 - left_min / _LAST_FALL_MIN).clip(0, 1)

    worn = (minute + 15 * 60) % (_SENSOR_DAYS * 1440) >= _WARM_UP_MIN
    for lost_min in random.uniform(0, minute[-1], len(plans) // 6):
        worn &= np.abs(minute - lost_min) > random.uniform(10, 70)
    flags = np.select(
        [glucose < _FLOOR_MGDL, glucose > _CEILING_MGDL], [int(ReadingFlag.BELOW_RANGE), int(ReadingFlag.ABOVE_RANGE)]
    )
    time = np.datetime64(plans[0].day) + minute.astype("timedelta64[m]")
    return Readings.of(time[worn], glucose.clip(_FLOOR_MGDL, _CEILING_MGDL).round()[worn], flags=flags[worn])


def _pulse(since_min: Floats, peak_min: float) -> Floats:
    """Return a curve that rises from 0 to 1 at `peak_min`, then falls more slowly."""
    phase = np.clip(since_min / peak_min, 0, 20)
    return (phase * np.exp(1 - phase)) ** 2


def _bell(minute: Floats, centre_min: float, width_min: float | Floats) -> Floats:
    return np.exp(-0.5 * np.minimum(((minute - centre_min) / width_min) ** 2, 100))


def _correlated_noise(random: np.random.Generator, count: int, sd: float, *, memory_min: float) -> Floats:
    """Return autocorrelated Gaussian noise with standard deviation `sd`."""
    lag_min = np.arange(0, 5 * memory_min, _STEP_MIN)
    memory = np.exp(-lag_min / memory_min) * (1 - np.exp(-(lag_min + _STEP_MIN) / 15))
    return sd * np.convolve(random.normal(size=count + len(memory) - 1), memory / np.linalg.norm(memory), "valid")
