"""The names of groups of meals, and the sentences on which meal is the trouble and how its bolus was timed."""

from collections.abc import Sequence

import numpy as np

from ...analytics.therapy.meal_groups import (
    LARGE_FROM_G,
    MEDIUM_FROM_G,
    GroupKind,
    MealGroup,
    MealSize,
    Sitting,
    entered_with_boluses,
)
from ...analytics.therapy.meals import ON_TIME_UNTIL_MIN, BolusTiming
from ...analytics.units import Unit
from ...analytics.wording import count

NAMES: dict[GroupKind, str] = {
    Sitting.BREAKFAST: "Breakfast",
    Sitting.LUNCH: "Lunch",
    Sitting.DINNER: "Dinner",
    Sitting.FIRST: "First meal",
    Sitting.SECOND: "Second meal",
    Sitting.THIRD: "Third meal",
    Sitting.ANY: "Meals",
    Sitting.SNACK: "Snacks",
    MealSize.SMALL: f"Under {MEDIUM_FROM_G} g",
    MealSize.MEDIUM: f"{MEDIUM_FROM_G}–{LARGE_FROM_G - 1} g",
    MealSize.LARGE: f"{LARGE_FROM_G} g or more",
    BolusTiming.ON_TIME: "Bolus on time",
    BolusTiming.LATE: "Late bolus",
    BolusTiming.MISSED: "No bolus recorded",
}
_IN_A_SENTENCE: dict[GroupKind, str] = {
    Sitting.BREAKFAST: "breakfast",
    Sitting.LUNCH: "lunch",
    Sitting.DINNER: "dinner",
    Sitting.FIRST: "the day’s first meal",
    Sitting.SECOND: "the day’s second meal",
    Sitting.THIRD: "the day’s third meal",
}
_ALIKE_MGDL = 10  # Medians of a few meals differ by this much anyway.


def trouble_meal(sittings: Sequence[MealGroup]) -> MealGroup | None:
    """Return the named meal after which glucose rose most, unless all rise and peak alike."""
    named = [group for group in sittings if group.kind in _IN_A_SENTENCE]
    figures_mgdl = [(group.rise_mgdl, group.peak_mgdl) for group in named]
    if not named or (len(named) > 1 and np.ptp(figures_mgdl, axis=0).max() < _ALIKE_MGDL):
        return None
    return max(named, key=lambda group: group.rise_mgdl)


def meal_sentence(sittings: Sequence[MealGroup], unit: Unit) -> str:
    group = trouble_meal(sittings) or _main_meals(sittings)
    start, peak = unit.number(group.start_mgdl), unit.text(group.peak_mgdl)
    named = [sitting for sitting in sittings if sitting.kind in _IN_A_SENTENCE]
    if not named:
        return f"After a meal, glucose typically went from {start} to a peak of {peak}."
    if group.kind is Sitting.ANY:
        return f"Glucose rose about as much after each meal, typically from {start} to a peak of {peak}."
    rose = f"Glucose rose most after {_IN_A_SENTENCE[group.kind]}, typically from {start} to a peak of {peak}."
    highest = max(named, key=lambda sitting: sitting.peak_mgdl)
    if highest.peak_mgdl - group.peak_mgdl < _ALIKE_MGDL:
        return rose
    return f"{rose} It went highest after {_IN_A_SENTENCE[highest.kind]}: {unit.text(highest.peak_mgdl)}."


def bolus_sentence(sittings: Sequence[MealGroup], low_mgdl: float) -> str:
    """Say how the boluses were timed at the meal that `meal_sentence` names, or else at all meals."""
    group = trouble_meal(sittings) or _main_meals(sittings)
    if not (timings := [meal.bolus for meal in group.meals if meal.is_logged and meal.bolus]):
        return ""
    late, missed = timings.count(BolusTiming.LATE), timings.count(BolusTiming.MISSED)
    meals = count(len(timings), "meal")
    where = f"At {_IN_A_SENTENCE[group.kind]}" if group.kind in _IN_A_SENTENCE else "Overall"
    if late:
        timing = f"{where}, the bolus was over {ON_TIME_UNTIL_MIN} minutes late for {late} of {meals}."
        starts_mgdl = [meal.response.start_mgdl for meal in group.meals if meal.bolus is BolusTiming.LATE]
        # The wait may have been on purpose.
        if from_low := sum(start is not None and start < low_mgdl for start in starts_mgdl):
            timing = f"{timing} Glucose was low at the start of {from_low} of those {late}."
    elif entered_with_boluses(_main_meals(sittings).meals):
        timing = "Meals were entered with their boluses, so the log cannot show whether a bolus was late."
    else:
        timing = f"{where}, no logged bolus was late." if missed < len(timings) else ""
    unbolused = f"{where}, no bolus was recorded for {missed} of {meals}." if missed else ""
    return f"{timing} {unbolused}".strip()


def _main_meals(sittings: Sequence[MealGroup]) -> MealGroup:
    main = [group for group in sittings if group.kind is not Sitting.SNACK] or sittings
    return MealGroup(Sitting.ANY, [meal for group in main for meal in group.meals])
