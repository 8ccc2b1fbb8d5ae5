"""The evidence on whether two recordings are of one person: their glucoprints, sensors, logbooks and meeting point."""

from dataclasses import asdict, astuple, dataclass

import numpy as np

from ..arrays import Floats
from ..period import Period
from ..readings import Readings
from ..recording import EntryKind, Logbook
from .features import Glucoprint
from .population import VERDICT_FROM

_HABITUAL_KINDS = (EntryKind.CARBS, EntryKind.BOLUS, EntryKind.AUTO_BOLUS, EntryKind.LONG_INSULIN)
_LEAST_ENTRIES = 5
_MEET_WITHIN_S = 20 * 60
_DROPOUT_INTERVALS = 1.6
_FEW_DROPOUTS_A_DAY = 0.2  # Added to every rate, so that none and hardly any are alike.
# Log ratios are capped, so that no one of them outweighs the glucoprint.
_MOST_DROPOUTS, _MOST_HABIT, _MOST_JUMP = 2.0, 1.0, 0.4
_OBJECTIONS = {
    "The file seems to come from another sensor or device.": ("other_sensor",),
    "The file and the record differ in how often readings are missing.": ("dropouts",),
    "Meals or insulin are logged differently.": ("both_log", "entries_a_day", "entry_size"),
    "Glucose jumps where the file and the record meet.": ("meet", "jump"),
}


@dataclass(frozen=True, eq=False)
class Wearing:
    """What some days of a file or a record show of their wearer."""

    readings: Readings
    print: Glucoprint
    devices: frozenset[str]
    interval_min: float
    whole_mgdl: bool  # Readings made in mmol/L are not.
    log_dropouts: float  # A day.
    habits: Floats  # For each kind of entry, the logs of how many a day and of their size. NaN with too few.

    @classmethod
    def of(
        cls, readings: Readings, glucoprint: Glucoprint, logbook: Logbook, devices: frozenset[str] = frozenset()
    ) -> "Wearing":
        dropouts = np.count_nonzero(np.diff(readings.elapsed_s) > _DROPOUT_INTERVALS * 60 * readings.interval_min[1:])
        logbook = logbook[Period.covering(readings.time).holds(logbook.time) & (logbook.amount > 0)]
        return cls(
            readings,
            glucoprint,
            devices,
            interval_min=float(np.median(readings.interval_min)),
            whole_mgdl=bool((readings.glucose_mgdl % 1 == 0).mean() > 0.5),
            log_dropouts=float(np.log(dropouts / len(np.unique(readings.day)) + _FEW_DROPOUTS_A_DAY)),
            habits=np.array([_habit(logbook.only(kind)) for kind in _HABITUAL_KINDS]),
        )


@dataclass(frozen=True)
class WearerEvidence:
    """The terms of a logistic model. One that cannot be judged is 0. Differences are absolute log ratios."""

    glucoprint: float  # The population model's log likelihood ratio.
    other_sensor: float  # By its interval, its rounding or the device's model.
    dropouts: float  # Judged only for the same kind of sensor.
    both_log: float
    entries_a_day: float
    entry_size: float
    meet: float
    jump: float

    @classmethod
    def of(cls, new: Wearing, stored: Wearing, glucoprint_log_ratio: float) -> "WearerEvidence":
        other_device = bool(new.devices and stored.devices and new.devices.isdisjoint(stored.devices))
        other_sensor = other_device or (new.interval_min, new.whole_mgdl) != (stored.interval_min, stored.whole_mgdl)
        habits = np.minimum(np.abs(new.habits - stored.habits), _MOST_HABIT)
        habits = habits[np.isfinite(habits[:, 0])]
        entries_a_day, entry_size = habits.mean(axis=0) if len(habits) else (0.0, 0.0)
        jump = _jump(new.readings, stored.readings)
        return cls(
            glucoprint=glucoprint_log_ratio,
            other_sensor=other_sensor,
            dropouts=0 if other_sensor else min(abs(new.log_dropouts - stored.log_dropouts), _MOST_DROPOUTS),
            both_log=len(habits) > 0,
            entries_a_day=entries_a_day,
            entry_size=entry_size,
            meet=jump is not None,
            jump=min(jump or 0, _MOST_JUMP),
        )

    @property
    def log_ratio(self) -> float:
        """The natural log of how much likelier all this is from one person than from two."""
        return _INTERCEPT + float(np.dot(astuple(self), astuple(_WEIGHTS)))

    @property
    def objections(self) -> list[str]:
        """Sentences on what, besides the glucoprint, counts against one person by about three to one or more."""
        terms = dict(zip(asdict(self), np.multiply(astuple(self), astuple(_WEIGHTS)), strict=True))
        return [text for text, names in _OBJECTIONS.items() if sum(terms[name] for name in names) <= -VERDICT_FROM]


# Fitted on training people by `python benchmarks/wrong_patient.py fit`.
_INTERCEPT = 1.10
_WEIGHTS = WearerEvidence(
    glucoprint=1.18,
    other_sensor=-1.25,
    dropouts=-0.56,
    both_log=1.97,
    entries_a_day=-1.73,
    entry_size=-5.22,
    meet=0.51,
    jump=-6.12,
)


def _habit(entries: Logbook) -> tuple[float, float]:
    if len(entries) < _LEAST_ENTRIES:
        return np.nan, np.nan
    logged_days = len(np.unique(entries.time.astype("datetime64[D]")))
    return float(np.log(len(entries) / logged_days)), float(np.log(entries.amount).mean())


def _jump(first: Readings, second: Readings) -> float | None:
    """Return the step in log glucose where one ends and the other begins, or None if they do not meet."""
    for earlier, later in ((first, second), (second, first)):
        if 0 < later.clock_s[0] - earlier.clock_s[-1] <= _MEET_WITHIN_S:
            return abs(float(np.log(later.glucose_mgdl[0] / earlier.glucose_mgdl[-1])))
    return None
