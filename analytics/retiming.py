"""Find where a file's readings went when it was read again with another zone, date order or columns."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from .arrays import Ints, true_runs
from .period import Span
from .readings import Readings
from .units import MGDL_PER_MMOL

_UNIT_FACTORS = (1, MGDL_PER_MMOL, 1 / MGDL_PER_MMOL)


class Retiming:
    """Pairs each old reading with the new reading that came from the same row of the file."""

    def __init__(self, old: Readings, new: Readings) -> None:
        self._old, self._new = old, new
        self._old_rows, self._new_rows = max(self._possible_pairings(), key=self._agreement)

    def spans(self, span: Span) -> list[Span]:
        """Return the spans that now hold the readings of an old span, longest first, and no other reading of the file.

        Swapping day and month scatters neighbouring days, so there can be several.
        """
        inside = span.holds(self._old.time[self._old_rows])
        old_times, new_rows = self._old.time[self._old_rows[inside]], self._new_rows[inside]
        shifts = np.unique(self._new.time[new_rows] - old_times)
        if len(shifts) == 1:
            shifted = Span(span.start + shifts[0].item(), span.end + shifts[0].item())
            if not shifts[0] or len(self._new.rows_in(shifted)) == len(new_rows):
                return [shifted]
        if not len(shifts):
            return [span]
        chosen = np.zeros(len(self._new), dtype=bool)
        chosen[new_rows] = True
        runs = [self._new.time[start:stop] for start, stop in zip(*true_runs(chosen), strict=True)]
        return [Span(times.min().item(), times.max().item()) for times in sorted(runs, key=len, reverse=True)]

    def _possible_pairings(self) -> Iterator[tuple[Ints, Ints]]:
        old, new = self._old, self._new
        yield _pair_equal(old.clock_s, new.clock_s)
        if old.zone_known and new.zone_known:
            yield _pair_equal(old.elapsed_s, new.elapsed_s)
        yield _pair_equal(_with_day_and_month_swapped_s(old), new.clock_s)
        if len(old) == len(new):
            yield np.arange(len(old)), np.arange(len(new))

    def _agreement(self, pairing: tuple[Ints, Ints]) -> tuple[int, int]:
        """Count the pairs with the same glucose, in either unit, and then all pairs."""
        old_mgdl, new_mgdl = self._old.glucose_mgdl[pairing[0]], self._new.glucose_mgdl[pairing[1]]
        return max(int(np.isclose(old_mgdl * factor, new_mgdl).sum()) for factor in _UNIT_FACTORS), len(old_mgdl)


def _pair_equal(old_s: Ints, new_s: Ints) -> tuple[Ints, Ints]:
    _, old_rows, new_rows = np.intersect1d(old_s, new_s, return_indices=True)
    return old_rows, new_rows


def _with_day_and_month_swapped_s(readings: Readings) -> Ints:
    days, day_of_reading = np.unique(readings.day, return_inverse=True)
    shift_s = [
        (datetime(day.year, day.day, day.month).date() - day).days * 86_400 if day.day <= 12 else 0
        for day in days.tolist()
    ]
    return readings.clock_s + np.array(shift_s, dtype=np.int64)[day_of_reading]
