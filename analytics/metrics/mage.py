"""Mean amplitude of glycaemic excursions (MAGE)."""

from itertools import pairwise
from statistics import fmean

import numpy as np

from ..arrays import Floats, Ints, turning_points
from ..grid import Grid

# The defaults of Fernandes et al. (2022), in grid points and minutes.
_SHORT_MEAN_POINTS = 5
_LONG_MEAN_POINTS = 32
_MAGE_BRIDGES_MIN = 180


def mage_mgdl(grid: Grid) -> float | None:
    """Mean amplitude of glycaemic excursions, rises and falls averaged, after Fernandes et al. (2022).

    Each piece between long gaps is measured against its own SD, and the pieces are weighted by their length.
    """
    bounds = grid.stretches(bridging_min=_MAGE_BRIDGES_MIN)
    bounds = [(start, stop) for start, stop in bounds if stop - start >= _LONG_MEAN_POINTS]
    if not bounds:
        return None
    pieces = [grid.glucose_mgdl[start:stop] for start, stop in bounds]
    amplitudes_mgdl: list[float] = []
    lengths: list[int] = []
    for (start, stop), piece, extremes in zip(bounds, pieces, _extremes_between_crossings(pieces), strict=True):
        if min(extremes) == max(extremes):
            continue
        turns = turning_points(extremes, float(piece.std(ddof=1)))
        swings = [abs(after - before) for before, after in pairwise(turns)]
        for direction in filter(None, (swings[::2], swings[1::2])):  # Rises and falls alternate.
            amplitudes_mgdl.append(fmean(direction))
            lengths.append(grid.slot[stop - 1] - grid.slot[start])
    return float(np.average(amplitudes_mgdl, weights=lengths)) if amplitudes_mgdl else None


def _extremes_between_crossings(pieces: list[Floats]) -> list[list[float]]:
    """In each piece, take the peak wherever the short mean runs above the long one, and else the nadir."""
    glucose_mgdl, cumulative = np.concatenate(pieces), np.concatenate([piece.cumsum() for piece in pieces])
    firsts = np.cumsum([0, *map(len, pieces[:-1])])
    above = _trailing_mean(cumulative, firsts, _SHORT_MEAN_POINTS) > _trailing_mean(
        cumulative, firsts, _LONG_MEAN_POINTS
    )
    begins = above != np.roll(above, 1)
    begins[firsts] = True
    starts = np.flatnonzero(begins)
    peaks, nadirs = np.maximum.reduceat(glucose_mgdl, starts), np.minimum.reduceat(glucose_mgdl, starts)
    extremes = np.where(above[starts], peaks, nadirs).tolist()
    return [extremes[first:stop] for first, stop in pairwise([*starts.searchsorted(firsts), len(starts)])]


def _trailing_mean(cumulative: Floats, firsts: Ints, points: int) -> Floats:
    """Return moving averages from a cumulative sum that restarts at each of `firsts`.

    The points before a piece's first full window get that window's mean.
    """
    sums = cumulative.copy()
    sums[points:] -= cumulative[:-points]
    sums[firsts[:, None] + np.arange(points)] = cumulative[firsts + points - 1, None]
    return sums / points
