"""The further patients who fill the demo's worklist. Their records are short, since every visitor gets a copy."""

from dataclasses import dataclass, replace
from typing import Any

from .personas import GlucoseShift, Injections, Persona


@dataclass(frozen=True)
class ListedPatient:
    persona: Persona
    tags: tuple[str, ...]
    days: int
    silent_days: int  # Between their last reading and the other patients'.
    review_note: str  # Empty if nobody has reviewed them.


_TYPE_2 = Persona(
    key="",
    name="",
    story="",
    seed=0,
    fasting_mgdl=118,
    drift_mgdl=12,
    rise_mgdl_per_g=0.75,
    peak_after_min=60,
    exercise_weekdays=(2,),
    night_low_chance=0.0,
    dawn_mgdl=12,
    least_mgdl=72,
)
_TYPE_1 = replace(
    _TYPE_2,
    fasting_mgdl=128,
    drift_mgdl=20,
    rise_mgdl_per_g=1.0,
    least_mgdl=0,
    insulin=Injections(long_acting_u=20, carb_ratio_g_per_u=12),
)
_ROSE = GlucoseShift(days=14, level_mgdl=38, night_mgdl=10, meal_factor=1.1, peak_factor=1.1)
_FELL = GlucoseShift(days=14, level_mgdl=-42, night_mgdl=0, meal_factor=0.8, peak_factor=1)


def _patient(
    number: int, kind: Persona, *tags: str, days: int = 28, silent_days: int = 0, reviewed: str = "", **traits: Any
) -> ListedPatient:
    persona = replace(kind, key=f"patient-{number}", name=f"Patient {number} (simulated)", seed=number, **traits)
    return ListedPatient(persona, ("type 1" if kind is _TYPE_1 else "type 2", *tags), days, silent_days, reviewed)


LISTED_PATIENTS = (
    _patient(11, _TYPE_1, "lives alone", other_night_low_chance=0.55, fasting_mgdl=112),
    _patient(12, _TYPE_2, "steroids", change=_ROSE, fasting_mgdl=126),
    _patient(13, _TYPE_1, "young adult", fasting_mgdl=185, drift_mgdl=34, rise_mgdl_per_g=1.4),
    _patient(14, _TYPE_2, fasting_mgdl=160),
    _patient(15, _TYPE_2, "new to sensor", days=6),
    _patient(16, _TYPE_1, "young adult", days=14, silent_days=24, fasting_mgdl=140),
    _patient(17, _TYPE_1, "sport", exercise_weekdays=(1, 3, 6), night_low_chance=0.4),
    _patient(18, _TYPE_2, "new medicine", change=_FELL, fasting_mgdl=168),
    _patient(19, _TYPE_2, fasting_mgdl=196, dawn_mgdl=30),
    _patient(20, _TYPE_1, fasting_mgdl=124, drift_mgdl=14),
    _patient(21, _TYPE_2, fasting_mgdl=108),
    _patient(22, _TYPE_1, fasting_mgdl=158, reviewed="Phoned. Visit booked for next week."),
    _patient(23, _TYPE_2, "new medicine", fasting_mgdl=164, reviewed="Started the new medicine this week."),
    _patient(24, _TYPE_1, "sport", drift_mgdl=13, reviewed="Doing well. No change."),
    _patient(25, _TYPE_2, reviewed="Message sent: goals met."),
    _patient(26, _TYPE_2, "lives alone", fasting_mgdl=132, reviewed="Phoned. No concerns."),
)
