"""Low and high episodes (Battelino et al., 2023), with the open details settled as iglu settles them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints, Times, joined_runs
from ..grid import STEP_MIN, Grid
from ..period import Span
from ..readings import ReadingFlag, Readings
from ..targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ..units import Limit, Unit

# Each grid point stands for five minutes.
_POINTS_IN_15_MIN = 15 // STEP_MIN
_POINTS_IN_120_MIN = 120 // STEP_MIN

EPISODE_KINDS = ("low_l1", "low_l2", "low_extended", "high_l1", "high_l2", "high_extended")

_Runs = tuple[Ints, Ints]  # The first and the last grid index of each run.


@dataclass(frozen=True)
class LowEpisode:
    span: Span
    rows: slice  # Of the readings that it was found in, from the first low one.
    minutes: int
    lowest_mgdl: float
    very_low: bool  # It held a reading under 54 mg/dL, however briefly.
    beyond_sensor: bool  # The device said "Low", so the true nadir is unknown.

    def lowest_text(self, unit: Unit) -> str:
        lowest = unit.text(self.lowest_mgdl)
        return f"{lowest} or less" if self.beyond_sensor else lowest


def episode_bounds(grid: Grid) -> dict[str, tuple[Ints, Ints]]:
    """Return the first and last grid index of each consensus episode. Level 1 includes those that reach level 2."""
    low, very_low = grid.runs(grid.below(LOW)), grid.runs(grid.below(VERY_LOW))
    high, very_high = grid.runs(grid.above(HIGH)), grid.runs(grid.above(VERY_HIGH))
    return {
        "low_l1": _find_episodes(grid, low, _POINTS_IN_15_MIN, low),
        "low_l2": _find_episodes(grid, very_low, _POINTS_IN_15_MIN, very_low),
        "low_extended": _find_episodes(grid, low, _POINTS_IN_120_MIN + 1, low),
        "high_l1": _find_episodes(grid, high, _POINTS_IN_15_MIN, high),
        "high_l2": _find_episodes(grid, very_high, _POINTS_IN_15_MIN, very_high),
        "high_extended": _find_episodes(grid, very_high, _POINTS_IN_120_MIN, high),
    }


def low_bounds(grid: Grid, limit: Limit) -> tuple[Ints, Ints]:
    """Return the first and last grid index of each stay of 15 minutes or more under the limit."""
    low = grid.runs(grid.below(limit))
    return _find_episodes(grid, low, _POINTS_IN_15_MIN, low)


def low_episodes(grid: Grid, limit: Limit = LOW) -> list[LowEpisode]:
    """Return each stay of 15 minutes or more under the limit."""
    episodes = []
    for first, last in zip(*low_bounds(grid, limit), strict=True):
        # Interpolation blunts a nadir, so the depth comes from the readings around the points.
        rows, minutes = grid.source_rows(first, last), int(last - first + 1) * STEP_MIN
        episodes.append(_low_episode(grid.source, rows, limit, grid.points.time[first : last + 1], minutes))
    return episodes


def brief_very_lows(readings: Readings, episodes: Sequence[LowEpisode], limit: Limit = LOW) -> list[LowEpisode]:
    """Return the dips under 54 that are too short to be episodes. They are not counted, but must be shown."""
    low = readings.below(limit)
    for episode in episodes:
        low[episode.rows] = False
    runs = (slice(first, last + 1) for first, last in zip(*joined_runs(low, readings.joined), strict=True))
    dips = (
        _low_episode(readings, rows, limit, readings.time[rows], round(readings.interval_min[rows].sum()))
        for rows in runs
    )
    return [dip for dip in dips if dip.very_low]


def _low_episode(source: Readings, rows: slice, limit: Limit, times: Times, minutes: int) -> LowEpisode:
    readings = source[rows]
    return LowEpisode(
        span=Span(times.min().item(), times.max().item()),
        rows=slice(rows.start + int(readings.below(limit).argmax()), rows.stop),
        minutes=minutes,
        lowest_mgdl=float(readings.glucose_mgdl.min()),
        very_low=bool(readings.below(VERY_LOW).any()),
        beyond_sensor=bool(readings.has(ReadingFlag.BELOW_RANGE).any()),
    )


def _find_episodes(grid: Grid, begins: _Runs, points_to_begin: int, continues: _Runs) -> tuple[Ints, Ints]:
    """Return the first and last grid index of each episode.

    An episode begins with a run of `begins`, and lasts until a gap or 15 minutes without `continues`.
    """
    firsts, lasts = begins
    starts = firsts[lasts - firsts >= points_to_begin - 1]
    if not len(starts):
        return starts, starts
    firsts, lasts = continues
    next_firsts, earlier_lasts = firsts[1:], lasts[:-1]
    steps = next_firsts - earlier_lasts
    is_over = (steps > _POINTS_IN_15_MIN) | (grid.slot[next_firsts] - grid.slot[earlier_lasts] != steps)
    possible_ends = np.concatenate((earlier_lasts[is_over], lasts[-1:]))
    ends = possible_ends[possible_ends.searchsorted(starts)]
    is_first = np.concatenate(([True], ends[1:] != ends[:-1]))  # A later start with the same end is the same episode.
    return starts[is_first], ends[is_first]
