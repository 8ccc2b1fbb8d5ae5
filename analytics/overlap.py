"""A quick look for copied readings, which rules most pairs of recordings out before they are compared in full."""

from typing import Protocol

import numpy as np

from .arrays import Floats, Ints
from .merge import COPY_WITHIN_MGDL, COPY_WITHIN_S

_SAMPLED = 32
_CONCURRENT_WITHIN_S = 8 * 60
_SHARE_THAT_AGREES = 0.25  # Far under that of copies, and far over chance.


class Trace(Protocol):
    """The part of `Readings` that is looked at, so that the store need not unpack the rest."""

    @property
    def clock_s(self) -> Ints: ...
    @property
    def elapsed_s(self) -> Ints: ...
    @property
    def zone_known(self) -> bool: ...
    @property
    def glucose_mgdl(self) -> Floats: ...


def may_hold_copies(one: Trace, other: Trace) -> bool:
    """Neither may be empty. Where too few of the sampled readings coincide to tell, the answer is yes."""
    in_utc = one.zone_known and other.zone_known
    one_s, other_s = (each.elapsed_s if in_utc else each.clock_s for each in (one, other))
    shared_s = [max(one_s[0], other_s[0]) - COPY_WITHIN_S, min(one_s[-1], other_s[-1]) + COPY_WITHIN_S]
    first, stop = one_s.searchsorted(shared_s)
    other_first, other_stop = other_s.searchsorted(shared_s)
    if stop <= first or other_stop <= other_first:
        return False
    if stop - first > other_stop - other_first:  # A copy may have been thinned, so the sparser one is sampled.
        one, one_s, other, other_s, first, stop = other, other_s, one, one_s, other_first, other_stop
    rows = first + np.arange(_SAMPLED) * (stop - first) // _SAMPLED
    near = (other_s.searchsorted(one_s[rows]) - [[0], [1]]).clip(0, len(other_s) - 1)
    concurrent = (np.abs(other_s[near] - one_s[rows]) <= _CONCURRENT_WITHIN_S).any(axis=0)
    agree = (np.abs(other.glucose_mgdl[near] - one.glucose_mgdl[rows]) <= COPY_WITHIN_MGDL).any(axis=0)
    return bool(concurrent.sum() < _SAMPLED / 4 or agree[concurrent].mean() >= _SHARE_THAT_AGREES)
