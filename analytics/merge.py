"""Merge overlapping readings and logbooks, and remove duplicates."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from .arrays import Bools, Floats, Ints, nearest, true_runs
from .readings import ReadingFlag, Readings
from .recording import LASTING_KINDS, EntryKind, Logbook

# Uploaders stamp one reading up to a minute apart, and a spreadsheet may drop the seconds on top of that.
COPY_WITHIN_S = 120
_SAME_ENTRY_WITHIN_S = 60
_KEY_SPACING_S = 10**11  # More than any two times differ by.
# A value that went through mmol/L with one decimal is off by up to 0.9 mg/dL.
COPY_WITHIN_MGDL = 1.0

_MIN_COPIED_SHARE = 0.9
_UPLOADERS_APART_S = 90
_FASTEST_STEP_S = 30  # No sensor reports twice in this time.
_SLOW_INTERVALS_S = (300, 900)


def merge_readings(sources: Sequence[Readings]) -> Readings:
    """Join sources. Where two hold the same reading, or the same instant, the earlier source wins."""
    merged = sources[0].in_order() if sources else Readings.of([], [])
    for source in sources[1:]:
        merged = Readings.concatenate([merged, source[~already_held(source, merged)]]).in_order()
    return merged


def already_held(new: Readings, existing: Readings) -> Bools:
    """Mark the new readings that are duplicates of existing ones, or have exactly the same time."""
    apart_s, difference_mgdl, tolerance_s = compare_with_nearest(new, existing)
    return (apart_s == 0) | _is_copy(apart_s, difference_mgdl, tolerance_s)


def holds_copies(first: Readings, second: Readings) -> bool:
    """Whether two sources overlap and hold the same readings there, as two exports of one sensor do."""
    apart_s, difference_mgdl, tolerance_s = compare_with_nearest(first, second)
    paired = apart_s <= tolerance_s
    return bool(paired.any() and np.mean(difference_mgdl[paired] <= COPY_WITHIN_MGDL) >= _MIN_COPIED_SHARE)


def repeated_rows(moment_s: Ints, glucose_mgdl: Floats) -> Bools:
    """Mark the rows of one source that repeat an earlier row's instant, or are a second uploader's copy."""
    distinct_s, rows = np.unique(moment_s, return_index=True)
    repeats = np.ones(len(moment_s), dtype=bool)
    repeats[rows] = False
    step_s = np.diff(distinct_s)
    # Neighbours on a 1-minute sensor are as close as copies. Copies come in short bursts, 5 or 15 minutes apart.
    starts, stops = true_runs(step_s <= _UPLOADERS_APART_S)
    burst_starts_s = distinct_s[np.r_[0, np.flatnonzero(step_s > _UPLOADERS_APART_S) + 1]] if len(rows) else distinct_s
    burst_step_s = np.diff(burst_starts_s, prepend=-np.inf, append=np.inf)
    at_sensor_interval = np.any(
        [np.abs(burst_step_s - interval_s) <= interval_s / 10 for interval_s in _SLOW_INTERVALS_S], axis=0
    )
    burst = np.searchsorted(burst_starts_s, distinct_s[starts])
    is_short = distinct_s[stops] - distinct_s[starts] <= _UPLOADERS_APART_S
    too_soon = step_s < _FASTEST_STEP_S
    too_soon[step_s <= _UPLOADERS_APART_S] |= np.repeat(
        is_short & (at_sensor_interval[burst] | at_sensor_interval[burst + 1]), stops - starts
    )
    repeats[rows[1:][too_soon & (np.abs(np.diff(glucose_mgdl[rows])) <= COPY_WITHIN_MGDL)]] = True
    return repeats


def compare_with_nearest(new: Readings, existing: Readings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pair each new reading with its existing duplicate, or else with the nearest existing reading.

    Return each pair's difference in seconds and in mg/dL, and the time tolerance in seconds for a duplicate.
    """
    new_s, existing_s = comparable_times_s(new, existing)
    return _match(new, new_s, existing, existing_s)


def comparable_times_s(first: Readings, second: Readings) -> tuple[Ints, Ints]:
    """Return the times of two sources on one scale: UTC if both know their zone, and otherwise the clock."""
    if first.zone_known and second.zone_known:
        return first.elapsed_s, second.elapsed_s
    return _clock_key_s(first, second), _clock_key_s(second, first)


