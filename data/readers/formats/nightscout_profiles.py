"""Nightscout's profiles and profile switches, as pump settings on the clock that a record is shown in."""

import html
import math
import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ....analytics.arrays import Floats, Ints
from ....analytics.errors import GlucoscopeError
from ....analytics.therapy.pump import PumpSettings, Schedule
from ....analytics.units import MGDL_PER_MMOL, Unit
from ..column import number
from ..glucose import unit_in
from ..json_records import JsonRecord, nested_object
from ..zones import offsets_at_instants_min, zone_named

_DAY_MIN = 24 * 60
_PLACEHOLDER_BASAL = ((0, 0.1),)  # A new site has this, whether or not its owner wears a pump.
_MOST_U_PER_H = 35
_MOST_MMOL = 35
_END_OF_TIME_S = 4e9


@dataclass(frozen=True)
class _Profile:
    settings: PumpSettings
    zone: str = ""


def is_profile(record: JsonRecord) -> bool:
    return "defaultProfile" in record or ("basal" in record and "carbratio" in record)


def is_switch(record: JsonRecord) -> bool:
    return record.get("eventType") == "Profile Switch" and record.get("isValid") is not False


def stated_unit(record: JsonRecord) -> Unit | None:
    """Return the unit that a profile, a profile switch or a site's status says that its owner reads."""
    own = _stored(record, record.get("defaultProfile")) or nested_object(record.get("profileJson"))
    return unit_in(str(own.get("units") or nested_object(record.get("settings")).get("units") or record.get("units")))


def newest_unit(records: Sequence[JsonRecord]) -> Unit | None:
    return next(filter(None, map(stated_unit, sorted(records, key=_start_s, reverse=True))), None)


def settings_timeline(
    records: Sequence[JsonRecord], times_s: Ints, shown_offsets_min: Callable[[Ints], Floats]
) -> list[tuple[int, PumpSettings]]:
    """Return the settings that profiles and switches put in force, each with its instant.

    `times_s` are the instants, in order, that have data. What was in force at the first is dated to it.
    A schedule runs in its profile's zone, so it is turned to the clock that is shown, and again when either changes.
    """
    changes = _changes([record for record in records if record.get("isValid") is not False])
    timeline: list[tuple[int, PumpSettings]] = []
    ends_s = [*(start_s for start_s, _ in changes[1:]), math.inf]
    first_s = int(times_s[0]) if len(times_s) else 0
    for (start_s, profile), end_s in zip(changes, ends_s, strict=False):
        if end_s <= first_s:
            continue
        within = slice(*times_s.searchsorted([start_s, end_s]))
        instants_s = np.r_[max(start_s, first_s), times_s[within]].astype(np.int64)
        shift_min = np.zeros(len(instants_s))
        with suppress(GlucoscopeError):  # Without a known zone, the profile is taken to be on the shown clock.
            if profile.zone:
                shift_min = shown_offsets_min(instants_s) - _offsets_min(instants_s, profile.zone)
        for row in np.flatnonzero(np.r_[True, np.diff(shift_min) != 0]):
            settings = _turned(profile.settings, int(shift_min[row]))
            if not timeline or settings != timeline[-1][1]:
                timeline.append((int(instants_s[row]), settings))
    return timeline


def _offsets_min(instants_s: Ints, zone: str) -> Floats:
    if fixed := re.fullmatch(r"(?:GMT|UTC)([-+])(\d\d?):?(\d\d)?", zone):
        offset_min = int(fixed[2]) * 60 + int(fixed[3] or 0)
        return np.full(len(instants_s), -offset_min if fixed[1] == "-" else offset_min, float)
    return offsets_at_instants_min(instants_s, zone_named(re.sub("^ETC/", "Etc/", zone)))


def _changes(records: Sequence[JsonRecord]) -> list[tuple[int, _Profile]]:
    """Return each change of the profile in force. When a switch with a duration ends, the one before it returns."""
    dated = sorted((record for record in records if _start_s(record) >= 0), key=_start_s)
    documents, switches = list(filter(is_profile, dated)), list(filter(is_switch, dated))
    lasting = [switch for switch in switches if not _value(switch.get("duration")) > 0]
    document_starts, switch_starts, lasting_starts = (
        list(map(_start_s, group)) for group in (documents, switches, lasting)
    )

    def latest(group: list[JsonRecord], starts_s: list[int], instant_s: int) -> JsonRecord:
        position = bisect_right(starts_s, instant_s)
        return group[position - 1] if position else {}

    changes = []
    for instant_s in sorted({*document_starts, *switch_starts, *map(_end_s, switches)} - {_END_OF_TIME_S}):
        document = latest(documents, document_starts, int(instant_s))
        switch = latest(switches, switch_starts, int(instant_s))
        if _end_s(switch) <= instant_s:
            switch = latest(lasting, lasting_starts, int(instant_s))
        changes.append((int(instant_s), _in_force(document, switch)))
    return changes


