"""The sample patients."""

from dataclasses import dataclass, replace

from ...analytics.therapy.pump import PumpSettings


@dataclass(frozen=True)
class GlucoseShift:
    """A lasting change in a person's glucose, in the same routine."""

    days: int  # How many of the record's last days it covers.
    level_mgdl: float
    night_mgdl: float  # A further rise, around 03:00.
    meal_factor: float
    peak_factor: float  # How much later meals peak.


@dataclass(frozen=True)
class Pump:
    automated: bool
    earlier: PumpSettings
    later: PumpSettings
    later_days: int  # How many of the record's last whole days have the later settings.


@dataclass(frozen=True)
class Injections:
    long_acting_u: float  # At bedtime.
    carb_ratio_g_per_u: float


@dataclass(frozen=True)
class LateBoluses:
    """A habit of giving the bolus well after eating: always in the canteen, and at some other meals."""

    lunch_weekdays: tuple[int, ...]
    other_meal_chance: float  # At breakfast and dinner.
    rise_factor: float


@dataclass(frozen=True)
class SimulatedVisit:
    days_before_end: int
    assessment: str
    plan: str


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
    night_low_chance: float  # After an evening's exercise.
    dawn_mgdl: float
    other_night_low_chance: float = 0.0
    last_night_low: bool = False  # The record's last night follows exercise and has a low, whatever the weekday.
    ends_falling: bool = False  # The record stops on the way down to a low, so the forecast opens on a warning.
    least_mgdl: float = 0.0  # For someone whose story has no lows.
    insulin: Pump | Injections | None = None  # Someone who takes none keeps no log.
    late_boluses: LateBoluses | None = None
    change: GlucoseShift | None = None
    visits: tuple[SimulatedVisit, ...] = ()


_AUTOMATED = PumpSettings(
    name="Everyday",
    basal_u_per_h=((0, 0.8), (4 * 60, 0.95), (9 * 60, 0.85), (18 * 60, 0.9)),
    carb_ratio_g_per_u=((0, 10), (11 * 60, 11)),
    sensitivity_mgdl_per_u=((0, 45),),
    target_low_mgdl=((0, 110),),
    target_high_mgdl=((0, 110),),
    insulin_action_min=300,
)
_MANUAL = PumpSettings(
    name="Standard",
    basal_u_per_h=((0, 0.95), (3 * 60, 1.1), (8 * 60, 0.9), (21 * 60, 0.95)),
    carb_ratio_g_per_u=((0, 10),),
    sensitivity_mgdl_per_u=((0, 50),),
    target_low_mgdl=((0, 100),),
    target_high_mgdl=((0, 120),),
    insulin_action_min=240,
)
_CHANGED_DAYS = 14  # The overview opens on these, and compares them with as many before.


PERSONAS = {
    persona.key: persona
    for persona in (
        Persona(
            key="steady",
            name="Steady (simulated)",
            story="Type 2, with no insulin and no log. Mostly in range, with small rises after meals.",
            seed=1,
            fasting_mgdl=112,
            drift_mgdl=11,
            rise_mgdl_per_g=0.68,
            peak_after_min=55,
            exercise_weekdays=(1, 5),
            night_low_chance=0.0,
            dawn_mgdl=8,
            least_mgdl=72,
            visits=(SimulatedVisit(56, "In range nearly all day.", "No change. Review in two months."),),
        ),
        Persona(
            key="night-lows",
            name="Night lows (simulated)",
            story="Uses a pump with automation. Goes low in the night after evening exercise.",
            seed=2,
            fasting_mgdl=116,
            drift_mgdl=18,
            rise_mgdl_per_g=1.05,
            peak_after_min=60,
            exercise_weekdays=(0, 2, 3, 5),
            night_low_chance=1.0,
            dawn_mgdl=10,
            last_night_low=True,
            ends_falling=True,
            insulin=Pump(
                automated=True,
                earlier=replace(_AUTOMATED, carb_ratio_g_per_u=((0, 11),)),
                later=_AUTOMATED,
                later_days=45,
            ),
            visits=(
                SimulatedVisit(
                    45, "Lows at night follow evening exercise.", "Carb ratios reviewed. Go on logging exercise."
                ),
            ),
        ),
        Persona(
            key="meal-peaks",
            name="Meal peaks (simulated)",
            story="Injects insulin. High peaks follow late boluses, above all at lunch in the canteen.",
            seed=8,
            fasting_mgdl=122,
            drift_mgdl=11,
            rise_mgdl_per_g=0.6,
            peak_after_min=72,
            exercise_weekdays=(6,),
            night_low_chance=0.0,
            dawn_mgdl=22,
            least_mgdl=72,
            insulin=Injections(long_acting_u=24, carb_ratio_g_per_u=10),
            late_boluses=LateBoluses(lunch_weekdays=(0, 1, 3, 5), other_meal_chance=0.25, rise_factor=3.6),
            visits=(SimulatedVisit(42, "High peaks after lunch on some days.", "Log the times of meals and insulin."),),
        ),
        Persona(
            key="changed",
            name="Changed (simulated)",
            story="Has run higher, most of all at night, since the pump's settings changed two weeks ago.",
            seed=4,
            fasting_mgdl=106,
            drift_mgdl=15,
            rise_mgdl_per_g=0.95,
            peak_after_min=50,
            exercise_weekdays=(1, 3),
            night_low_chance=0.0,
            dawn_mgdl=14,
            insulin=Pump(
                automated=False,
                earlier=_MANUAL,
                later=replace(
                    _MANUAL,
                    basal_u_per_h=((0, 0.6), (3 * 60, 0.7), (8 * 60, 0.8), (21 * 60, 0.65)),
                    carb_ratio_g_per_u=((0, 12),),
                ),
                later_days=_CHANGED_DAYS,
            ),
            change=GlucoseShift(days=_CHANGED_DAYS, level_mgdl=35, night_mgdl=75, meal_factor=1.15, peak_factor=1.9),
            visits=(
                SimulatedVisit(70, "Mostly in range.", "No change. Review in two months."),
                SimulatedVisit(
                    _CHANGED_DAYS,
                    "Mostly in range, but worried about lows at night.",
                    "Pump settings changed today. Review in two weeks.",
                ),
            ),
        ),
    )
}
