"""Logged meals: which entries make one, how its bolus was timed, and what glucose did after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

import numpy as np

from ..arrays import Bools, Floats, Ints, nearest
from ..period import Span
from ..readings import Readings
from ..recording import BOLUSES, EntryKind, Logbook
from ..targets import LOW

SAME_MEAL_MIN = 30
LEAST_BOLUSED_G = 20  # A smaller snack often needs no bolus, so its timing is not judged.
EARLIEST_BOLUS_MIN, ON_TIME_UNTIL_MIN, LATE_UNTIL_MIN = -60, 20, 120
_NEAR_A_LOW_MIN = 30
_LARGEST_TREATMENT_G = 40  # More than this at a low is a meal, unless doses are logged and it had none.
_DOSES_LOGGED_WITHIN_MIN = 48 * 60  # With none this near, a meal's bolus is unknown, and not missed.
_READING_WITHIN_MIN = 15
_PEAK_WITHIN_MIN, _SHORTEST_PEAK_WINDOW_MIN = 180, 120


class BolusTiming(StrEnum):
    """The values are public."""

    ON_TIME = "on_time"
    LATE = "late"
    MISSED = "missed"


@dataclass(frozen=True)
class Response:
    """Glucose at a meal and after it. Each is None where the sensor has a gap."""

    start_mgdl: float | None
    peak_mgdl: float | None  # Within three hours, or until the next meal if that comes after two.
    one_hour_mgdl: float | None
    two_hour_mgdl: float | None


@dataclass(frozen=True)
class Meal:
    time: datetime
    carbs_g: float | None
    response: Response
    text: str = ""
    bolus: BolusTiming | None = None  # None for a snack, and where no doses are logged.
    bolus_after_min: float | None = None  # Of the nearest bolus by hand that counts for it; negative before the meal.
    is_logged: bool = True  # Otherwise it is only likely, from the rise in glucose.


def logged_meals(logbook: Logbook, readings: Readings) -> list[Meal]:
    """Return the meals in time order. Sugar that was taken for a low is none."""
    entries = logbook.only(EntryKind.CARBS)
    entries = entries[~treats_a_low(entries, logbook, readings)]
    firsts = _first_entries(entries.time.view(np.int64))
    if not len(firsts):
        return []
    meal_s = entries.time.view(np.int64)[firsts]
    carbs_g = np.add.reduceat(np.nan_to_num(entries.amount), firsts)
    texts = ("; ".join(dict.fromkeys(filter(None, part))) for part in np.split(entries.text, firsts[1:]))
    after_min, doses_logged = _bolus_after_min(meal_s, logbook), has_doses_near(meal_s, logbook)
    meals = []
    for number, (text, response) in enumerate(zip(texts, responses(meal_s, readings), strict=True)):
        grams, bolus_min = float(carbs_g[number]) or None, _number(after_min[number])
        timing = _timing(grams, bolus_min) if doses_logged[number] else None
        meals.append(Meal(entries.time[firsts[number]].item(), grams, response, text, timing, bolus_min))
    return meals


def response_readings(meal: Meal, readings: Readings) -> Readings:
    """Return the readings among which a meal's start and peak lie."""
    start, end = meal.time - timedelta(minutes=_READING_WITHIN_MIN), meal.time + timedelta(minutes=_PEAK_WITHIN_MIN)
    return readings[readings.rows_around(Span(start, end))]


def meal_times_s(meals: Sequence[Meal]) -> Ints:
    return np.array([meal.time for meal in meals], dtype="datetime64[s]").view(np.int64)


