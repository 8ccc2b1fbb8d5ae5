"""A sample patient's day: where they are, what they eat there, and when they exercise. Glucose follows from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from ...analytics.arrays import Floats, Times
from .personas import Persona

_CARBS_G = {"home": 55, "work": 45, "canteen": 92, "cafe": 35, "restaurant": 88}
# Metres east and north of home.
PLACES_M = {
    "home": (0, 0),
    "work": (2600, -700),
    "canteen": (3050, -380),
    "gym": (1500, -1500),
    "park": (-750, 450),
    "cafe": (500, 650),
    "restaurant": (5200, -2300),
}
LUNCH_FROM_MIN, DINNER_FROM_MIN = 11 * 60, 17 * 60
_CANTEEN_WEEKDAYS = (0, 1, 3)  # A habit, so that any fortnight has enough visits to judge the place by.


@dataclass(frozen=True)
class PlannedStay:
    """Times are minutes after midnight. The time between two stays is travel."""

    place: str
    from_min: float
    to_min: float


@dataclass(frozen=True)
class PlannedMeal:
    place: str
    at_min: float
    carbs_g: float
    logged: bool
    late_bolus: bool


@dataclass(frozen=True)
class DayPlan:
    day: date
    stays: tuple[PlannedStay, ...]
    meals: tuple[PlannedMeal, ...]
    ends_low: bool  # The night that follows is sure to have a low.

    @property
    def workouts(self) -> list[PlannedStay]:
        return [stay for stay in self.stays if stay.place == "gym"]


def travel_min(origin: str, destination: str) -> float:
    """Return the travel time: on foot for short distances, by bicycle for longer ones and by car for the longest."""
    km = math.dist(PLACES_M[origin], PLACES_M[destination]) / 1000
    return 60 * km / (4.6 if km < 1.2 else 14 if km < 3.5 else 38)


def plan_day(persona: Persona, day: date, random: np.random.Generator, *, ends_low: bool = False) -> DayPlan:
    def about(hour: float, sd_min: float = 12) -> float:
        return hour * 60 + float(np.clip(random.normal(), -2, 2)) * sd_min

    stays: list[PlannedStay] = []
    meals: list[PlannedMeal] = []

    def stay(place: str, until_min: float) -> None:
        if stays and stays[-1].place == place:
            stays[-1] = PlannedStay(place, stays[-1].from_min, until_min)
        else:
            arrival_min = stays[-1].to_min + travel_min(stays[-1].place, place) if stays else 0
            stays.append(PlannedStay(place, arrival_min, max(until_min, arrival_min + 30)))

    def eat(at_min: float, size: float = 1.0) -> None:
        """Eat at the present place, as near to this time as the stay allows."""
        current_stay = stays[-1]
        carbs_g = round(_CARBS_G[current_stay.place] * size * random.lognormal(0, 0.2))
        at_min = float(np.clip(at_min, current_stay.from_min + 5, current_stay.to_min - 10))
        logged, late = random.random() < 0.88, _boluses_late(persona, day, current_stay.place, at_min, random)
        meals.append(PlannedMeal(current_stay.place, at_min, carbs_g, logged=logged or late, late_bolus=late))

    if day.weekday() < 5:
        stay("home", about(8))
        eat(about(7.2), 0.85)
        stay("work", about(12.1))
        stay(
            "canteen" if random.random() < (0.95 if day.weekday() in _CANTEEN_WEEKDAYS else 0.15) else "work",
            about(13.2),
        )
        eat(about(12.5))
        stay("work", about(17))
    else:
        stay("home", about(10.5, 25))
        eat(about(8.8, 25))
        stay("park", about(12.3))
        stay("home", about(15))
        eat(about(13.2, 20))
        if random.random() < 0.6:
            stay("cafe", about(16.3))
            eat(about(15.5))
        stay("home", about(17.3))
    if ends_low or (day.weekday() in persona.exercise_weekdays and random.random() < 0.9):
        stay("gym", about(18.5))
    eats_out = random.random() < (0.6 if day.weekday() in (4, 5) else 0.05)
    stay("restaurant" if eats_out else "home", about(21.2))
    eat(about(19.4, 20), 1.0 if eats_out else 1.15)
    stay("home", 24 * 60)
    return DayPlan(day, tuple(stays), tuple(meals), ends_low)


def _boluses_late(persona: Persona, day: date, place: str, at_min: float, random: np.random.Generator) -> bool:
    habit = persona.late_boluses
    if habit is None or place == "cafe":
        return False
    if LUNCH_FROM_MIN <= at_min < DINNER_FROM_MIN:
        return place == "canteen" or day.weekday() in habit.lunch_weekdays
    return random.random() < habit.other_meal_chance


def clock_times(plans: Sequence[DayPlan], minutes: ArrayLike) -> Times:
    """Convert minutes since the first day's midnight to times, to the nearest minute."""
    return np.datetime64(plans[0].day, "s") + np.asarray(minutes).round().astype("timedelta64[m]")


def minutes_into(plans: Sequence[DayPlan], times: Times) -> Floats:
    return (times - np.datetime64(plans[0].day)) / np.timedelta64(1, "m")