def _in_force(document: JsonRecord, switch: JsonRecord) -> _Profile:
    carried = nested_object(switch.get("profileJson"))
    name = switch.get("originalProfileName") or switch.get("profile")
    # An app that carries its profile in the switch uploads edits too, which change nothing until the next switch.
    superseded = not carried and not _stored(document, name) and _start_s(document) > _start_s(switch)
    if not switch or superseded:
        name, switch = document.get("defaultProfile"), {}
    usual = _stored(document, document.get("defaultProfile")) or document
    # A switch to a profile that is not at hand leaves the schedule unknown.
    fields = carried or (_stored(document, name) if switch else usual)
    strength = _value(switch.get("percentage")) / 100
    strength = strength if strength > 0.01 else 1
    low = _schedule(fields.get("target_low"))
    in_mmol = low[0][1] < _MOST_MMOL if low else unit_in(str(fields.get("units") or document.get("units"))) is Unit.MMOL
    to_mgdl = MGDL_PER_MMOL if in_mmol else 1
    basal, action_h = _schedule(fields.get("basal"), strength), _value(fields.get("dia"))
    settings = PumpSettings(
        name=html.unescape(str(name or ""))[:80] + ("" if strength == 1 else f" at {strength:.0%}"),
        basal_u_per_h=basal if all(rate <= _MOST_U_PER_H for _, rate in basal) else (),
        carb_ratio_g_per_u=_schedule(fields.get("carbratio"), 1 / strength),
        sensitivity_mgdl_per_u=_schedule(fields.get("sens"), to_mgdl / strength),
        target_low_mgdl=_schedule(fields.get("target_low"), to_mgdl),
        target_high_mgdl=_schedule(fields.get("target_high"), to_mgdl),
        insulin_action_min=action_h * 60 if action_h > 0 else None,
        schedule_is_delivered=basal != _PLACEHOLDER_BASAL or _schedule(fields.get("sens")) != ((0, 100),),
    )
    shift = np.nan_to_num(_value(switch.get("timeshift")))  # AAPS wrote hours, and then milliseconds.
    settings = _turned(settings, round(shift * 60 if abs(shift) <= 24 else shift / 60_000))
    return _Profile(settings, str(fields.get("timezone") or usual.get("timezone") or ""))


def _stored(document: JsonRecord, name: Any) -> JsonRecord:
    return nested_object(nested_object(document.get("store")).get(str(name)))


def _schedule(steps: Any, factor: float = 1) -> Schedule:
    """Read a list of times and values, or one value for the whole day. With a step unreadable, none is trusted."""
    values = {}
    for step in map(nested_object, steps if isinstance(steps, list) else [{"time": "0:00", "value": steps}]):
        clock = re.match(r"(\d\d?):(\d\d)", str(step.get("time")))
        minute = int(clock[1]) * 60 + int(clock[2]) if clock else _value(step.get("timeAsSeconds")) / 60
        if not (0 <= minute < _DAY_MIN and _value(step.get("value")) >= 0):
            return ()
        values[int(minute)] = round(_value(step["value"]) * factor, 4)
    return tuple(sorted(values.items()))


def _turned(settings: PumpSettings, later_min: int) -> PumpSettings:
    def turn(schedule: Schedule) -> Schedule:
        if len(schedule) < 2 or not later_min % _DAY_MIN:
            return schedule
        steps = sorted(((minute + later_min) % _DAY_MIN, value) for minute, value in schedule)
        return tuple(steps if steps[0][0] == 0 else [(0, steps[-1][1]), *steps])

    turned: dict[str, Any] = {name: turn(value) for name, value in vars(settings).items() if isinstance(value, tuple)}
    return replace(settings, **turned)


def _value(value: Any) -> float:
    result = number(str(value))
    return result if abs(result) < 1e14 else math.nan


def _start_s(record: JsonRecord) -> int:
    """Return when a record takes effect, or -1."""
    for key in ("startDate", "created_at"):
        with suppress(ValueError):
            moment = datetime.fromisoformat(str(record.get(key)))
            return max(0, int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()))
    instants_s = (_value(record.get(key)) / 1000 for key in ("mills", "date"))
    return next((int(instant_s) for instant_s in instants_s if 0 <= instant_s < _END_OF_TIME_S), -1)


def _end_s(switch: JsonRecord) -> float:
    minutes = _value(switch.get("duration"))
    return min(_start_s(switch) + round(minutes * 60), _END_OF_TIME_S) if minutes > 0 else _END_OF_TIME_S
