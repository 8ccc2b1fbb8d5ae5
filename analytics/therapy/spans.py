"""Logbook entries that hold for a while, such as a basal rate or a pump's mode."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..period import Span
from ..recording import Logbook

# A pump restates its rate at least daily, so after a longer silence what it gave is unknown.
LONGEST_OPEN_MIN = 25 * 60


@dataclass(frozen=True, eq=False)
class Steps:
    """A value for each of some stretches of clock time, which are in order and never overlap."""

    start_s: Ints
    end_s: Ints
    value: Floats

    @classmethod
    def of(cls, entries: Logbook, value: Floats, *, longest_open_min: float = LONGEST_OPEN_MIN) -> "Steps":
        """Let each entry last until its stated end or the next entry. A value of NaN only ends the one before."""
        start_s = entries.time.view(np.int64)
        end_s = start_s + (np.nan_to_num(entries.minutes, nan=longest_open_min) * 60).round().astype(np.int64)
        order = np.lexsort((end_s, ~np.isnan(value), start_s))  # Of entries with one start, the longest counts.
        start_s, end_s, value = start_s[order], end_s[order], value[order]
        end_s[:-1] = np.minimum(end_s[:-1], start_s[1:])
        lasting = (end_s > start_s) & ~np.isnan(value)
        return cls(start_s[lasting], end_s[lasting], value[lasting])

    def __len__(self) -> int:
        return len(self.start_s)

    def at(self, times_s: Ints) -> Floats:
        """Return the value at each time, or NaN."""
        if not len(self):
            return np.full(len(times_s), np.nan)
        step = np.searchsorted(self.start_s, times_s, side="right") - 1
        return np.where((step >= 0) & (times_s < self.end_s[step]), self.value[step], np.nan)

    def hours_in(self, span: Span) -> Floats:
        """Return how long each step lasts within a span."""
        first_s, after_s = bounds_s(span)
        return np.maximum(0, np.minimum(self.end_s, after_s) - np.maximum(self.start_s, first_s)) / 3600


def bounds_s(span: Span) -> tuple[int, int]:
    """Return a span's first second, and the one after its last."""
    first_s, last_s = np.array([span.start, span.end], dtype="datetime64[s]").view(np.int64).tolist()
    return first_s, last_s + 1