def without_a_dose(likely: Sequence[Meal], logbook: Logbook) -> list[Meal]:
    """Return the likely meals that have no bolus or carbohydrate logged near them, on days that have boluses."""
    meal_s, bolus_s = meal_times_s(likely), hand_boluses_s(logbook)
    entry_s = logbook.only(EntryKind.CARBS, EntryKind.BOLUS).time.view(np.int64)
    # A likely meal's time is rough, so the limit for a late bolus holds on both sides.
    alone = np.isin(meal_s // 86_400, bolus_s // 86_400) & ~any_within(entry_s, meal_s, LATE_UNTIL_MIN)
    return [likely[number] for number in np.flatnonzero(alone).tolist()]


def treats_a_low(carbs: Logbook, logbook: Logbook, readings: Readings) -> Bools:
    """Mark the entries of carbohydrate that were taken for a low."""
    times_s = carbs.time.view(np.int64)
    near_a_low = any_within(np.sort(readings.clock_s[readings.below(LOW)]), times_s, _NEAR_A_LOW_MIN)
    bolused = any_within(hand_boluses_s(logbook), times_s, SAME_MEAL_MIN)
    grams = np.nan_to_num(carbs.amount)
    is_meal = np.where(
        has_doses_near(times_s, logbook), bolused & (grams >= LEAST_BOLUSED_G), grams > _LARGEST_TREATMENT_G
    )
    return near_a_low & ~is_meal


def responses(meal_s: Ints, readings: Readings) -> list[Response]:
    """Return what glucose did after each of these clock times, which are in order."""
    order = np.argsort(readings.clock_s, kind="stable")
    clock_s, glucose_mgdl = readings.clock_s[order], readings.glucose_mgdl[order]
    if not len(clock_s):
        return [Response(None, None, None, None)] * len(meal_s)

    def after(minutes: int) -> Floats:
        rows = nearest(clock_s, meal_s + 60 * minutes)
        is_near = np.abs(clock_s[rows] - meal_s - 60 * minutes) <= 60 * _READING_WITHIN_MIN
        return np.where(is_near, glucose_mgdl[rows], np.nan)

    until_next_min = np.diff(meal_s, append=np.inf) / 60
    end_s = meal_s + 60 * np.clip(until_next_min, _SHORTEST_PEAK_WINDOW_MIN, _PEAK_WITHIN_MIN)
    start, one_hour, two_hours = after(0), after(60), after(120)
    # A gap may hide the peak.
    peaks = [
        glucose_mgdl[first:stop].max() if stop > first and is_measured else np.nan
        for first, stop, is_measured in zip(
            clock_s.searchsorted(meal_s), clock_s.searchsorted(end_s, side="right"), ~np.isnan(one_hour), strict=True
        )
    ]
    return [Response(*map(_number, values)) for values in zip(start, peaks, one_hour, two_hours, strict=True)]


def _first_entries(times_s: Ints) -> Ints:
    firsts: list[int] = []
    for row, time_s in enumerate(times_s.tolist()):
        if not firsts or time_s - times_s[firsts[-1]] > 60 * SAME_MEAL_MIN:
            firsts.append(row)
    return np.array(firsts, dtype=np.int64)


def _timing(carbs_g: float | None, bolus_after_min: float | None) -> BolusTiming | None:
    if carbs_g is not None and carbs_g < LEAST_BOLUSED_G:
        return None
    if bolus_after_min is None:
        return None if carbs_g is None else BolusTiming.MISSED
    return BolusTiming.ON_TIME if bolus_after_min <= ON_TIME_UNTIL_MIN else BolusTiming.LATE


def _bolus_after_min(meal_s: Ints, logbook: Logbook) -> Floats:
    """Return the minutes from each meal to its bolus: the nearest one on time, or else the first late one, or NaN."""
    bolus_s = hand_boluses_s(logbook)
    after_min = np.full(len(meal_s), np.nan)
    firsts = bolus_s.searchsorted(meal_s + 60 * EARLIEST_BOLUS_MIN)
    stops = bolus_s.searchsorted(meal_s + 60 * LATE_UNTIL_MIN, side="right")
    for number in np.flatnonzero(stops > firsts):
        minutes = (bolus_s[firsts[number] : stops[number]] - meal_s[number]) / 60
        on_time = minutes[minutes <= ON_TIME_UNTIL_MIN]
        after_min[number] = on_time[np.abs(on_time).argmin()] if len(on_time) else minutes[0]
    return after_min


def hand_boluses_s(logbook: Logbook) -> Ints:
    return logbook.only(EntryKind.BOLUS).time.view(np.int64)


def has_doses_near(times_s: Ints, logbook: Logbook) -> Bools:
    return any_within(logbook.only(*BOLUSES).time.view(np.int64), times_s, _DOSES_LOGGED_WITHIN_MIN)


def any_within(sorted_s: Ints, times_s: Ints, minutes: int) -> Bools:
    return sorted_s.searchsorted(times_s + 60 * minutes, side="right") > sorted_s.searchsorted(times_s - 60 * minutes)


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
