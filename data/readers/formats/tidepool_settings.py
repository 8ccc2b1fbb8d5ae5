"""Tidepool's pump settings: one nested record in the API, and a row for each step of a schedule in the web export."""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from ....analytics.arrays import Floats
from ....analytics.recording import EntryKind
from ....analytics.therapy.pump import PumpSettings, Schedule
from ....analytics.units import MGDL_PER_MMOL
from ..column import Column, number
from ..draft import Draft
from ..json_records import JsonRecord, nested_object, nested_value
from ..table import Table

_BASAL, _RATIO, _SENSITIVITY, _TARGET = "basalSchedule", "carbRatio", "insulinSensitivity", "bgTarget"
_PLURALS = {_BASAL: "basalSchedules", _RATIO: "carbRatios", _SENSITIVITY: "insulinSensitivities", _TARGET: "bgTargets"}
_FIELDS = {
    _BASAL: ("start", "rate"),
    _RATIO: ("start", "amount"),
    _SENSITIVITY: ("start", "amount"),
    _TARGET: ("start", "low", "high", "target", "range"),
}
SETTINGS_KEYS = (
    "activeSchedule", "scheduleName", "units.bg", "units.carb", *_PLURALS, *_PLURALS.values(),
    *(f"{part}.{name}" for part, names in _FIELDS.items() for name in names),
)  # fmt: skip
_WORKBOOK_TITLES = {
    "low": "bglowtargetsetting",
    "high": "bghightargetsetting",
    "target": "bgtargetsetting",
    "range": "bgtargetrangesetting",
}
_MOST_MMOL = 35


class SettingsRows:
    """Collects the active schedules of each upload, which a workbook spreads over several sheets."""

    def __init__(self) -> None:
        self._steps: dict[tuple[str, str], dict[str, list[JsonRecord]]] = defaultdict(lambda: defaultdict(list))
        self._offset_min: dict[tuple[str, str], float] = {}
        self._in_mgdl: set[tuple[str, str]] = set()
        self._in_exchanges: set[tuple[str, str]] = set()

    def add(self, table: Table, time: Column, offset_min: Floats) -> None:
        def texts(pattern: str) -> list[str]:
            return table[f"^({pattern.lower()})$"].cells.to_pylist()

        uploads = list(zip(time.cells.to_pylist(), texts("activeSchedule"), strict=True))
        self._offset_min |= zip(uploads, offset_min.tolist(), strict=True)
        units = list(map(" ".join, zip(texts("units"), texts("unitsBg"), texts("unitsCarb"), strict=True)))
        self._in_exchanges |= {upload for upload, unit in zip(uploads, units, strict=True) if "exchange" in unit}
        for part, names in _FIELDS.items():
            steps = zip(
                *(texts(f"{part}{name}|{_WORKBOOK_TITLES.get(name, part + name)}") for name in names), strict=True
            )
            rows = zip(uploads, texts("scheduleName"), steps, texts(part), texts(_PLURALS[part]), units, strict=True)
            for upload, schedule, step, only, by_name, unit in rows:
                whole = nested_object(by_name).get(upload[1]) or nested_value(only)
                if isinstance(whole, list):
                    self._steps[upload][part] += map(nested_object, whole)
                elif step[0] and schedule in ("", upload[1]):
                    self._steps[upload][part].append(dict(zip(names, step, strict=True)))
                    if "mg" in unit:  # The API stores mmol/L whatever it says; only the web export converts.
                        self._in_mgdl.add(upload)

    def log(self, draft: Draft) -> None:
        uploads = list(self._steps)
        draft.log(
            EntryKind.SETTINGS,
            Column.of(time for time, _ in uploads),
            also=np.ones(len(uploads), bool),
            text=Column.of(self._settings(upload).to_text() for upload in uploads),
            offset_min=np.array([self._offset_min[upload] for upload in uploads]),
        )

    def _settings(self, upload: tuple[str, str]) -> PumpSettings:
        steps = self._steps[upload]
        targets = [{"start": step.get("start"), **_target_range(step)} for step in steps[_TARGET]]
        low = _schedule(targets, "low")
        in_mgdl = low[0][1] > _MOST_MMOL if low else upload in self._in_mgdl
        to_mgdl = 1 if in_mgdl else MGDL_PER_MMOL
        return PumpSettings(
            name=upload[1],
            basal_u_per_h=_schedule(steps[_BASAL], "rate"),
            carb_ratio_g_per_u=() if upload in self._in_exchanges else _schedule(steps[_RATIO], "amount"),
            sensitivity_mgdl_per_u=_schedule(steps[_SENSITIVITY], "amount", to_mgdl, digits=1),
            target_low_mgdl=_schedule(targets, "low", to_mgdl, digits=1),
            target_high_mgdl=_schedule(targets, "high", to_mgdl, digits=1),
        )


def _target_range(step: JsonRecord) -> dict[str, float]:
    """Pumps state a low and a high, a target alone, or a target with a high or with a range around it."""
    low, high, target, around = (number(str(step.get(name))) for name in ("low", "high", "target", "range"))
    around = 0 if math.isnan(around) else around
    return {"low": low if low > 0 else target - around, "high": high if high > 0 else target + around}


def _schedule(steps: list[Any], name: str, factor: float = 1, *, digits: int = 3) -> Schedule:
    pairs = [(_minute(str(step.get("start"))), number(str(step.get(name))) * factor) for step in steps]
    if not all(0 <= minute < 24 * 60 and 0 <= value < math.inf for minute, value in pairs):
        return ()
    return tuple(sorted({int(minute): round(value, digits) for minute, value in pairs}.items()))


def _minute(start: str) -> float:
    """Read a time of day: milliseconds in the API, and a time on a dummy date in the web export."""
    clock = re.search(r"(\d\d?):(\d\d)", start)
    if not clock:
        return 0 if re.fullmatch(r"\d{4}-\d\d-\d\d", start) else number(start) / 60_000  # A bare date is midnight.
    half = re.search("(?i)([ap])m$", start)
    hour = int(clock[1]) % 12 + (12 if half[1] in "pP" else 0) if half else int(clock[1])
    return hour * 60 + int(clock[2])
