"""Finding events from the sign of the smoothed slope (Shomali et al., 2024)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, nearest, true_runs, turning_points
from ..grid import STEP_MIN, Grid, on_grid
from ..readings import Readings
from ..targets import HIGH
from . import onset
from .codes import LEVELS, Coder, Event

MIN_RISE_MGDL = 40.0  # A smaller rise is an event only where it goes over 180.
MIN_RISE_OVER_180_MGDL = 15.0
SHOULDER_MGDL = 15.0  # A shallower dip on the way up or down does not split an event.
FURTHER_PEAK_MGDL = 20.0  # How far a further peak must stand above the dip before it.
PAUSE_MIN = 45  # A longer flat stretch on the way up or down means that glucose has levelled off.
PLATEAU_MIN = 180  # A longer flat top in range means that no fall belongs to the rise.
_END_SEARCH_S = 15 * 60


@dataclass(frozen=True)
class Tuning:
    """The method's two parameters."""

    smoothing_min: float = 15.0  # The SD of the Gaussian.
    slope_mgdl_per_min: float = 0.1  # Anything gentler is flat.


@dataclass
class _Hump:
    """A candidate event, as grid indices within one gap-free stretch."""

    start: int
    peak: int
    end: int


class Detector:
    """Finds and codes the events in one set of readings."""

    def __init__(self, readings: Readings, tuning: Tuning, grid: Grid | None = None) -> None:
        """Pass the readings' grid, if there is one already, to avoid computing it again."""
        self.readings = readings
        self._tuning = tuning
        self._coder = Coder(readings)
        self._grid = grid or on_grid(readings)
        self._grid_s = self._grid.slot * STEP_MIN * 60
        self._smooth_mgdl, self._onset_mgdl = np.empty((2, len(self._grid_s)))
        for start, stop in self._grid.stretches():
            self._smooth_mgdl[start:stop] = _smooth(self._grid.glucose_mgdl[start:stop], tuning.smoothing_min)
            self._onset_mgdl[start:stop] = _smooth(self._grid.glucose_mgdl[start:stop], onset.SMOOTHING_MIN)
        starts, stops = readings.stretches()
        self._stretch_edges = {*starts.tolist(), *(stops - 1).tolist()}

    def events(self) -> list[Event]:
        events: list[Event] = []
        for start, stop in self._grid.stretches():
            rows = self._grid.source_rows(start, stop - 1)
            earliest = rows.start
            humps = _find_humps(self._smooth_mgdl[start:stop], self._tuning.slope_mgdl_per_min)
            points = start + np.array([(hump.start, hump.peak, hump.end) for hump in humps], dtype=np.int64)
            nearest_rows = nearest(self.readings.elapsed_s, self._grid_s[points]).tolist()
            for hump, (first, peak, last) in zip(humps, nearest_rows, strict=True):
                if hump.start == 0:
                    first = rows.start
                else:
                    first = self._lowest_near(first, earliest, max(first, peak - 1), prefer_later=True)
                if start + hump.end == stop - 1:
                    last = rows.stop - 1
                else:
                    last = self._lowest_near(last, min(last, peak + 1), rows.stop - 1, prefer_later=False)
                if first < last:
                    events.append(self.event(self._rise_row(first, last), last, trough=first))
                    earliest = last
        return events

    def event(self, first: int, last: int, *, trough: int | None = None) -> Event:
        """Build the event for the readings from `first` to `last`, which must hold no gap."""
        start, stop = (self._grid_s.searchsorted(self.readings.elapsed_s[row]) for row in (first, last))
        return self._coder.event(
            first,
            last,
            trough=first if trough is None else trough,
            further_peak=_has_further_peak(self._smooth_mgdl[start : stop + 1]),
            cut_by_gap=first in self._stretch_edges or last in self._stretch_edges,
        )

    def _rise_row(self, trough: int, last: int) -> int:
        """Return the reading at which the rise from this trough begins. It is never after a high one."""
        elapsed_s, levels = self.readings.elapsed_s, self._coder.level
        peak = trough + int(self.readings.glucose_mgdl[trough : last + 1].argmax())
        high = np.flatnonzero(levels[trough : peak + 1] == LEVELS.index("H"))
        latest = (trough + int(high[0]) if len(high) else peak) - 1
        if latest <= trough:
            return trough
        start, first_high, stop = self._grid_s.searchsorted(elapsed_s[[trough, latest, peak]] + (0, 1, 1))
        begins = onset.rise_begins(self._onset_mgdl[start:stop], first_high - start)
        row = trough
        if begins:
            row += int(np.abs(elapsed_s[trough : latest + 1] - self._grid_s[start + begins]).argmin())
        return trough + onset.last_at_lowest_level(levels[trough : row + 1])

    def _lowest_near(self, row: int, earliest: int, latest: int, *, prefer_later: bool) -> int:
        """Smoothing moves an event's end and can hide a low there, so move it to the lowest reading close by."""
        elapsed_s = self.readings.elapsed_s
        first = max(earliest, int(elapsed_s.searchsorted(elapsed_s[row] - _END_SEARCH_S)))
        last = min(latest, int(elapsed_s.searchsorted(elapsed_s[row] + _END_SEARCH_S, side="right")) - 1)
        if first >= last:
            return first
        nearby_mgdl = self.readings.glucose_mgdl[first : last + 1]
        return last - int(nearby_mgdl[::-1].argmin()) if prefer_later else first + int(nearby_mgdl.argmin())


