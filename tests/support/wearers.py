"""Simulated people who are easy to tell apart."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from glucoscope.analytics.period import Period
from glucoscope.data.demo import PERSONAS, simulate

FIRST = date(2025, 1, 6)
_HOURS_LATE = {"steady": 0, "meal-peaks": 4, "night-lows": -3, "changed": 0}
# Wearers keep the same habits every day, and the one who changes has four weeks to show it.
_TRAITS = {
    "steady": {},
    "meal-peaks": {"seed": 3, "late_boluses": None, "fasting_mgdl": 130, "drift_mgdl": 19, "rise_mgdl_per_g": 1.55},
    "night-lows": {"last_night_low": False, "night_low_chance": 0.8, "other_night_low_chance": 0.1},
    "changed": {
        "night_low_chance": 0.1,
        "other_night_low_chance": 0.0125,
        "change": replace(PERSONAS["changed"].change, days=28),
    },
}


@cache
def wearer(key):
    """90 days of a sample patient, who keeps hours of their own."""
    readings = simulate(replace(PERSONAS[key], **_TRAITS[key]), last_day=FIRST + timedelta(days=89)).readings
    return replace(readings, glucose_mgdl=np.roll(readings.glucose_mgdl, 12 * _HOURS_LATE[key]))


def days(first, count):
    return Period(FIRST + timedelta(days=first), FIRST + timedelta(days=first + count - 1))


def worn(key, first, count):
    return wearer(key)[days(first, count).holds(wearer(key).time)]
