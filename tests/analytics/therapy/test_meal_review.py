"""Groups of meals, and the meals that went best and worst."""

from datetime import time

import pytest
from traces import analysis_of, at, day, first_days

from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.analytics.therapy.meal_groups import by_sitting, by_size
from glucoscope.analytics.therapy.meal_review import MealReview
from glucoscope.analytics.therapy.meals import Meal, Response, without_a_dose


def meals_at(*hours, carbs_g=50):
    return [Meal(at(24 * n + hour), carbs_g, Response(100, 150, 140, 120)) for n in range(5) for hour in hours]


@pytest.mark.parametrize("hours", [(7, 12, 18), (11, 16, 23), (17, 23, 5), (21, 2, 7)])
def test_breakfast_follows_the_long_fast_whatever_the_clock_says(hours):
    groups = by_sitting(meals_at(*hours))
    assert [group.kind for group in groups] == ["breakfast", "lunch", "dinner"]
    assert [group.usual_time for group in groups] == [time(hour) for hour in hours]


def test_an_evening_meal_is_not_called_lunch():
    assert [group.kind for group in by_sitting(meals_at(7, 18, 22))] == ["first", "second", "third"]


def test_two_meals_a_day_are_not_split_in_three_and_snacks_stand_apart():
    groups = by_sitting(meals_at(12, 13, 20) + meals_at(16, carbs_g=10))
    assert [(group.kind, len(group.meals)) for group in groups] == [("first", 10), ("second", 5), ("snack", 5)]


@pytest.mark.parametrize(("carbs_g", "sizes"), [(29, ["small"]), (30, ["medium"]), (60, ["large"]), (None, [])])
def test_sizes(carbs_g, sizes):
    assert [group.kind for group in by_size(meals_at(8, carbs_g=carbs_g))] == sizes


def test_a_meal_followed_by_a_low_or_a_high_is_not_among_the_best():
    days = [day((8, 110), (9, 130), (11, 110)), day((8, 110), (9, 260), (11, 110)), day((11, 110), (12, 50), (13, 110))]
    logbook = Logbook.of([at(8), at(32), at(56)], EntryKind.CARBS, 50, ["Eggs", "Cereal", "Toast"])
    review = MealReview(analysis_of(*days, logbook=logbook), first_days(3))
    assert [(outcome.meal.text, outcome.rise_mgdl) for outcome in review.best] == [("Eggs", 20)]
    assert [(outcome.meal.text, outcome.rise_mgdl) for outcome in review.worst] == [("Toast", 0), ("Cereal", 150)]


def test_a_bolus_is_only_lacking_on_a_day_that_has_others():
    found = without_a_dose(meals_at(8, 13), Logbook.of([at(8.5)], EntryKind.BOLUS, 4))
    assert [meal.time for meal in found] == [at(13)]