def _match(new: Readings, new_s: Ints, existing: Readings, existing_s: Ints) -> tuple[Floats, Floats, Floats]:
    if not len(new) or not len(existing):
        return np.full(len(new), np.inf), np.full(len(new), np.inf), np.zeros(len(new))
    order = np.argsort(existing_s, kind="stable")
    nearest_index = nearest(existing_s[order], new_s)

    def compare(shift: int) -> Floats:
        match = order[np.clip(nearest_index + shift, 0, len(existing) - 1)]
        # On a 1-minute sensor the next real reading is nearer than a slower sensor's copy may be.
        tolerance_s = np.minimum(COPY_WITHIN_S, np.minimum(new.interval_min, existing.interval_min[match]) * 60 - 1)
        return np.array(
            [np.abs(new_s - existing_s[match]), np.abs(new.glucose_mgdl - existing.glucose_mgdl[match]), tolerance_s]
        )

    best = compare(0)
    for shift in (-1, 1):  # A second sensor's reading may lie nearer than the copy.
        other = compare(shift)
        best = np.where(_is_copy(*other) & ~_is_copy(*best), other, best)
    return best[0], best[1], best[2]


def _is_copy(apart_s: Floats, difference_mgdl: Floats, tolerance_s: Floats) -> Bools:
    return (apart_s <= tolerance_s) & (difference_mgdl <= COPY_WITHIN_MGDL)


def _clock_key_s(readings: Readings, other: Readings) -> Ints:
    """Return clock seconds to match on.

    Second passes (times repeated after the clock was set back) get a large offset, so they match only each other.
    """
    second_pass, other_second_pass = readings.has(ReadingFlag.SECOND_PASS), other.has(ReadingFlag.SECOND_PASS)
    if other_second_pass.any():
        # An export that begins inside a second pass cannot know it, but its values show which pass it is.
        matches_first, matches_second = (
            _is_copy(*_match(readings, readings.clock_s, part, part.clock_s))
            for part in (other[~other_second_pass], other[other_second_pass])
        )
        second_pass = second_pass | (matches_second & ~matches_first)
    return np.where(second_pass, readings.clock_s + 10**11, readings.clock_s)


def merge_logbooks(sources: Sequence[Logbook]) -> Logbook:
    """Join logbooks, leaving out entries that an earlier source holds with the same kind and amount."""
    if len(sources := list(filter(len, sources))) < 2:
        return Logbook.concatenate(sources)
    columns = ([getattr(source, column.name) for source in sources] for column in fields(Logbook))
    everything, ends = Logbook(*map(np.concatenate, columns)), np.cumsum([len(source) for source in sources])
    # Entries of equal content get neighbouring keys, in time order, and those of other content lie far apart.
    keys = _content_codes(everything) * _KEY_SPACING_S + everything.time.view(np.int64)
    kind, keep = everything.kind.copy(), np.ones(len(everything), dtype=bool)
    for start, end in pairwise(ends):
        earlier = np.flatnonzero(keep[:start])
        earlier = earlier[np.argsort(keys[earlier], kind="stable")]
        twin = earlier[nearest(keys[earlier], keys[start:end])]
        is_copy = np.abs(keys[twin] - keys[start:end]) <= _SAME_ENTRY_WITHIN_S
        keep[start:end] = ~is_copy
        kind[twin[is_copy & (kind[start:end] == EntryKind.AUTO_BOLUS.value)]] = EntryKind.AUTO_BOLUS.value
    return Logbook.concatenate([replace(everything, kind=kind)[keep]])


def _content_codes(logbook: Logbook) -> Ints:
    """Number the entries by what they say. Not every export says who gave a bolus, so that does not count."""
    kind = np.where(logbook.kind == EntryKind.AUTO_BOLUS.value, EntryKind.BOLUS.value, logbook.kind)
    # A later export may know that a rate lasted longer.
    minutes = np.where(np.isin(kind, LASTING_KINDS), np.nan_to_num(logbook.minutes, nan=-1).round(), 0)
    amount = np.nan_to_num(logbook.amount, nan=-1).round(2)
    contents = zip(
        kind.tolist(), amount.tolist(), minutes.tolist(), np.where(amount < 0, logbook.text, ""), strict=True
    )
    codes: dict[object, int] = {}
    return np.array([codes.setdefault(content, len(codes)) for content in contents], dtype=np.int64)
