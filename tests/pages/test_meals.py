"""The Meals and insulin page, and the insulin line elsewhere."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from clients import Client, app_of, person_in
from traces import analysis_of, at, day, series

import glucoscope
from glucoscope.analytics.places.at_times import places_at
from glucoscope.analytics.therapy.pump import PumpSettings
from glucoscope.analytics.units import Unit
from glucoscope.components.meals.insulin import settings_card
from glucoscope.services.demo import open_sample
from glucoscope.services.settings import Settings

LINE = "Insulin averaged 30.0 U a day over 4 logged days: 50% basal, 50% bolus."
ENTRIES = {"08:00": "40,5,", "13:00": "50,5,", "19:00": "70,5,", "22:00": ",,15"}


def logged_table():
    readings = series(np.tile(day((8, 110), (9, 150), (11, 110), (19, 110), (20, 240), (22, 110)), 4))
    rows = (
        f"{time},{glucose:.0f},{ENTRIES.get(str(time)[11:16], ',,')}"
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
    assert "likely meals" not in page
    assert "Pump settings" not in page
    assert LINE in client.see(f"/overview?{query}")
    assert LINE in client.see(f"/export?{query}")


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
