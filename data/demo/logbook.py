"""Simulate what a sample patient logs: most meals, their doses, exercise, sugar for lows and a few finger-sticks."""

from collections.abc import Sequence

import numpy as np

from ...analytics.arrays import joined_runs
from ...analytics.readings import Readings
from ...analytics.recording import EntryKind, Logbook
from ...analytics.targets import HIGH, LOW
from .personas import Injections, Persona, Pump
from .pump import pump_log, scheduled
from .routine import DINNER_FROM_MIN, LUNCH_FROM_MIN, DayPlan, PlannedMeal, clock_times

_BREAKFASTS = ("Porridge with banana", "Toast and eggs", "Yoghurt and muesli", "Cereal with milk", "Bagel")
_LUNCHES = ("Soup and bread", "Chicken sandwich", "Tuna wrap", "Lentil salad", "Leftovers")
_DINNERS = ("Salmon and potatoes", "Chicken stir-fry", "Spaghetti bolognese", "Lamb stew", "Tacos", "Bean chilli")
_DISHES_OUT = {
    "canteen": ("Pasta bake and juice", "Curry with rice", "Fish and chips", "Lasagne and garlic bread"),
    "cafe": ("Latte and a croissant", "Carrot cake", "Cinnamon bun"),
    "restaurant": ("Pizza", "Burger and fries", "Sushi", "Pad thai"),
}
_TREATED_UNDER_MGDL = 62  # A milder low goes unnoticed.
_REBOUND_READINGS = 24
_METER_CHECK_EVERY_DAYS = 5
_METER_ERROR = 0.06


def logbook_of(persona: Persona, plans: Sequence[DayPlan], readings: Readings, random: np.random.Generator) -> Logbook:
    if persona.insulin is None:
        return Logbook.of([], [])
    parts = [_meals(persona.insulin, plans, random), _exercise(plans), _treatments(readings, random)]
    parts.append(_meter_checks(readings, random))
    if isinstance(persona.insulin, Pump):
        parts.append(pump_log(persona.insulin, plans, readings))
    else:
        bedtimes = clock_times(plans, np.arange(len(plans)) * 1440 + random.uniform(21.7, 22.7, len(plans)) * 60)
        parts.append(Logbook.of(bedtimes, EntryKind.LONG_INSULIN, persona.insulin.long_acting_u, "Glargine"))
    return Logbook.concatenate(parts)


def _meals(insulin: Pump | Injections, plans: Sequence[DayPlan], random: np.random.Generator) -> Logbook:
    """Return the logged meals, and a bolus for every meal: a pump or a connected pen records those by itself."""
    meals = [meal for plan in plans for meal in plan.meals]
    at_min = np.array([number * 1440 + meal.at_min for number, plan in enumerate(plans) for meal in plan.meals])
    carbs_g = np.array([meal.carbs_g for meal in meals])
    late = np.array([meal.late_bolus for meal in meals])
    bolus_min = at_min + np.where(late, random.uniform(35, 70, len(meals)), random.uniform(-14, 0, len(meals)))
    if isinstance(insulin, Pump):
        units = (carbs_g / scheduled(insulin, "carb_ratio_g_per_u", bolus_min, days=len(plans))).round(1)
    else:
        units = (carbs_g / insulin.carb_ratio_g_per_u).round()
    picks = random.random(len(meals))
    texts = [menu[int(pick * len(menu))] for menu, pick in zip(map(_menu, meals), picks, strict=True)]
    eaten = Logbook.of(clock_times(plans, at_min), EntryKind.CARBS, carbs_g, texts)
    logged = eaten[np.array([meal.logged for meal in meals])]
    return Logbook.concatenate([logged, Logbook.of(clock_times(plans, bolus_min), EntryKind.BOLUS, units)])


def _menu(meal: PlannedMeal) -> tuple[str, ...]:
    usual = _BREAKFASTS if meal.at_min < LUNCH_FROM_MIN else _LUNCHES if meal.at_min < DINNER_FROM_MIN else _DINNERS
    return _DISHES_OUT.get(meal.place, usual)


def _exercise(plans: Sequence[DayPlan]) -> Logbook:
    from_min = [number * 1440 + gym.from_min for number, plan in enumerate(plans) for gym in plan.workouts]
    minutes = [round(gym.to_min - gym.from_min) for plan in plans for gym in plan.workouts]
    return Logbook.of(clock_times(plans, from_min), EntryKind.EXERCISE, minutes, "Gym")


def _treatments(readings: Readings, random: np.random.Generator) -> Logbook:
    """Return sugar at the bottom of each deep low, more of it where a high followed, and sometimes a finger-stick."""
    glucose_mgdl = readings.glucose_mgdl
    runs = zip(*joined_runs(readings.below(LOW), readings.joined), strict=True)
    nadirs = np.array([first + glucose_mgdl[first : last + 1].argmin() for first, last in runs], dtype=np.int64)
    nadirs = nadirs[glucose_mgdl[nadirs] < _TREATED_UNDER_MGDL]
    rebounds = np.array([glucose_mgdl[row : row + _REBOUND_READINGS].max() > HIGH.mgdl for row in nadirs], dtype=bool)
    texts = np.where(rebounds, "Juice and biscuits", "Glucose tablets").tolist()
    sugar = Logbook.of(readings.time[nadirs], EntryKind.CARBS, np.where(rebounds, 40, 15), texts)
    return Logbook.concatenate([sugar, _finger_sticks(readings[nadirs[random.random(len(nadirs)) < 0.4]], random)])


def _meter_checks(readings: Readings, random: np.random.Generator) -> Logbook:
    on_waking = np.flatnonzero(readings.minute_of_day == 6 * 60 + 45)
    return _finger_sticks(readings[on_waking[::_METER_CHECK_EVERY_DAYS]], random)


def _finger_sticks(readings: Readings, random: np.random.Generator) -> Logbook:
    measured_mgdl = readings.glucose_mgdl * random.normal(1, _METER_ERROR, len(readings))
    return Logbook.of(readings.time, EntryKind.FINGER_STICK, measured_mgdl.round())
