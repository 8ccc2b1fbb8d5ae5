import numpy as np
import pytest
from traces import at, day, series

from glucoscope.analytics.recording import EntryKind as Kind
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.therapy.meals import Response, logged_meals

LUNCH = series(day((12, 110), (13.5, 230), (15, 110)))
LOW_AT_THREE = series(day((2, 110), (3, 55), (4, 110)))
MORNING_BOLUS = (7, Kind.BOLUS, 4)


def meals(*entries, readings=LUNCH):
    parts = [Logbook.of([at(hour)], *rest) for hour, *rest in entries]
    return logged_meals(Logbook.concatenate(parts), readings)


def test_entries_within_half_an_hour_are_one_meal_with_its_response():
    lunch, snack = meals((12, Kind.CARBS, 40, "soup"), (12.5, Kind.CARBS, 20, "bread"), (16, Kind.CARBS, np.nan))
    assert (lunch.time, lunch.carbs_g, lunch.text, lunch.bolus) == (at(12), 60, "soup; bread", None)
    assert lunch.response == Response(110, 230, 190, 190)
    assert snack.carbs_g is None


@pytest.mark.parametrize(
    ("after_min", "timing"),
    [(-61, "missed"), (-60, "on_time"), (20, "on_time"), (21, "late"), (120, "late"), (121, "missed")],
)
def test_each_side_of_the_limits_for_a_bolus(after_min, timing):
    assert meals((12, Kind.CARBS, 20), (12 + after_min / 60, Kind.BOLUS, 3))[0].bolus == timing


def test_an_automatic_bolus_does_not_count_and_a_snack_is_not_judged():
    assert meals((12, Kind.CARBS, 50), (12, Kind.AUTO_BOLUS, 3))[0].bolus == "missed"
    assert meals((12, Kind.CARBS, 19), MORNING_BOLUS)[0].bolus is None


def test_a_bolus_is_not_missed_where_no_doses_were_being_logged():
    assert meals((12, Kind.CARBS, 50), (-100, Kind.BOLUS, 4))[0].bolus is None


@pytest.mark.parametrize(
    ("entries", "is_meal"),
    [
        ([(3, Kind.CARBS, 15)], False),
        ([(3, Kind.CARBS, 60)], True),
        ([(3, Kind.CARBS, 60), MORNING_BOLUS], False),
        ([(3, Kind.CARBS, 60), (3.2, Kind.BOLUS, 4)], True),
        ([(4, Kind.CARBS, 15)], True),
    ],
)
def test_sugar_for_a_low_is_no_meal(entries, is_meal):
    assert len(meals(*entries, readings=LOW_AT_THREE)) == is_meal


def test_a_meal_in_a_gap_has_no_response():
    assert meals((40, Kind.CARBS, 50))[0].response == Response(None, None, None, None)
