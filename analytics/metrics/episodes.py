"""Low and high episodes (Battelino et al., 2023), with the open details settled as iglu settles them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from ..grid import STEP_MIN, Grid
from ..period import Span
from ..readings import Flag
from ..targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ..units import Limit, Unit

# Each grid point stands for five minutes.
_15_MIN = 15 // STEP_MIN
_120_MIN = 120 // STEP_MIN


@dataclass(frozen=True)
class LowEpisode:
    span: Span  # From its first to its last grid point.
    minutes: int
    lowest_mgdl: float
    very_low: bool  # It held a reading under 54 mg/dL, however briefly.
    beyond_sensor: bool  # The device said "Low", so the true nadir is unknown.

    def lowest_text(self, unit: Unit) -> str:
        return unit.text(self.lowest_mgdl) + " or less" * self.beyond_sensor


def episode_bounds(grid: Grid) -> dict[str, tuple[Ints, Ints]]:
    """Return the first and last grid index of each consensus episode. Level 1 includes those that reach level 2."""
    low, very_low = grid.points.below(LOW), grid.points.below(VERY_LOW)
    high, very_high = grid.points.above(HIGH), grid.points.above(VERY_HIGH)
    return {
        "low_l1": _find(grid, low, _15_MIN, low),
        "low_l2": _find(grid, very_low, _15_MIN, very_low),
        "low_extended": _find(grid, low, _120_MIN + 1, low),
        "high_l1": _find(grid, high, _15_MIN, high),
        "high_l2": _find(grid, very_high, _15_MIN, very_high),
        "high_extended": _find(grid, very_high, _120_MIN, high),
    }


def low_episodes(grid: Grid, limit: Limit = LOW) -> list[LowEpisode]:
    """Return each stay of 15 minutes or more under the limit."""
    low = grid.points.below(limit)
    source, episodes = grid.source, []
    very_low, beyond = source.below(VERY_LOW), source.has(Flag.BELOW_RANGE)
    for first, last in zip(*_find(grid, low, _15_MIN, low), strict=True):
        # Interpolation blunts a nadir, so the depth comes from the readings around the points.
        rows = grid.source_rows(first, last)
        start, end = grid.points.time[[first, last]].tolist()
        episodes.append(
            LowEpisode(
                span=Span(start, max(start, end)),
                minutes=int(last - first + 1) * STEP_MIN,
                lowest_mgdl=float(source.glucose_mgdl[rows].min()),
                very_low=bool(very_low[rows].any()),
                beyond_sensor=bool(beyond[rows].any()),
            )
        )
    return episodes


def _find(grid: Grid, begins: Bools, points_to_begin: int, continues: Bools) -> tuple[Ints, Ints]:
    """An episode begins with a run of `begins`, and lasts until a gap or 15 minutes without `continues`."""
    inside = np.flatnonzero(continues)
    reach = points_to_begin - 1
    candidates = np.flatnonzero(begins)
    if len(candidates) <= reach:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    slots = grid.slot[candidates]
    starts = candidates[:-reach][slots[reach:] - slots[:-reach] == reach]
    steps = np.diff(inside)
    closes = inside[np.r_[(steps > _15_MIN) | (np.diff(grid.slot[inside]) != steps), True]]
    ends, first_of_each = np.unique(closes[np.searchsorted(closes, starts)], return_index=True)
    return starts[first_of_each], ends
