"""A sample patient's day: where they are, what they eat there, and when they exercise. Glucose follows from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...analytics.recording import EntryKind, Logbook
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
_GRAMS_PER_UNIT = 11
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


@dataclass(frozen=True)
class DayPlan:
    day: date
    stays: tuple[PlannedStay, ...]
    meals: tuple[PlannedMeal, ...]

    @property
    def workouts(self) -> list[PlannedStay]:
        return [stay for stay in self.stays if stay.place == "gym"]


def travel_min(origin: str, destination: str) -> float:
    """Return the travel time: on foot for short distances, by bicycle for longer ones and by car for the longest."""
    km = math.dist(PLACES_M[origin], PLACES_M[destination]) / 1000
    return 60 * km / (4.6 if km < 1.2 else 14 if km < 3.5 else 38)


def plan_day(persona: Persona, day: date, random: np.random.Generator) -> DayPlan:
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
        meals.append(PlannedMeal(current_stay.place, at_min, carbs_g, logged=bool(random.random() < 0.88)))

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
    if day.weekday() in persona.exercise_weekdays and random.random() < 0.9:
        stay("gym", about(18.5))
    eats_out = random.random() < (0.6 if day.weekday() in (4, 5) else 0.05)
    stay("restaurant" if eats_out else "home", about(21.2))
    eat(about(19.4, 20), 1.0 if eats_out else 1.15)
    stay("home", 24 * 60)
    return DayPlan(day, tuple(stays), tuple(meals))


def logbook_of(plans: Sequence[DayPlan]) -> Logbook:
    """Return what the person would have logged: most meals, the insulin taken with them, and exercise."""
    entries = []
    for plan in plans:
        for meal in plan.meals:
            if meal.logged:
                entries.append((plan.day, meal.at_min, EntryKind.CARBS, meal.carbs_g))
                entries.append((plan.day, meal.at_min - 4, EntryKind.BOLUS, round(meal.carbs_g / _GRAMS_PER_UNIT)))
        entries += [
            (plan.day, gym.from_min, EntryKind.EXERCISE, round(gym.to_min - gym.from_min)) for gym in plan.workouts
        ]
    days, minutes, kinds, amounts = zip(*entries, strict=True)
    times = np.array(days, dtype="datetime64[D]") + np.array(minutes).round().astype("timedelta64[m]")
    return Logbook.of(times, kinds, amounts)
