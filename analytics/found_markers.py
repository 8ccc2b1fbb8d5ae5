"""Markers that nobody entered: changes of pump settings and of sensor type, and lasting changes of pattern."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby, pairwise

import numpy as np

from .arrays import Floats
from .glucoprint.changes import find_changes
from .glucoprint.days import Days
from .history import Marker, MarkerKind
from .readings import SENSOR_INTERVALS_MIN, Readings
from .recording import Logbook, Recording
from .therapy.pump import PumpSettings, Schedule, settings_history
from .wording import listed

_SAME_SETTING = 0.01  # Files round a converted setting differently. A pump's smallest step is larger.
_LEAST_SENSOR_DAYS = 3
_MAKERS = {"dexcom": "Dexcom", "libre": "FreeStyle Libre", "medtronic": "Medtronic"}  # Other sources carry any sensor.
_MODEL = re.compile(r"\b(?:G[4-7]|Libre [23])\b")


def pump_changes(logbook: Logbook) -> list[Marker]:
    """Mark each day that ends with other settings than it began with. A setting that a file omits has not changed."""
    known: dict[str, Floats] = {}
    markers = []
    for day, entries in groupby(settings_history(logbook), key=lambda entry: entry[0].date()):
        before: dict[str, Floats] = {}
        for _, settings in entries:
            stated = _stated_settings(settings)
            before = stated | known | before
            known |= stated
        changed = [name for name in before if not np.allclose(before[name], known[name], rtol=_SAME_SETTING)]
        if changed:
            markers.append(Marker(day, MarkerKind.PUMP_SETTINGS, f"The pump's {listed(changed)} changed."))
    return markers


def _stated_settings(settings: PumpSettings) -> dict[str, Floats]:
    action_min = settings.insulin_action_min
    schedules: dict[str, Sequence[Schedule]] = {
        "basal rates": [settings.basal_u_per_h],
        "carb ratios": [settings.carb_ratio_g_per_u],
        "correction factors": [settings.sensitivity_mgdl_per_u],
        "targets": [
            settings.target_low_mgdl or settings.target_high_mgdl,
            settings.target_high_mgdl or settings.target_low_mgdl,
        ],
        "insulin action time": [((0, action_min),) if action_min else ()],
    }
    return {name: np.concatenate(list(map(_by_minute, parts))) for name, parts in schedules.items() if all(parts)}


def _by_minute(schedule: Schedule) -> Floats:
    """Spell a schedule out, so that a segment split in two equals the whole one. The last runs on past midnight."""
    starts, values = zip(*schedule, strict=True)
    return np.array(values, dtype=float)[np.searchsorted(starts, np.arange(1440), side="right") - 1]


def sensor_changes(readings: Readings, recordings: Sequence[Recording]) -> list[Marker]:
    """Mark where the sensor's maker, model or interval changes. A new sensor of the same type is no change."""
    makers: dict[date, set[str]] = defaultdict(set)
    models: dict[date, set[str]] = defaultdict(set)
    for recording in recordings:
        if maker := _MAKERS.get(recording.source):
            named = set(_MODEL.findall(" ".join(recording.devices)))
            for day in np.unique(recording.readings.day).tolist():
                makers[day].add(maker)
                models[day] |= named
    texts = {
        day: f"The time between readings went from {old} to {new} min."
        for day, old, new in _lasting_changes(_intervals_by_day(readings))
    }
    for names in (models, makers):
        for day, old, new in _lasting_changes(names):
            texts = {other: text for other, text in texts.items() if abs((other - day).days) >= _LEAST_SENSOR_DAYS}
            texts[day] = f"The sensor changed from {old} to {new}."
    return [Marker(day, MarkerKind.SENSOR, text) for day, text in sorted(texts.items())]


def _intervals_by_day(readings: Readings) -> dict[date, set[str]]:
    intervals = defaultdict(set)
    for interval_min in SENSOR_INTERVALS_MIN:
        for day in np.unique(readings.day[readings.interval_min == interval_min]).tolist():
            intervals[day].add(str(interval_min))
    return intervals


def _lasting_changes(by_day: Mapping[date, set[str]]) -> Iterator[tuple[date, str, str]]:
    """Yield each change with its first day. Days with several values, and runs of a day or two, are passed over."""
    clear = sorted((day, min(values)) for day, values in by_day.items() if len(values) == 1)
    runs = [list(run) for _, run in groupby(clear, key=lambda pair: pair[1])]
    for (_, old), (day, new) in pairwise(run[0] for run in runs if len(run) >= _LEAST_SENSOR_DAYS):
        if old != new:
            yield day, old, new


def pattern_changes(days: Days) -> list[Marker]:
    text = "From about this day, glucose changed in its level, its daily pattern or both."
    return [Marker(day, MarkerKind.PATTERN, text) for day in find_changes(days)]
