"""Joining sources that overlap, so that nothing counts twice."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Bools, Floats, Ints, nearest
from .readings import Flag, Readings
from .recording import Logbook

# Uploaders stamp one reading up to a minute apart, and a spreadsheet may drop the seconds on top of that.
COPY_WITHIN_S = 120
# A value that went through mmol/L with one decimal is off by up to 0.9 mg/dL.
COPY_WITHIN_MGDL = 1.0


def merge_readings(sources: Sequence[Readings]) -> Readings:
    """Join sources. Where two hold the same reading, or the same instant, the earlier source wins."""
    merged = Readings.of([], [])
    for source in sources:
        merged = Readings.concatenate([merged, source[~already_held(source, merged)]]).in_order()
    return merged


def already_held(new: Readings, held: Readings) -> Bools:
    """Mark the new readings that are copies of held ones, or claim the very same instant."""
    apart_s, differ_mgdl, reach_s = nearest_held(new, held)
    return (apart_s == 0) | ((apart_s <= reach_s) & (differ_mgdl <= COPY_WITHIN_MGDL))


def repeats_within(moment_s: Ints, glucose_mgdl: Floats) -> Bools:
    """Mark the rows of one source that repeat an earlier row's instant, or are a second uploader's copy."""
    _, rows = np.unique(moment_s, return_index=True)
    repeats = np.ones(len(moment_s), dtype=bool)
    repeats[rows] = False
    step_s = np.diff(moment_s[rows])
    alike = np.flatnonzero((step_s <= COPY_WITHIN_S) & (np.abs(np.diff(glucose_mgdl[rows])) <= COPY_WITHIN_MGDL))
    if len(alike):
        # Even with three uploaders, a third of the steps nearby are the sensor's own. A copy comes much sooner.
        nearby_s = sliding_window_view(np.pad(step_s, 4, mode="reflect"), 9)[alike]
        sensor_step_s = np.sort(nearby_s, axis=1)[:, -3]
        repeats[rows[alike[step_s[alike] < sensor_step_s * 0.45] + 1]] = True
    return repeats


def nearest_held(new: Readings, held: Readings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each new reading: seconds and mg/dL from the nearest held one, and the seconds within which a copy lies."""
    if not len(new) or not len(held):
        return np.full(len(new), np.inf), np.full(len(new), np.inf), np.zeros(len(new))
    by_utc = new.zone_known and held.zone_known
    new_s, held_s = (part.elapsed_s if by_utc else _clock_key_s(part) for part in (new, held))
    order = np.argsort(held_s, kind="stable")
    match = order[nearest(held_s[order], new_s)]
    # On a 1-minute sensor the next real reading is nearer than a slower sensor's copy may be.
    reach_s = np.minimum(COPY_WITHIN_S, np.minimum(new.interval_min, held.interval_min[match]) * 60 - 1)
    return np.abs(new_s - held_s[match]), np.abs(new.glucose_mgdl - held.glucose_mgdl[match]), reach_s


def _clock_key_s(readings: Readings) -> Ints:
    """Clock seconds, with second passes moved far away so that they match only each other."""
    return readings.clock_s + readings.has(Flag.SECOND_PASS) * np.int64(10**11)


def merge_logbooks(sources: Sequence[Logbook]) -> Logbook:
    """Join logbooks, leaving out entries that an earlier source holds with the same kind and amount."""
    merged = Logbook.of([], [])
    for source in sources:
        keep = np.ones(len(source), dtype=bool)
        times_s = merged.time.view(np.int64)
        first = np.searchsorted(times_s, source.time.view(np.int64) - 60)
        last = np.searchsorted(times_s, source.time.view(np.int64) + 60, side="right")
        for row in np.flatnonzero(last > first):
            keep[row] = all(_content(merged, held) != _content(source, row) for held in range(first[row], last[row]))
        merged = Logbook.concatenate([merged, source[keep]])
    return merged


def _content(logbook: Logbook, row: int) -> tuple[str, float | str]:
    amount = float(logbook.amount[row])
    return logbook.kind[row], logbook.text[row] if np.isnan(amount) else round(amount, 2)
