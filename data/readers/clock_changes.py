"""Finding the readings that a device made after its clock was set back, in autumn or on a journey west."""

import math
from datetime import datetime
from itertools import pairwise

import numpy as np

from ...analytics.arrays import Bools, Floats, Ints, true_runs
from ...analytics.merge import COPY_WITHIN_MGDL

_HOUR_S = 3600
_MAX_SET_BACK_S = 14 * _HOUR_S
_MAX_DRIFT_S = 600  # Between a clock and a transmitter's counter, from one reading to the next.
_MIN_SET_BACK_S = 1500
_SENSORS_DIFFER_BY = 0.15  # Two sensors on one person mostly agree to within this share.
_FIRST_SUNDAY = 3  # In days from 1970.
_USUAL_STEP_QUANTILE = 0.7
_CROWDED_INTERVALS = 1.25  # Three readings within so many intervals may be two passes.


def second_passes(clock_s: Ints, glucose_mgdl: Floats, counter_s: Floats, transmitter: Ints) -> Bools:
    """Mark the readings, from one device and in file order, whose clock times repeat after a set-back.

    `counter_s` runs on through clock changes, from a start of its own for each transmitter, and is NaN if unknown.
    """
    if len(clock_s) < 4:
        return np.zeros(len(clock_s), bool)
    step_s = clock_s[1:] - clock_s[:-1]
    if _runs_evenly_forward(step_s) and np.isnan(counter_s).all():
        return np.zeros(len(clock_s), bool)
    if (step_s < 0).sum() > (step_s > 0).sum():
        return second_passes(clock_s[::-1], glucose_mgdl[::-1], counter_s[::-1], transmitter[::-1])[::-1]
    sorted_steps_s = np.diff(np.sort(clock_s, kind="stable"))
    distinct_steps_s = sorted_steps_s[sorted_steps_s > 0]
    if not len(distinct_steps_s):
        return np.zeros(len(clock_s), bool)
    usual = math.ceil((len(distinct_steps_s) - 1) * _USUAL_STEP_QUANTILE)
    interval_s = float(np.partition(distinct_steps_s, usual)[usual])
    if step_s.min() >= 0 and np.isnan(counter_s).all():
        return _by_interleaving(clock_s, glucose_mgdl, interval_s)
    second_pass = _by_counter(clock_s, counter_s, transmitter, interval_s)
    if not second_pass.any():
        second_pass = _by_file_order(clock_s, glucose_mgdl, interval_s)
    rest = np.flatnonzero(~second_pass)
    rest = rest[np.argsort(clock_s[rest], kind="stable")]
    second_pass[rest] = _by_interleaving(clock_s[rest], glucose_mgdl[rest], interval_s)
    return second_pass


def _runs_evenly_forward(step_s: Ints) -> bool:
    """Tell, without sorting, that the clock never steps back and no readings are crowded."""
    if step_s.min() <= 0:
        return False
    crowded_from_s = math.ceil((step_s[1:] + step_s[:-1]).min() / _CROWDED_INTERVALS)
    return bool(np.count_nonzero(step_s < crowded_from_s) > _USUAL_STEP_QUANTILE * len(step_s) + 2)


def _by_counter(clock_s: Ints, counter_s: Floats, transmitter: Ints, interval_s: float) -> Bools:
    """Find second passes where the clock steps back while the transmitter's counter runs on."""
    second_pass = np.zeros(len(clock_s), bool)
    counted = np.flatnonzero(~np.isnan(counter_s))
    rows = counted[np.lexsort((counter_s[counted], transmitter[counted]))]
    clock_change_s = np.diff(clock_s[rows] - counter_s[rows])
    same_transmitter = np.diff(transmitter[rows]) == 0
    edges = np.r_[0, np.flatnonzero((np.abs(clock_change_s) > _MAX_DRIFT_S) | ~same_transmitter) + 1, len(rows)]
    set_back = same_transmitter & (np.diff(counter_s[rows]) > 0) & (clock_change_s >= -24 * _HOUR_S)
    set_back &= clock_change_s <= -_MIN_SET_BACK_S
    for segment in np.flatnonzero((set_back & (np.diff(clock_s[rows]) <= 0))[edges[1:-1] - 1]):
        before, after = rows[edges[segment] : edges[segment + 1]], rows[edges[segment + 1] : edges[segment + 2]]
        if len(before) > 1 and len(after) > 1:  # One row alone has a wrong counter.
            second_pass[after] = _repeated(clock_s[before], clock_s[after], interval_s)
    return second_pass


def _repeated(before_s: Ints, after_s: Ints, interval_s: float) -> Bools:
    """Mark the later run's times that the earlier run had already reached, if the two overlap at all."""
    return (after_s < before_s[-1] + interval_s / 2) & (after_s[-1] >= before_s[0])


def _by_file_order(clock_s: Ints, glucose_mgdl: Floats, interval_s: float) -> Bools:
    """Find second passes in a file in the order of events, whose times step back where the clock did."""
    second_pass = np.zeros(len(clock_s), bool)
    edges = np.r_[0, np.flatnonzero(np.diff(clock_s) < 0) + 1, len(clock_s)]
    if len(edges) > 3 + len(clock_s) / 50:
        return second_pass  # Sorted by something else.
    for (start, middle), (_, stop) in pairwise(pairwise(edges)):
        set_back_s = clock_s[middle - 1] + interval_s - clock_s[middle]
        if not _MIN_SET_BACK_S <= set_back_s <= _MAX_SET_BACK_S:
            continue
        rows = middle + np.flatnonzero(_repeated(clock_s[start:middle], clock_s[middle:stop], interval_s))
        first_pass_mgdl = np.interp(clock_s[rows], clock_s[start:middle], glucose_mgdl[start:middle])
        # Overlapping exports that were pasted together step back too, but repeat the values.
        is_copy = np.all(np.abs(glucose_mgdl[rows] - first_pass_mgdl) <= COPY_WITHIN_MGDL)
        # So does a row that was merely filed late.
        second_pass[rows] = len(rows) > 1 and (not is_copy or _is_autumn_hour(clock_s[middle], set_back_s, interval_s))
    return second_pass


