"""Simulated people who are easy to tell apart."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from glucoscope.analytics.period import Period
from glucoscope.data.demo import PERSONAS, simulate

FIRST = date(2025, 1, 6)
_HOURS_LATE = {"steady": 0, "meal-peaks": 4, "night-lows": -3, "changed": 0}


@cache
def wearer(key):
    """90 days of a sample patient, who keeps hours of their own."""
    readings = simulate(PERSONAS[key], last_day=FIRST + timedelta(days=89)).readings
    return replace(readings, glucose_mgdl=np.roll(readings.glucose_mgdl, 12 * _HOURS_LATE[key]))


def days(first, count):
    return Period(FIRST + timedelta(days=first), FIRST + timedelta(days=first + count - 1))


def worn(key, first, count):
    return wearer(key)[days(first, count).holds(wearer(key).time)]
