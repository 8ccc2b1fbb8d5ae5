import numpy as np
import pytest
from traces import analysis_of, at, day, series

from glucoscope.analytics.grid import on_grid
from glucoscope.analytics.recording import EntryKind as Kind
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.therapy.likely_meals import likely_meals

LUNCH = day((12.25, 110), (13.25, 190), (15, 110))
THREE_MEALS = day(
    *((hour + after, mgdl) for hour in (7, 12, 18) for after, mgdl in ((0.25, 110), (1.25, 190), (3, 110)))
)


def hours_found(values, every_min=5):
    meals = likely_meals(on_grid(series(values, every_min=every_min)), Logbook.of([], []))
    return [(meal.time - at(0)).total_seconds() / 3600 for meal in meals]


@pytest.mark.parametrize("every_min", [1, 5, 15])
def test_each_meal_is_found_once_at_any_cadence(every_min):
    values = np.interp(np.arange(0, 1440, every_min), np.arange(0, 1440, 5), THREE_MEALS)
    assert hours_found(values, every_min) == pytest.approx([7, 12, 18], abs=0.5)


def test_a_likely_meal_has_a_response_and_no_grams():
    (meal,) = analysis_of(LUNCH).likely_meals
    assert (meal.is_logged, meal.carbs_g, meal.bolus, meal.response.peak_mgdl) == (False, None, None, 190)


@pytest.mark.parametrize("values", [[], [110], [110, 150, 190], day()], ids=["none", "one", "brief", "flat"])
def test_no_meal_is_found_without_a_rise_to_see(values):
    assert hours_found(values) == []


def test_a_step_across_a_gap_is_no_meal():
    assert hours_found([110] * 144 + [None] * 24 + [200] * 120) == []


def test_meals_are_found_on_both_sides_of_a_long_gap():
    assert hours_found([*LUNCH, *[None] * 288 * 30, *LUNCH]) == pytest.approx([12, 31 * 24 + 12], abs=0.5)


def test_a_rise_out_of_a_low_is_no_meal():
    assert hours_found(day((11, 110), (12.25, 55), (13.25, 190), (15, 110))) == []


@pytest.mark.parametrize(
    ("after_min", "timing"),
    [(-106, "missed"), (-105, "on_time"), (65, "on_time"), (66, "late"), (165, "late"), (166, "missed"), (4000, None)],
)
def test_the_limits_for_a_bolus_are_wider_by_45_minutes(after_min, timing):
    (meal,) = analysis_of(LUNCH).likely_meals
    logbook = Logbook.of([np.datetime64(meal.time) + np.timedelta64(after_min, "m")], Kind.BOLUS, 4)
    assert analysis_of(LUNCH, logbook=logbook).likely_meals[0].bolus == timing