def _by_interleaving(clock_s: Ints, glucose_mgdl: Floats, interval_s: float) -> Bools:
    """Find second passes in a file sorted by clock time, where the two passes are interleaved."""
    second_pass = np.zeros(len(clock_s), bool)
    starts, stops = true_runs(clock_s[2:] - clock_s[:-2] <= interval_s * _CROWDED_INTERVALS)
    if not len(starts):
        return second_pass
    possible = _may_be_passes(clock_s, starts, stops + 2 - starts, interval_s)
    for start, stop in zip(starts[possible], stops[possible], strict=True):
        rows = np.arange(start, stop + 2)
        # Either the outermost rows belong to the pairs, or they are the single readings next to them.
        candidates = (rows[1:-1].reshape(-1, 2), rows.reshape(-1, 2))
        pairs = min(candidates, key=lambda pairs: _misfit_s(clock_s[pairs], interval_s))
        misfit_s = _misfit_s(clock_s[pairs], interval_s)
        # The autumn hour is expected, so a few readings may be missing from it.
        expected = _is_autumn_hour(clock_s[pairs[0, 0]], len(pairs) * interval_s, _HOUR_S / 2)
        if misfit_s < interval_s / 2 or (expected and np.isfinite(misfit_s)):
            second_pass[_later_series(clock_s, glucose_mgdl, pairs, interval_s, expected=expected)] = True
    return second_pass


def _may_be_passes(clock_s: Ints, starts: Ints, sizes: Ints, interval_s: float) -> Bools:
    """Rule out, all at once, the runs of crowded rows that are only scans or a faster sensor's readings."""
    off_beat = np.abs(clock_s[2:] - clock_s[:-2] - interval_s) > interval_s / 4
    off_beat_before = np.zeros(len(clock_s), np.int64)  # Counted over every second row.
    off_beat_before[2::2], off_beat_before[3::2] = off_beat[::2].cumsum(), off_beat[1::2].cumsum()
    possible = np.zeros(len(starts), bool)
    for first, pairs in ((starts, sizes // 2), (starts + 1, sizes // 2 - 1)):
        regular = (pairs >= 2) & (off_beat_before[first + 2 * pairs - 2] == off_beat_before[first])
        hours = pairs * interval_s / _HOUR_S
        whole_hours = np.abs(hours - np.maximum(1, hours.round())) * _HOUR_S <= interval_s / 2 + 1
        on_a_sunday = clock_s[first] // (24 * _HOUR_S) % 7 == _FIRST_SUNDAY
        possible |= regular & (whole_hours | on_a_sunday)
    return possible & (sizes % 2 == 0)


def _misfit_s(pairs_s: Ints, interval_s: float) -> float:
    """Return how far a stretch of pairs is from lasting whole hours; infinity if they are no regular pairs."""
    length_s = len(pairs_s) * interval_s
    regular = np.all(np.abs(np.diff(pairs_s[:, 0]) - interval_s) <= interval_s / 4)
    if len(pairs_s) < 2 or length_s > _MAX_SET_BACK_S or not regular or np.diff(pairs_s).max() > interval_s * 0.9:
        return np.inf
    return abs(length_s - max(1, round(length_s / _HOUR_S)) * _HOUR_S)


def _later_series(clock_s: Ints, glucose_mgdl: Floats, pairs: Ints, interval_s: float, *, expected: bool) -> Ints:
    """Return the rows of the second pass, or none if the pairs are copies or come from two sensors."""
    before, after = max(pairs[0, 0] - 1, 0), min(pairs[-1, 1] + 1, len(clock_s) - 1)

    def roughness(passes: Ints) -> float:
        path = np.r_[before, passes[:, 0], passes[:, 1], after]
        off_beat_s = (np.diff(clock_s[path]) + interval_s / 2) % interval_s - interval_s / 2
        return float(np.square(np.diff(glucose_mgdl[path])).sum() + np.square(off_beat_s).sum())

    by_value = np.take_along_axis(pairs, np.argsort(glucose_mgdl[pairs], kind="stable"), axis=1)
    passes = min((pairs, pairs[:, ::-1], by_value, by_value[:, ::-1]), key=roughness)
    # Two sensors run side by side. Two passes differ, and the second takes up where the first left off.
    apart_mgdl = np.abs(np.diff(glucose_mgdl[passes])).mean()
    seam_mgdl = abs(glucose_mgdl[passes[-1, 0]] - glucose_mgdl[passes[0, 1]])
    is_evident = apart_mgdl > _SENSORS_DIFFER_BY * glucose_mgdl[passes].mean() and seam_mgdl < apart_mgdl / 2
    return passes[:, 1] if expected or is_evident else np.empty(0, np.int64)


def _is_autumn_hour(start_s: int, length_s: float, tolerance_s: float) -> bool:
    """Tell whether this is a night on which Europe, North America or Australasia sets clocks back."""
    start: datetime = np.datetime64(int(start_s), "s").item()
    is_changeover_sunday = start.weekday() == 6 and (
        start.day >= 25 if start.month == 10 else start.month in (4, 11) and start.day <= 7
    )
    return is_changeover_sunday and 1 <= start.hour <= 3 and abs(length_s - _HOUR_S) <= tolerance_s
