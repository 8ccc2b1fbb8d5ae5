"""A quick check for duplicate readings, which rules most pairs of recordings out before they are compared in full."""

from typing import Protocol

import numpy as np

from .arrays import Floats, Ints
from .merge import COPY_WITHIN_MGDL, COPY_WITHIN_S

_SAMPLE_SIZE = 32
_CONCURRENT_WITHIN_S = 8 * 60
_MIN_AGREEING_SHARE = 0.25  # Far under that of copies, and far over chance.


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
