"""Metrics of how glucose moves, on the 5-minute grid. Each is None where the data is too short for it."""

import numpy as np

from ..arrays import Floats, turning_points
from ..grid import STEP_MIN, Grid

# The defaults of Fernandes et al. (2022), in grid points and minutes.
_SHORT_MEAN_POINTS = 5
_LONG_MEAN_POINTS = 32
_MAGE_BRIDGES_MIN = 180


def mag_mgdl_per_h(grid: Grid) -> float | None:
    """Mean absolute glucose change (Hermanides et al., 2010)."""
    changes = grid.changes_mgdl(STEP_MIN)
    return float(np.abs(changes).mean() * 60 / STEP_MIN) if len(changes) else None


def conga_mgdl(grid: Grid, *, hours: int) -> float | None:
    """Continuous overall net glycaemic action (McDonnell et al., 2005)."""
    changes = grid.changes_mgdl(hours * 60)
    return float(changes.std(ddof=1)) if len(changes) > 1 else None


def modd_mgdl(grid: Grid) -> float | None:
    """Mean of daily differences (Molnar et al., 1972)."""
    changes = grid.changes_mgdl(24 * 60)
    return float(np.abs(changes).mean()) if len(changes) else None


def mage_mgdl(grid: Grid) -> float | None:
    """Mean amplitude of glycaemic excursions, rises and falls averaged, after Fernandes et al. (2022).

    Each piece between long gaps is measured against its own SD, and the pieces are weighted by their length.
    """
    heights: list[float] = []
    lengths: list[int] = []
    for start, stop in grid.stretches(bridging_min=_MAGE_BRIDGES_MIN):
        glucose_mgdl = grid.glucose_mgdl[start:stop]
        if len(glucose_mgdl) < _LONG_MEAN_POINTS or np.ptp(glucose_mgdl) == 0:
            continue
        sd_mgdl = float(glucose_mgdl.std(ddof=1))
        swings = np.diff(turning_points(_extremes_between_crossings(glucose_mgdl), sd_mgdl))
        for direction in (swings[swings > 0], -swings[swings < 0]):
            if len(direction):
                heights.append(direction.mean())
                lengths.append(grid.slot[stop - 1] - grid.slot[start])
    return float(np.average(heights, weights=lengths)) if heights else None


def _extremes_between_crossings(glucose_mgdl: Floats) -> list[float]:
    """Take the peak wherever the short mean runs above the long one, and the nadir wherever it runs below."""
    total = np.concatenate(([0], glucose_mgdl.cumsum()))
    above = _trailing_mean(total, _SHORT_MEAN_POINTS) > _trailing_mean(total, _LONG_MEAN_POINTS)
    starts = np.flatnonzero(np.concatenate(([True], above[1:] != above[:-1])))
    peaks, nadirs = np.maximum.reduceat(glucose_mgdl, starts), np.minimum.reduceat(glucose_mgdl, starts)
    return np.where(above[starts], peaks, nadirs).tolist()


def _trailing_mean(total: Floats, points: int) -> Floats:
    """Take the means from a running total that starts at 0. The first full mean stands for those before it."""
    means = (total[points:] - total[:-points]) / points
    return np.concatenate((np.full(points - 1, means[0]), means))
