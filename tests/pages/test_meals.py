"""The Meals and insulin page, and the insulin line elsewhere."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from clients import Client, app_of, person_in
from traces import analysis_of, at, day, series

import glucoscope
from glucoscope.analytics.places.at_times import places_at
from glucoscope.analytics.therapy.meal_groups import MealGroup, Sitting
from glucoscope.analytics.therapy.meals import BolusTiming, Meal, Response
from glucoscope.analytics.therapy.pump import PumpSettings
from glucoscope.analytics.units import Unit
from glucoscope.components.meals.insulin import settings_card
from glucoscope.components.meals.words import bolus_sentence, meal_sentence
from glucoscope.services.demo import open_sample
from glucoscope.services.settings import Settings

LINE = "Insulin averaged 30.0 U a day over 4 logged days: 50% basal, 50% bolus."
ENTRIES = {"08:00": "40,5,", "13:00": "50,5,", "19:00": "70,5,", "22:00": ",,15"}


def logged_table(entries=ENTRIES):
    readings = series(np.tile(day((8, 110), (9, 150), (11, 110), (19, 110), (20, 240), (22, 110)), 4))
    rows = (
        f"{time},{glucose:.0f},{entries.get(str(time)[11:16], ',,')}"
        for time, glucose in zip(readings.time, readings.glucose_mgdl, strict=True)
    )
    return "\n".join(["time,gl,carbs_g,bolus_u,long_acting_u", *rows, ""])


@pytest.fixture
def app(tmp_path):
    return app_of(Settings(tmp_path))


def test_a_log_gives_the_meal_that_rose_most_and_one_insulin_line_everywhere(app):
    client = Client(app)
    query = f"person={person_in(client.drop(logged_table()))}"
    page = client.see(f"/meals?{query}&by=size")
    assert "Glucose rose most after dinner, typically from 110 to a peak of 240" in page
    assert "60 g or more" in page
    assert "cannot show whether a bolus was late" in page
    assert "bolus on time" not in page and "By bolus" not in page
    assert "likely meals" not in page
    assert "Pump settings" not in page
    assert LINE in client.see(f"/overview?{query}")
    assert LINE in client.see(f"/export?{query}")


def test_a_late_bolus_is_counted_at_the_meal_that_rose_most_and_timed_on_its_days(app):
    client = Client(app)
    late_dinners = logged_table(ENTRIES | {"19:00": "70,,", "19:45": ",5,"})
    page = client.see(f"/meals?person={person_in(client.drop(late_dinners))}")
    assert "At dinner, the bolus was over 20 minutes late for 4 of 4 meals." in page
    assert page.count("bolus 45 min late") == 4


def sitting(kind, start_mgdl, peak_mgdl, bolus=None):
    return MealGroup(kind, [Meal(at(8), 50, Response(start_mgdl, peak_mgdl, None, None), bolus=bolus)] * 3)


def test_the_sentence_names_the_highest_meal_too_and_none_when_all_are_alike():
    lunch = sitting(Sitting.LUNCH, 130, 200)
    assert "It went highest after breakfast: 220" in meal_sentence(
        [sitting(Sitting.BREAKFAST, 160, 220), lunch], Unit.MGDL
    )
    assert "highest" not in meal_sentence([sitting(Sitting.BREAKFAST, 160, 209), lunch], Unit.MGDL)
    alike = meal_sentence([sitting(Sitting.BREAKFAST, 130, 204), lunch], Unit.MGDL)
    assert "about as much after each meal, typically from 130 to a peak of 202" in alike


def test_meals_without_a_bolus_are_never_called_on_time():
    unbolused = sitting(Sitting.LUNCH, 130, 200, BolusTiming.MISSED)
    assert bolus_sentence([unbolused], 70) == "At lunch, no bolus was recorded for 3 of 3 meals."
    assert bolus_sentence([sitting(Sitting.LUNCH, 130, 200)], 70) == bolus_sentence([], 70) == ""


def test_a_late_bolus_at_a_low_says_so():
    assert "low at the start of 3 of those 3" in bolus_sentence([sitting(Sitting.LUNCH, 69, 200, BolusTiming.LATE)], 70)
    assert "low" not in bolus_sentence([sitting(Sitting.LUNCH, 70, 200, BolusTiming.LATE)], 70)


def test_without_a_log_the_page_says_that_its_meals_are_only_likely(app):
    client = Client(app)
    person_id = open_sample(app.extensions["glucoscope"], "meal-peaks", last_day=date(2025, 3, 1))
    assert "Glucose rose most after" in client.see(f"/meals?person={person_id}")
    glucose_only = "\n".join(",".join(line.split(",")[:2]) for line in logged_table().splitlines())
    page = client.see(f"/meals?person={person_in(client.drop(glucose_only))}")
    assert "With no meal log, these are likely meals" in page
    assert "Went best" not in page


def test_therapy_lists_each_meal_with_its_response(tmp_path):
    (path := tmp_path / "log.csv").write_text(logged_table())
    found = glucoscope.therapy(glucoscope.read(path)[0], days=1)
    assert (len(found["meals"]), found["daily"]["carbs_g"]) == (3, 160)
    assert found["meals"][2] == {
        "time": at(72 + 19).isoformat(),
        "carbs_g": 70,
        "bolus": "on_time",
        "start_mgdl": 110,
        "peak_mgdl": 240,
        "one_hour_mgdl": 240,
        "two_hour_mgdl": 175,
        "text": None,
    }


def test_a_meal_at_a_hidden_place_or_on_the_way_has_no_place():
    history = SimpleNamespace(
        places=[SimpleNamespace(hidden=True), SimpleNamespace(hidden=False)],
        zones=SimpleNamespace(utc_of=lambda readings: readings.clock_s - 3600),
        place_index=lambda utc_s: [{7: 0, 12: 1}.get(hour, -1) for hour in utc_s % 86_400 // 3600],
    )
    atlas = SimpleNamespace(location_history=history, analysis=analysis_of(day()))
    assert places_at(atlas, [at(8), at(13), at(19)]) == {at(13): history.places[1]}


def test_the_settings_say_when_they_changed():
    first, second = (PumpSettings(carb_ratio_g_per_u=((0, 10), (360, grams))) for grams in (10, 8))
    assert "What changed" in str(settings_card([(at(0), first), (at(48), second)], Unit.MGDL))
    assert "What changed" not in str(settings_card([(at(0), first), (at(48), first)], Unit.MGDL))
    assert settings_card([], Unit.MGDL) is None
