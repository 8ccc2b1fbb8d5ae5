"""How much each point of a trace looks like the start of a meal, by a small neural network."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..grid import STEP_MIN, Grid

_DAY_STEPS = 1440 // STEP_MIN
_LAGS_MIN = np.array([-180, -120, -90, -60, -45, -30, -15, 15, 30, 45, 60, 75, 90, 120, 180])
_RISE_MIN = 60
_LEAST_RISE_MGDL = 8  # Less is within a sensor's noise.
_LEAST_SPREAD_MGDL = 10
_NEARBY_DAYS = 7
_POINTS_AT_ONCE = 16384


def meal_scores(grid: Grid, hidden: Sequence[Sequence[float]], output: Sequence[float]) -> Floats:
    """Return a score for each point, or minus infinity where no meal can be seen to start."""
    scores = np.full(len(grid.slot), -np.inf)
    weights = np.array(hidden)
    for points, features in meal_features(grid):
        scores[points] = np.maximum(features @ weights[:-1] + weights[-1], 0) @ np.array(output)
    return scores


def meal_features(grid: Grid) -> Iterator[tuple[Ints, Floats]]:
    """Yield, in batches, the points that an unbroken hour with a rise follows, and a row of features for each."""
    steps, glucose_mgdl, slot = _RISE_MIN // STEP_MIN, grid.glucose_mgdl, grid.slot
    known = np.flatnonzero(slot[steps:] - slot[:-steps] == steps)
    if not len(known):
        return
    rise_mgdl = glucose_mgdl[known + steps] - glucose_mgdl[known]
    day, step = np.divmod(grid.points.clock_s[known] // (60 * STEP_MIN), _DAY_STEPS)
    days, row = np.unique(day, return_inverse=True)

    def nearby(values: Floats | None) -> Floats:
        """Sum over the nearby days, for each day and time of day."""
        sums = np.bincount((row + 1) * _DAY_STEPS + step, values, (len(days) + 1) * _DAY_STEPS)
        totals = sums.reshape(-1, _DAY_STEPS).cumsum(axis=0, dtype=float)
        return totals[days.searchsorted(days + _NEARBY_DAYS, "right")] - totals[days.searchsorted(days - _NEARBY_DAYS)]

    # People differ in how far glucose moves, and in when they eat. The days around say both.
    counts = nearby(None)
    usual_mgdl = nearby(glucose_mgdl[known]).sum(axis=1) / counts.sum(axis=1)
    spread_mgdl = np.maximum(np.sqrt(nearby(rise_mgdl**2).sum(axis=1) / counts.sum(axis=1)), _LEAST_SPREAD_MGDL)
    usual_rise_mgdl = nearby(rise_mgdl) / (counts + 2)  # Few days say little about a habit.

    half_hour_rise_mgdl = glucose_mgdl[known + steps // 2] - glucose_mgdl[known]
    rising = np.flatnonzero(np.maximum(rise_mgdl, half_hour_rise_mgdl) >= _LEAST_RISE_MGDL)
    starts, stops = np.array(grid.stretches()).T
    for first in range(0, len(rising), _POINTS_AT_ONCE):
        batch = rising[first : first + _POINTS_AT_ONCE]
        points, rows, spread = known[batch], row[batch], spread_mgdl[row[batch]]
        stretch = stops.searchsorted(points, side="right")
        # At a gap, the last value before it is held.
        around = np.clip(points[:, None] + _LAGS_MIN // STEP_MIN, starts[stretch, None], stops[stretch, None] - 1)
        angles = 2 * np.pi * step[batch, None] / _DAY_STEPS * [1, 2, 3, 4]
        features = [
            np.arcsinh((glucose_mgdl[around] - glucose_mgdl[points, None]) / spread[:, None]),
            np.arcsinh((glucose_mgdl[points] - usual_mgdl[rows]) / spread),
            np.log(spread / 30),
            *(usual_rise_mgdl[rows, (step[batch] + shift) % _DAY_STEPS] / spread for shift in (-steps, 0, steps // 2)),
            np.sin(angles),
            np.cos(angles),
        ]
        yield points, np.column_stack(features)
