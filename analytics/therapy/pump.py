"""A pump's settings and modes, as the logbook holds them."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np

from ..recording import EntryKind, Logbook
from .spans import Steps

Schedule = tuple[tuple[int, float], ...]  # Values by the minute of the day at which each starts, in order.
_LONGEST_OPEN_MODE_MIN = 366 * 24 * 60  # Pumps log a mode only when it changes.


class PumpMode(StrEnum):
    """The values are stored, so they never change."""

    MANUAL = "manual"
    AUTOMATED = "automated"
    SLEEP = "sleep"  # This and the next are automated too, with another target.
    EXERCISE = "exercise"


@dataclass(frozen=True)
class PumpSettings:
    """What a file says of the settings. It is stored as JSON in an entry's text, so fields may only be added."""

    name: str = ""  # Of the profile.
    basal_u_per_h: Schedule = ()
    carb_ratio_g_per_u: Schedule = ()
    sensitivity_mgdl_per_u: Schedule = ()
    target_low_mgdl: Schedule = ()
    target_high_mgdl: Schedule = ()
    insulin_action_min: float | None = None
    schedule_is_delivered: bool = False  # The file logs only departures from the basal schedule, as Nightscout does.

    def to_text(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"), allow_nan=False)

    @classmethod
    def from_text(cls, text: str) -> "PumpSettings":
        fields = json.loads(text)
        schedules = {name: _schedule(pairs) for name, pairs in fields.items() if isinstance(pairs, list)}
        return cls(**fields | schedules)


def _schedule(pairs: list[list[float]]) -> Schedule:
    return tuple((int(minute), float(value)) for minute, value in pairs)


def settings_history(logbook: Logbook) -> list[tuple[datetime, PumpSettings]]:
    """Return the settings with the time from which each held, leaving out those that only repeat the one before."""
    entries = logbook.only(EntryKind.SETTINGS)
    changed = entries[np.r_[True, entries.text[1:] != entries.text[:-1]]] if len(entries) else entries
    return list(zip(changed.time.tolist(), map(PumpSettings.from_text, changed.text), strict=True))


def modes(logbook: Logbook) -> Steps:
    """Return the pump's modes, each as its position in `PumpMode`."""
    entries, positions = logbook.only(EntryKind.MODE), {mode.value: float(n) for n, mode in enumerate(PumpMode)}
    values = np.array([positions.get(text, np.nan) for text in entries.text])
    return Steps.of(entries, values, longest_open_min=_LONGEST_OPEN_MODE_MIN)
