"""Detect likely sensor artefacts: compression lows and stuck values. They are flagged, and never dropped here."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import true_runs
from .grid import STEP_MIN, Grid
from .period import Span
from .readings import Readings
from .recording import EntryKind, Logbook
from .targets import LOW

# Lying on a sensor cuts its supply: in sleep, a level trace drops faster than insulin would make it, and comes
# back to the same level as quickly. A treated low overshoots instead. The numbers are our own.
_SLEEP_HOURS = (23, 7)
_FLANK_POINTS = 30 // STEP_MIN
_MAX_DIP_POINTS = 90 // STEP_MIN
_LEVEL_WITHIN_MGDL = 20.0
_MIN_DEPTH_MGDL = 30.0
_MIN_QUARTER_HOUR_CHANGE_MGDL = 20.0

# Rounding to 0.1 mmol/L makes real nights flat for an hour or two.
_STUCK_MIN = 180
# A sensor that stays at the end of its range is out of range, not stuck; those are the readings that matter most.
_FLOOR_MGDL = 40.5
_CEILINGS_MGDL = (400.0, 500.0)


@dataclass(frozen=True)
class SuspectSpan:
    kind: Literal["compression", "stuck"]
    span: Span
    glucose_mgdl: float  # The lowest reading, or the one that repeats.


def find_suspect_spans(grid: Grid, logbook: Logbook) -> list[SuspectSpan]:
    return sorted(
        [*_compression_lows(grid, logbook), *_stuck_spans(grid.source)], key=lambda suspect: suspect.span.start
    )


def _compression_lows(grid: Grid, logbook: Logbook) -> list[SuspectSpan]:
    glucose_mgdl, meals = grid.glucose_mgdl, logbook.only(EntryKind.CARBS)
    suspects = []
    for start, stop in zip(*true_runs(grid.points.below(LOW)), strict=True):
        first, last = start - 2 * _FLANK_POINTS, stop + 2 * _FLANK_POINTS - 1
        if first < 0 or last >= len(glucose_mgdl) or grid.slot[last] - grid.slot[first] != last - first:
            continue
        if stop - start > _MAX_DIP_POINTS or _SLEEP_HOURS[1] <= grid.points.time[start].item().hour < _SLEEP_HOURS[0]:
            continue
        before, dip, after = np.split(glucose_mgdl[first : last + 1], [_FLANK_POINTS, -_FLANK_POINTS])
        change_mgdl = dip[3:] - dip[:-3]
        level_mgdl = np.median(before)
        if (
            np.ptp(before) <= _LEVEL_WITHIN_MGDL
            and np.abs(after - level_mgdl).max() <= _LEVEL_WITHIN_MGDL
            and level_mgdl - dip.min() >= _MIN_DEPTH_MGDL
            and min(change_mgdl.max(), -change_mgdl.min()) >= _MIN_QUARTER_HOUR_CHANGE_MGDL
            and not Span(*grid.points.time[[first, last]].tolist()).holds(meals.time).any()
        ):
            readings = grid.source[grid.source_rows(start - 1, stop)]
            span = Span(readings.time.min().item(), readings.time.max().item())
            suspects.append(SuspectSpan("compression", span, float(readings.glucose_mgdl.min())))
    return suspects


def _stuck_spans(readings: Readings) -> list[SuspectSpan]:
    unchanged = (np.diff(readings.glucose_mgdl) == 0) & readings.joined
    firsts, lasts = true_runs(unchanged)
    long_enough = readings.elapsed_s[lasts] - readings.elapsed_s[firsts] >= _STUCK_MIN * 60
    return [
        SuspectSpan("stuck", Span(*readings.time[[first, last]].tolist()), value_mgdl)
        for first, last in zip(firsts[long_enough], lasts[long_enough], strict=True)
        if (value_mgdl := float(readings.glucose_mgdl[first])) > _FLOOR_MGDL
        and all(abs(value_mgdl - ceiling) > 1.5 for ceiling in _CEILINGS_MGDL)
    ]
