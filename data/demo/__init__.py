"""Simulated sample patients. No real person's data went into them."""

from datetime import date, timedelta

import numpy as np

from ...analytics.period import Period
from ...analytics.places.track import Track
from ...analytics.recording import Assumption, Identity, Recording
from ...analytics.units import Unit
from .clinic import LISTED_PATIENTS, ListedPatient
from .glucose import simulate_sensor
from .logbook import logbook_of
from .movement import named_places, track_of
from .personas import PERSONAS, Persona
from .routine import DayPlan, plan_day
from .visits import simulate_visits

__all__ = [
    "LISTED_PATIENTS",
    "PERSONAS",
    "ListedPatient",
    "Persona",
    "named_places",
    "simulate",
    "simulate_track",
    "simulate_visits",
]


def simulate(persona: Persona, *, last_day: date, days: int = 90) -> Recording:
    """Return the same recording for the same persona and dates, every time."""
    plans, random = _plans(persona, last_day, days)
    readings = simulate_sensor(persona, plans, random)
    return Recording(
        id=persona.key,
        source="simulated",
        unit=Unit.MGDL,
        readings=readings,
        logbook=logbook_of(persona, plans, readings, random),
        identity=Identity(persona.name),
        format_name="Simulated data",
        devices=("simulated 5-minute sensor",),
        assumptions=(Assumption("other", "These readings were made by a program. They are not a real person's."),),
    )


def simulate_track(persona: Persona, *, last_day: date, days: int = 90) -> Track:
    """Return the movements that go with `simulate`'s meals and exercise."""
    return track_of(*_plans(persona, last_day, days))


def _plans(persona: Persona, last_day: date, days: int) -> tuple[list[DayPlan], np.random.Generator]:
    random = np.random.default_rng(persona.seed)
    low_eve = last_day - timedelta(days=1) if persona.last_night_low else None
    dates = Period.ending(last_day, days).dates()
    return [plan_day(persona, day, random, ends_low=day == low_eve) for day in dates], random
