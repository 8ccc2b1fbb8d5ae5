"""Mean amplitude of glycaemic excursions (MAGE): the method of Fernandes et al. (2022), with iglu's defaults."""

from itertools import pairwise
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, turning_points
from ..grid import STEP_MIN, Grid

_SHORT_MEAN_STEPS = 5
_LONG_MEAN_STEPS = 32
_MAX_EMPTY_STEPS = 180 // STEP_MIN  # A longer gap splits the trace into pieces.
_ROUNDING_MGDL = 1e-7  # Values closer than this are equal.
_DAY_S = 86_400


def mage_mgdl(grid: Grid) -> float | None:
    """Return the mean height of the swings of at least one SD, rises and falls averaged, or None if there is none.

    Each piece between long gaps is measured against its own SD, and the pieces are weighted by their duration.
    """
    if len(grid.slot) < 2:
        return None
    first = int(grid.source.clock_s[0] % _DAY_S == 0)  # iglu's grid starts at 00:05 on the first day.
    slot, glucose_mgdl = grid.slot[first:], grid.glucose_mgdl[first:]
    steps = slot[1:] - slot[:-1]
    after_gaps = (steps > 1).nonzero()[0] + 1
    edges = np.concatenate(([0], after_gaps[steps[after_gaps - 1] > _MAX_EMPTY_STEPS + 1], [len(slot)]))
    side = _side_of_short_mean(slot, glucose_mgdl, after_gaps, edges)
    starts, opens_piece = _spells(side, after_gaps, edges)
    extremes_mgdl = glucose_mgdl[_extreme_rows(glucose_mgdl, starts, side[starts] > 0, opens_piece)].tolist()

    total, weight = 0.0, 0
    pieces = zip(pairwise(edges.tolist()), pairwise(starts.searchsorted(edges).tolist()), strict=True)
    for (start, stop), spells in pieces:
        duration = slot.item(stop - 1) - slot.item(start)
        if duration + 1 >= _LONG_MEAN_STEPS:
            for height_mgdl in _mean_rise_and_fall(extremes_mgdl[slice(*spells)], _sd(glucose_mgdl[start:stop])):
                total += height_mgdl * duration
                weight += duration
    return total / weight if weight else None


def _side_of_short_mean(slot: Ints, glucose_mgdl: Floats, after_gaps: Ints, edges: Ints) -> NDArray[np.int8]:
    """Return 1 where the short trailing mean is above the long one, -1 where it is below, and 0 where they are equal.

    A window is a span of time, so it holds fewer points after a gap. The points before a piece's first full window
    get that window's mean.
    """
    short, long = _SHORT_MEAN_STEPS, _LONG_MEAN_STEPS
    sums = np.zeros(len(slot) + 1)
    glucose_mgdl.cumsum(out=sums[1:])
    lead_mgdl = np.empty(len(slot))
    if len(slot) >= long:  # In place, since fresh arrays cost more than the sums in a long record.
        full = np.subtract(sums[long:], sums[long - short : -short], out=lead_mgdl[long - 1 :])
        full *= long / short
        full -= sums[long:]
        full += sums[:-long]
        full *= 1 / long

    # Only the windows just after the start or a gap have to be searched for.
    rows = (np.concatenate(([0], after_gaps))[:, None] + np.arange(long - 1)).ravel()
    rows = rows[rows < len(slot)]
    widths = np.array([[short], [long]])
    until = np.maximum(slot[rows] + 1, slot[edges[edges.searchsorted(rows, "right") - 1]] + widths)
    starts, stops = slot.searchsorted(until - widths), slot.searchsorted(until)
    means_mgdl = (sums[stops] - sums[starts]) / (stops - starts)
    lead_mgdl[rows] = means_mgdl[0] - means_mgdl[1]
    return (lead_mgdl > _ROUNDING_MGDL).view(np.int8) - (lead_mgdl < -_ROUNDING_MGDL).view(np.int8)


def _spells(side: NDArray[np.int8], after_gaps: Ints, edges: Ints) -> tuple[Ints, Bools]:
    """Return the first row of each spell between crossings of the means, and whether it is the first of its piece.

    A crossing takes two points in a row, so one that happens during a gap is seen at the second point after it.
    """
    opens_piece = np.zeros(len(side) + 1, dtype=bool)
    opens_piece[edges] = True
    may_cross = np.zeros(len(side) + 1, dtype=bool)
    may_cross[1:-1] = side[1:] != side[:-1]
    may_cross[after_gaps + 1] = True
    may_cross[after_gaps] = False
    rows = (may_cross[:-1] & (side != 0) | opens_piece[:-1]).nonzero()[0]
    sides = side[rows]
    begins = opens_piece[rows] | (sides == -side[rows - 1])
    begins[1:] |= sides[1:] == -sides[:-1]
    starts = rows[begins]
    return starts, opens_piece[starts]


def _extreme_rows(glucose_mgdl: Floats, starts: Ints, is_peak: Bools, opens_piece: Bools) -> Ints:
    """Return the row of each spell's peak or nadir, the earliest of equals.

    Trailing means cross late, so it is sought from the extreme before it, up to and including the next crossing.
    Most lie inside their own spell, and are found at once. Only the others are sought in turn.
    """
    stops = np.concatenate((starts[1:], [len(glucose_mgdl)]))
    sign = np.where(is_peak, 1.0, -1.0)
    upright_mgdl = sign.repeat(stops - starts)  # Nadirs are turned into peaks.
    upright_mgdl *= glucose_mgdl
    best_mgdl = np.maximum.reduceat(upright_mgdl, starts)
    best_rows = (upright_mgdl == best_mgdl.repeat(stops - starts)).nonzero()[0]
    rows = best_rows[best_rows.searchsorted(starts)]

    follows = ~opens_piece[1:]
    bounds = np.empty(2 * len(rows), dtype=np.int64)
    bounds[::2], bounds[1::2] = starts, rows
    run_up_mgdl = -np.minimum.reduceat(upright_mgdl, bounds)[1:-1:2]  # From each extreme to the next spell.
    doubtful = np.zeros(len(rows), dtype=bool)
    doubtful[1:] = follows & ((run_up_mgdl >= best_mgdl[1:]) | (is_peak[1:] == is_peak[:-1]))
    doubtful[:-1] |= follows & (sign[:-1] * glucose_mgdl[starts[1:]] > best_mgdl[:-1])

    to_seek = doubtful.nonzero()[0][::-1].tolist()
    while to_seek:
        spell = to_seek.pop()
        has_next = spell < len(follows) and follows.item(spell)
        start = starts.item(spell) if opens_piece.item(spell) else rows.item(spell - 1)
        window = glucose_mgdl[start : stops.item(spell) + has_next]
        row = start + int(window.argmax() if is_peak.item(spell) else window.argmin())
        if row != rows.item(spell):
            rows[spell] = row
            if has_next and not doubtful.item(spell + 1):
                to_seek.append(spell + 1)
    return rows


def _sd(values: Floats) -> float:
    deviations = values - values.sum() / len(values)
    return sqrt(np.einsum("i,i", deviations, deviations) / (len(values) - 1))


def _mean_rise_and_fall(extremes_mgdl: list[float], sd_mgdl: float) -> list[float]:
    """Return the mean height of the swings in each direction that has one."""
    turns = turning_points(extremes_mgdl, max(sd_mgdl, _ROUNDING_MGDL))
    swings = [abs(after - before) for before, after in pairwise(turns)]
    return [sum(direction) / len(direction) for direction in (swings[::2], swings[1::2]) if direction]