def _smooth(glucose_mgdl: Floats, sd_min: float) -> Floats:
    radius = int(np.ceil(3 * sd_min / STEP_MIN))
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) * STEP_MIN / sd_min) ** 2)
    return np.convolve(np.pad(glucose_mgdl, radius, mode="edge"), kernel / kernel.sum(), mode="valid")


def _find_humps(smooth_mgdl: Floats, flat_mgdl_per_min: float) -> list[_Hump]:
    """Find the events in one gap-free stretch from its rising and falling runs."""
    slope = np.diff(smooth_mgdl) / STEP_MIN
    runs = sorted(
        (start, stop, rising)
        for rising, moving in ((True, slope > flat_mgdl_per_min), (False, slope < -flat_mgdl_per_min))
        for start, stop in zip(*(ends.tolist() for ends in true_runs(moving)), strict=True)
    )
    levels_mgdl = smooth_mgdl.tolist()
    humps: list[_Hump] = []
    was_rising = False
    for start, stop, rising in runs:
        top = stop if rising else start
        if humps and _continues_hump(levels_mgdl, humps[-1], start, was_rising=was_rising, rising=rising):
            humps[-1].end = stop
            humps[-1].peak = max(humps[-1].peak, top, key=levels_mgdl.__getitem__)
        else:
            humps.append(_Hump(start, top, stop))
        was_rising = rising
    # A flat top that runs into a gap is part of the event: its rise or its fall lies in the gap.
    if (
        runs
        and not runs[0][2]
        and _continues_hump(levels_mgdl, _Hump(0, 0, 0), runs[0][0], was_rising=True, rising=False)
    ):
        humps[0].start = 0
    if was_rising and _continues_hump(levels_mgdl, humps[-1], len(levels_mgdl) - 1, was_rising=True, rising=False):
        humps[-1].end = len(levels_mgdl) - 1
    return [hump for hump in _join_shoulders(humps, levels_mgdl) if _is_large_enough(hump, levels_mgdl)]


def _continues_hump(levels_mgdl: list[float], hump: _Hump, start: int, *, was_rising: bool, rising: bool) -> bool:
    """Tell whether the run from `start` belongs to the hump before it."""
    if min(levels_mgdl[hump.end : start + 1]) > HIGH.mgdl:
        return True
    flat_min = (start - hump.end) * STEP_MIN
    if was_rising == rising:
        return flat_min <= PAUSE_MIN
    return was_rising and (flat_min <= PLATEAU_MIN or levels_mgdl[start] > HIGH.mgdl)


def _join_shoulders(humps: list[_Hump], levels_mgdl: list[float]) -> list[_Hump]:
    joined = humps[:1]
    for hump in humps[1:]:
        before = joined[-1]
        dip = min(levels_mgdl[before.end], levels_mgdl[hump.start])
        shallow = min(levels_mgdl[before.peak], levels_mgdl[hump.peak]) - dip < SHOULDER_MGDL
        raised = dip - max(levels_mgdl[before.start], levels_mgdl[hump.end]) > SHOULDER_MGDL
        on_the_way_up = (
            levels_mgdl[hump.peak] > levels_mgdl[before.peak] and dip - levels_mgdl[before.start] > SHOULDER_MGDL
        )
        if shallow and (raised or on_the_way_up) and (hump.start - before.end) * STEP_MIN <= PAUSE_MIN:
            before.end = hump.end
            before.peak = max(before.peak, hump.peak, key=levels_mgdl.__getitem__)
        else:
            joined.append(hump)
    return joined


def _is_large_enough(hump: _Hump, levels_mgdl: list[float]) -> bool:
    peak_mgdl = levels_mgdl[hump.peak]
    if peak_mgdl > HIGH.mgdl:
        # The rise to a high may lie in a gap, or be too slow to count as one: the fall shows it all the same.
        return peak_mgdl - min(levels_mgdl[hump.start], levels_mgdl[hump.end]) >= MIN_RISE_OVER_180_MGDL
    return peak_mgdl - levels_mgdl[hump.start] >= MIN_RISE_MGDL


def _has_further_peak(smooth_mgdl: Floats) -> bool:
    """Tell whether glucose fell and rose again without coming back into range."""
    if smooth_mgdl.max(initial=0) < HIGH.mgdl + FURTHER_PEAK_MGDL:
        return False
    turns = turning_points(smooth_mgdl.tolist(), FURTHER_PEAK_MGDL)
    return any(HIGH.mgdl < turns[dip] < turns[dip + 1] for dip in range(1, len(turns) - 1))
