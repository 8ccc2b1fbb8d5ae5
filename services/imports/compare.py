"""Compare the stored imports of a file with what today's readers find in its original."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analytics.arrays import Floats, Ints, Times
from ...analytics.readings import ReadingFlag, Readings
from ...analytics.recording import READER_VERSION, EntryKind, Logbook, Recording

_MIN_SHARED = 0.5  # Of the shorter series. With less in common, the clock, the unit or the table was read otherwise.
_VALUES_PER_SECOND = 10_000  # More than any glucose in mg/dL.


def same_readings(stored: Readings, found: Readings) -> bool:
    if len(stored) != len(found):
        return False
    old, new = (readings[np.lexsort((readings.glucose_mgdl, readings.clock_s))] for readings in (stored, found))
    beyond_range = ReadingFlag.BELOW_RANGE | ReadingFlag.ABOVE_RANGE
    return (
        np.array_equal(old.time, new.time)
        and np.allclose(old.glucose_mgdl, new.glucose_mgdl)
        and np.array_equal(old.has(beyond_range), new.has(beyond_range))
    )


def counterparts(stored: Sequence[Recording], found: Sequence[Recording]) -> list[int | None]:
    """Return, for each stored person, their position in `found`, or None where that is not certain."""
    if len(stored) == len(found) == 1:
        return [0]
    by_id: dict[str, list[int]] = {}
    for position, recording in enumerate(found):
        by_id.setdefault(recording.id, []).append(position)
    positions = []
    for old in stored:
        candidates = by_id.get(old.id, [])
        if len(candidates) > 1:  # People in a zip may share an id.
            candidates = [position for position in candidates if found[position].identity.name == old.identity.name]
        if len(candidates) != 1:
            by_readings = candidates or (range(len(found)) if len(old.readings) else [])
            candidates = [position for position in by_readings if same_readings(old.readings, found[position].readings)]
        positions.append(candidates[0] if len(candidates) == 1 else None)
    return [position if positions.count(position) == 1 else None for position in positions]


def refreshed(stored: Sequence[Recording], found: Sequence[Recording]) -> list[Recording]:
    """Return the stored recordings with today's logbooks and notes. `found` is empty if the file is refused."""
    # With fewer people, one logbook may hold what was stored as several people's.
    positions = counterparts(stored, found if len(found) >= len(stored) else [])
    return [
        _refreshed(old, None if position is None else found[position], more_people=len(found) > len(stored))
        for old, position in zip(stored, positions, strict=True)
    ]


def _refreshed(old: Recording, new: Recording | None, *, more_people: bool) -> Recording:
    flagged = replace(old, reader_version=READER_VERSION, reads_differently=True)
    if new is None:
        return flagged
    if same_readings(old.readings, new.readings):
        notes = replace(flagged, assumptions=new.assumptions, skipped=new.skipped)
        return replace(notes, logbook=new.logbook, reads_differently=more_people)
    if more_people or not _mostly_agree(old.readings, new):
        return flagged
    return replace(flagged, logbook=_without_stored_readings(new.logbook, old.readings), skipped=new.skipped)


def _mostly_agree(stored: Readings, new: Recording) -> bool:
    sticks = new.logbook.only(EntryKind.FINGER_STICK)
    old_keys = _keys(stored.time, stored.glucose_mgdl)
    new_keys = np.r_[_keys(new.readings.time, new.readings.glucose_mgdl), _keys(sticks.time, sticks.amount)]
    return len(np.intersect1d(old_keys, new_keys)) > _MIN_SHARED * min(len(old_keys), len(new_keys))


def _without_stored_readings(logbook: Logbook, stored: Readings) -> Logbook:
    """Leave out the finger-sticks that the record holds as readings, since they would count twice."""
    held = np.isin(_keys(logbook.time, logbook.amount), _keys(stored.time, stored.glucose_mgdl))
    return logbook[~(held & (logbook.kind == EntryKind.FINGER_STICK.value))]


def _keys(time: Times, glucose_mgdl: Floats) -> Ints:
    return time.astype(np.int64) * _VALUES_PER_SECOND + np.nan_to_num(glucose_mgdl).round().astype(np.int64)
