"""Compare traces that overlap in time: whether they are copies, and whether they come from one body."""

from typing import Protocol

import numpy as np

from .arrays import Floats, Ints, nearest
from .merge import COPY_WITHIN_MGDL, COPY_WITHIN_S

_SAMPLE_SIZE = 32
_CONCURRENT_WITHIN_S = 8 * 60
_MIN_AGREEING_SHARE = 0.25  # Far under that of copies, and far over chance.

_STEP_S = 15 * 60
_CHANGE_OVER_S = 3600
_LAGS_S = (-1800, -900, 0, 900, 1800)  # Sensors lag the blood by different times, and clocks drift.
_MIN_CHANGES = 44  # Twelve hours. Over less, two people who share a mealtime often move together.
_MIN_CHANGE_SD_MGDL = 8.0  # Under this, a trace's changes are mostly the sensor's noise.
_MIN_CORRELATION = 0.55  # Chosen on the training people; benchmarks/two_sensors.py measures it on the others.


class Trace(Protocol):
    """The part of `Readings` that the check uses, so that the store need not unpack the rest."""

    @property
    def clock_s(self) -> Ints: ...
    @property
    def elapsed_s(self) -> Ints: ...
    @property
    def zone_known(self) -> bool: ...
    @property
    def glucose_mgdl(self) -> Floats: ...


def may_hold_copies(trace: Trace, other: Trace) -> bool:
    """Return whether two non-empty traces may share readings, judging from a sample.

    If too few of the sampled readings coincide in time to tell, return True.
    """
    in_utc = trace.zone_known and other.zone_known
    trace_s, other_s = (side.elapsed_s if in_utc else side.clock_s for side in (trace, other))
    shared_s = [max(trace_s[0], other_s[0]) - COPY_WITHIN_S, min(trace_s[-1], other_s[-1]) + COPY_WITHIN_S]
    first, stop = trace_s.searchsorted(shared_s)
    other_first, other_stop = other_s.searchsorted(shared_s)
    if stop <= first or other_stop <= other_first:
        return False
    if stop - first > other_stop - other_first:  # A copy may have been thinned, so the sparser one is sampled.
        trace, trace_s, other, other_s, first, stop = other, other_s, trace, trace_s, other_first, other_stop
    rows = first + np.arange(_SAMPLE_SIZE) * (stop - first) // _SAMPLE_SIZE
    near = (other_s.searchsorted(trace_s[rows]) - [[0], [1]]).clip(0, len(other_s) - 1)
    concurrent = (np.abs(other_s[near] - trace_s[rows]) <= _CONCURRENT_WITHIN_S).any(axis=0)
    agree = (np.abs(other.glucose_mgdl[near] - trace.glucose_mgdl[rows]) <= COPY_WITHIN_MGDL).any(axis=0)
    return bool(concurrent.sum() < _SAMPLE_SIZE / 4 or agree[concurrent].mean() >= _MIN_AGREEING_SHARE)


def rise_and_fall_together(trace: Trace, other: Trace) -> bool | None:
    """Return whether two traces move as two sensors on one person do, or None if they are too short or flat to tell.

    Hourly changes are compared, and not levels: two sensors can be far apart in level, and two people close.
    """
    in_utc = trace.zone_known and other.zone_known
    trace_s, other_s = (side.elapsed_s if in_utc else side.clock_s for side in (trace, other))
    if not len(trace_s) or not len(other_s):
        return None
    shared = (trace_s >= other_s.min()) & (trace_s <= other_s.max())
    moments_s = np.unique(trace_s[shared] // _STEP_S) * _STEP_S
    if len(moments_s) < _MIN_CHANGES:
        return None
    changes = _hourly_changes(trace_s, trace.glucose_mgdl, moments_s)
    correlations = []
    for other_changes in _hourly_changes(other_s, other.glucose_mgdl, np.add.outer(_LAGS_S, moments_s)):
        known = np.isfinite(changes + other_changes)
        if known.sum() < _MIN_CHANGES:
            continue
        pair = np.array([changes[known], other_changes[known]])
        if (spread := pair.std(axis=1)).max() >= _MIN_CHANGE_SD_MGDL:
            correlations.append(np.corrcoef(pair)[0, 1] if spread.min() > 0 else 0.0)
    return bool(max(correlations) >= _MIN_CORRELATION) if correlations else None


def _hourly_changes(times_s: Ints, glucose_mgdl: Floats, moments_s: Ints) -> Floats:
    """Return the change in the hour after each moment, or NaN where either end lies in a gap."""
    order = np.argsort(times_s, kind="stable")
    times_s, glucose_mgdl = times_s[order], glucose_mgdl[order]
    ends_s = np.array([moments_s, moments_s + _CHANGE_OVER_S])
    measured = np.abs(times_s[nearest(times_s, ends_s)] - ends_s) <= _CONCURRENT_WITHIN_S
    before, after = np.where(measured, np.interp(ends_s, times_s, glucose_mgdl), np.nan)
    return np.asarray(after - before)
