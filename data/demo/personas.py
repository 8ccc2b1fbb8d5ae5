"""The sample patients."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GlucoseShift:
    """A lasting change in a person's glucose, in the same routine."""

    days: int  # How many of the record's last days it covers.
    level_mgdl: float
    night_mgdl: float  # A further rise, around 03:00.
    meal_factor: float
    peak_factor: float  # How much later meals peak.


@dataclass(frozen=True)
class Persona:
    key: str
    name: str
    story: str
    seed: int
    fasting_mgdl: float
    drift_mgdl: float  # The SD of the slow wandering around the fasting level.
    rise_mgdl_per_g: float
    peak_after_min: float
    exercise_weekdays: tuple[int, ...]  # Monday is 0.
    night_low_chance: float  # After an evening's exercise; an eighth of it otherwise.
    dawn_mgdl: float
    change: GlucoseShift | None = None


PERSONAS = {
    persona.key: persona
    for persona in (
        Persona(
            key="steady",
            name="Steady (simulated)",
            story="Mostly in range, with small rises after meals.",
            seed=1,
            fasting_mgdl=112,
            drift_mgdl=11,
            rise_mgdl_per_g=0.68,
            peak_after_min=55,
            exercise_weekdays=(1, 5),
            night_low_chance=0.0,
            dawn_mgdl=8,
        ),
        Persona(
            key="night-lows",
            name="Night lows (simulated)",
            story="Goes low in the night, mostly after evening exercise.",
            seed=2,
            fasting_mgdl=116,
            drift_mgdl=18,
            rise_mgdl_per_g=1.05,
            peak_after_min=60,
            exercise_weekdays=(0, 2, 3, 5),
            night_low_chance=0.8,
            dawn_mgdl=10,
        ),
        Persona(
            key="meal-peaks",
            name="Meal peaks (simulated)",
            story="High peaks after meals, above all after lunch in the canteen.",
            seed=3,
            fasting_mgdl=130,
            drift_mgdl=19,
            rise_mgdl_per_g=1.55,
            peak_after_min=72,
            exercise_weekdays=(6,),
            night_low_chance=0.0,
            dawn_mgdl=22,
        ),
        Persona(
            key="changed",
            name="Changed (simulated)",
            story="Has run higher for four weeks, most of all at night. The Glucoprint page shows when it began.",
            seed=4,
            fasting_mgdl=106,
            drift_mgdl=15,
            rise_mgdl_per_g=0.95,
            peak_after_min=50,
            exercise_weekdays=(1, 3),
            night_low_chance=0.1,
            dawn_mgdl=14,
            change=GlucoseShift(days=28, level_mgdl=35, night_mgdl=75, meal_factor=1.15, peak_factor=1.9),
        ),
    )
}
