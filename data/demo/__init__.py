"""Simulated sample patients. No real person's data went into them."""

from datetime import date

import numpy as np

from ...analytics.period import Period
from ...analytics.recording import Assumption, Identity, Recording
from ...analytics.units import Unit
from .glucose import simulate_sensor
from .personas import PERSONAS, Persona
from .routine import logbook_of, plan_day

__all__ = ["PERSONAS", "Persona", "simulate"]


def simulate(persona: Persona, *, last_day: date, days: int = 90) -> Recording:
    """Return the same recording for the same persona and dates, every time."""
    random = np.random.default_rng(persona.seed)
    plans = [plan_day(persona, day, random) for day in Period.ending(last_day, days).dates()]
    return Recording(
        id=persona.key,
        source="simulated",
        unit=Unit.MGDL,
        readings=simulate_sensor(persona, plans, random),
        logbook=logbook_of(plans),
        identity=Identity(persona.name),
        format_name="Simulated data",
        devices=("simulated 5-minute sensor",),
        assumptions=(Assumption("other", "These readings were made by a program. They are not a real person's."),),
    )
