"""Meals sorted into groups: by their place in the person's own day, by size, and by the timing of the bolus."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time
from enum import StrEnum
from itertools import combinations, pairwise

import numpy as np

from ..arrays import Floats, Ints
from .meals import LEAST_BOLUSED_G, BolusTiming, Meal

LEAST_MEALS = 3  # In a group that is shown.
MEDIUM_FROM_G, LARGE_FROM_G = 30, 60
_ENTERED_TOGETHER_MIN, _NEARLY_ALL = 3, 0.9
_DAY_MIN, _STEP_MIN = 1440, 30
_SITTINGS_APART_MIN = 150
_LUNCH_WITHIN_MIN = 8 * 60  # Of breakfast.
_NIGHT_MIN, _QUIET_SHARE = (2 * 60, 5 * 60), 0.15
_SHARPNESS = 4  # Of the von Mises kernel that finds the long fast: about two hours to either side.


class Sitting(StrEnum):
    BREAKFAST = "breakfast"
    LUNCH = "lunch"
    DINNER = "dinner"
    FIRST = "first"  # This and the next two are for someone who eats twice a day, or skips lunch.
    SECOND = "second"
    THIRD = "third"
    ANY = "any"  # The meals show no pattern of times.
    SNACK = "snack"


class MealSize(StrEnum):
    SMALL = "small"
    MEDIUM = "medium"
    LARGE = "large"


GroupKind = Sitting | MealSize | BolusTiming
_NAMED = (Sitting.BREAKFAST, Sitting.LUNCH, Sitting.DINNER)
_NUMBERED = (Sitting.FIRST, Sitting.SECOND, Sitting.THIRD)


@dataclass(frozen=True)
class MealGroup:
    """Meals that all have a start and a peak. Its figures are medians."""

    kind: GroupKind
    meals: Sequence[Meal]
    usual_time: time | None = None

    @property
    def start_mgdl(self) -> float:
        return float(np.median(self._starts_and_peaks[:, 0]))

    @property
    def peak_mgdl(self) -> float:
        return float(np.median(self._starts_and_peaks[:, 1]))

    @property
    def rise_mgdl(self) -> float:
        return max(0.0, self.peak_mgdl - self.start_mgdl)

    @property
    def _starts_and_peaks(self) -> Floats:
        return np.array([(meal.response.start_mgdl, meal.response.peak_mgdl) for meal in self.meals], dtype=float)


def is_snack(meal: Meal) -> bool:
    return meal.carbs_g is not None and meal.carbs_g < LEAST_BOLUSED_G


def by_sitting(meals: Sequence[Meal]) -> list[MealGroup]:
    """Group meals by when this person eats. Breakfast is the sitting after their long fast, whatever the clock says."""
    main = [meal for meal in meals if not is_snack(meal)]
    if len(main) < LEAST_MEALS:
        return _shown([MealGroup(Sitting.ANY, meals)])
    return _shown([*_sittings(main), MealGroup(Sitting.SNACK, [meal for meal in meals if is_snack(meal)])])


def by_size(meals: Sequence[Meal]) -> list[MealGroup]:
    limits_g = pairwise((0, MEDIUM_FROM_G, LARGE_FROM_G, np.inf))
    return _shown(
        [
            MealGroup(size, [meal for meal in meals if meal.carbs_g and least <= meal.carbs_g < most])
            for size, (least, most) in zip(MealSize, limits_g, strict=True)
        ]
    )


def by_bolus(meals: Sequence[Meal]) -> list[MealGroup]:
    """A likely meal's time is too rough to judge its bolus by, so only logged meals count."""
    logged = [meal for meal in meals if meal.is_logged]
    return _shown([MealGroup(timing, [meal for meal in logged if meal.bolus is timing]) for timing in BolusTiming])


def entered_with_boluses(meals: Sequence[Meal]) -> bool:
    """Tell whether meals carry their bolus's time, as in a pump's calculator. The time of eating is then unknown."""
    apart_min = [abs(meal.bolus_after_min) for meal in meals if meal.is_logged and meal.bolus_after_min is not None]
    together = sum(minutes <= _ENTERED_TOGETHER_MIN for minutes in apart_min)
    return len(apart_min) >= LEAST_MEALS and together >= _NEARLY_ALL * len(apart_min)


def _shown(groups: list[MealGroup]) -> list[MealGroup]:
    return [group for group in groups if len(group.meals) >= LEAST_MEALS]


def _sittings(meals: Sequence[Meal]) -> list[MealGroup]:
    clock_min = np.array([60 * meal.time.hour + meal.time.minute for meal in meals])
    fast_min = _middle_of_fast_min(clock_min)
    minutes = (clock_min - fast_min) % _DAY_MIN
    for sittings in (3, 2):
        sitting = _clusters(minutes, sittings)
        members = [np.flatnonzero(sitting == number) for number in range(sittings)]
        if min(map(len, members)) < LEAST_MEALS:
            continue
        middles = np.array([np.median(minutes[rows]) for rows in members])
        if np.diff(middles).min() >= _SITTINGS_APART_MIN:
            has_lunch = sittings == len(_NAMED) and middles[1] - middles[0] <= _LUNCH_WITHIN_MIN
            kinds = _NAMED if has_lunch else _NUMBERED[:sittings]
            usual_min = (15 * ((middles + fast_min) / 15).round()).astype(int) % _DAY_MIN
            return [
                MealGroup(kind, [meals[row] for row in rows.tolist()], time(*divmod(int(minute), 60)))
                for kind, rows, minute in zip(kinds, members, usual_min, strict=True)
            ]
    return [MealGroup(Sitting.ANY, meals)]


def _middle_of_fast_min(clock_min: Ints) -> int:
    candidates = np.arange(0, _DAY_MIN, _STEP_MIN)
    angles = 2 * np.pi * (candidates[:, None] - clock_min) / _DAY_MIN
    eating = np.exp(_SHARPNESS * np.cos(angles)).sum(axis=1)
    # Someone who skips lunch fasts as long by day as by night, so a quiet night wins.
    at_night = (candidates >= _NIGHT_MIN[0]) & (candidates <= _NIGHT_MIN[1])
    if eating[at_night].min() <= eating.min() + _QUIET_SHARE * np.ptp(eating):
        eating[~at_night] = np.inf
    return int(candidates[eating.argmin()])


def _clusters(minutes: Ints, number: int) -> Ints:
    """Number each time by its cluster, trying every way to cut the day on the half hour (exact k-means)."""
    steps, step = _DAY_MIN // _STEP_MIN, minutes // _STEP_MIN
    cuts = np.array([(0, *inner, steps) for inner in combinations(range(1, steps), number - 1)])
    counts, sums = (np.diff(np.r_[0, np.bincount(step, weights, steps).cumsum()][cuts]) for weights in (None, minutes))
    best = (sums**2 / np.maximum(counts, 1)).sum(axis=1).argmax()
    clusters: Ints = cuts[best, 1:].searchsorted(step, side="right")
    return clusters
