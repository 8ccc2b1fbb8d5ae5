"""The features that the population model works on: level, movement, and how both depend on the time of day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import NotEnoughDataError
from ..metrics.wear import ENOUGH_WEAR_PCT
from .days import QUARTERS, WINDOW_DAYS, Days

LEAST_DAYS = WINDOW_DAYS[0] * ENOUGH_WEAR_PCT / 100
_LEAST_SD = 0.02  # Of log glucose. No living person's trace is flatter.
_TINY = 1e-4
_TOO_MANY_GAPS = "This period has too many gaps to make a glucoprint."
_NIGHT, _DAY = slice(4, 28), slice(36, 92)  # 01:00-07:00 and 09:00-23:00
_EDGES = np.log([55, 70, 85, 110, 140, 180, 250, 330])[:, None]
_EDGE_SIDES = np.where(np.log(100) > _EDGES, -1, 1)
_CENTRES = np.linspace(np.log(55), np.log(330), 13)


@dataclass(frozen=True, eq=False)
class Glucoprint:
    features: Floats
    days: float  # The amount of data, in days.


def glucoprint(days: Days) -> Glucoprint:
    """Describe a period, or raise `NotEnoughDataError` with the reason."""
    level = days.log_mgdl.ravel()
    if days.measured_days < LEAST_DAYS:
        raise NotEnoughDataError(
            f"A glucoprint needs {LEAST_DAYS * 24:.0f} hours of readings, at most 20 minutes apart, "
            f"and this period has {int(days.measured_days * 24)}."
        )
    slope, bend = _shifted_back(_change(level, 2), 1), _shifted_back(_change(_change(level, 2), 2), 2)
    if not np.isfinite(bend).reshape(-1, 8, QUARTERS // 8).any(axis=(0, 2)).all():
        raise NotEnoughDataError(
            "A glucoprint needs readings from every part of the day and night, and this period lacks some."
        )
    known = _finite(level)
    if (spread := known.std()) < _LEAST_SD:
        raise NotEnoughDataError("The readings in this period hardly vary, so they make no glucoprint.")
    # In units of their own usual size, so that their pattern is told apart from their amount.
    own_slope, own_bend = slope / _mean_magnitude(slope), bend / _mean_magnitude(bend)
    parts: list[ArrayLike] = [
        *_levels(known),
        *_changes(level),
        *_dynamics(level, (level - known.mean()) / spread, own_slope, own_bend),
        *_daily_shape(level / spread, own_slope, own_bend),
        *(_part_of_day(hours, level, slope, bend) for hours in (_NIGHT, _DAY)),
    ]
    return Glucoprint(np.concatenate([np.ravel(part) for part in parts]), days.measured_days)


def glucoprint_or_none(days: Days) -> Glucoprint | None:
    try:
        return glucoprint(days)
    except NotEnoughDataError:
        return None


def _levels(level: Floats) -> list[Floats]:
    """Shares of time around and beyond some levels. Their edges are soft, so that rounding moves nothing across."""
    beyond = _EDGE_SIDES * (level - _EDGES)
    around = _gaussian_weights(level, _CENTRES, 0.09)
    return [np.sqrt((1 / (1 + np.exp(-beyond / 0.06))).mean(axis=1)), np.sqrt(around.mean(axis=1)), np.log(level.std())]


def _changes(level: Floats) -> list[list[float]]:
    """The size and skew of changes over 15 minutes to a day, and of changes in those changes."""
    changes = [_finite(_change(level, quarters)) for quarters in (1, 2, 4, 8, 16, 32, 96)]
    bends = [_finite(_change(_change(level, quarters), quarters)) for quarters in (1, 2, 4, 8)]
    sizes = [_mean_magnitude(change) for change in changes + bends]
    return [
        np.log(sizes).tolist(),
        [np.tanh(change * (4 / size)).sum() / len(change) for change, size in zip(changes, sizes, strict=False)],
        [_skew(bend) for bend in bends],
    ]


def _dynamics(level: Floats, own_level: Floats, slope: Floats, bend: Floats) -> list[Floats]:
    """What glucose does next from a given level, and from a given slope."""
    at_level = _gaussian_weights(level, np.log([65, 85, 110, 140, 180, 240]), 0.13)
    at_own_level = _gaussian_weights(own_level, np.array([-1.5, -0.5, 0.5, 1.5]), 0.6)
    at_slope = _gaussian_weights(slope, np.array([-2, -0.7, 0.7, 2]), 0.7)
    soft_slope = np.tanh(slope / 2)
    falling, next_change = _means_at(at_level, np.maximum(-slope, 0), _shifted_back(_change(level, 6), 6))
    (bent_by_level,) = _means_at(at_own_level, np.abs(bend))
    bent_by_slope, *slopes = _means_at(
        at_slope, np.abs(bend), *(_shifted_back(soft_slope, quarters) for quarters in (2, 4, 8))
    )
    return [np.log(falling + _TINY), next_change, np.log(bent_by_level + _TINY), np.log(bent_by_slope + _TINY), *slopes]


def _daily_shape(level: Floats, slope: Floats, bend: Floats) -> list[Floats]:
    """When in the day glucose is high, unpredictable, rising, falling and restless."""
    usual = by_quarter(level)
    shapes = [
        (np.abs(level.reshape(-1, QUARTERS) - usual), 3),
        (np.sqrt(np.maximum(slope, 0)), 6),
        (np.sqrt(np.maximum(-slope, 0)), 6),
        (np.sqrt(np.abs(slope)), 6),
        (np.sqrt(np.abs(bend)), 5),
        (np.tanh(np.maximum(slope - 1, 0)), 12),  # Fast rises mark the habitual times of meals.
    ]
    waves = np.fft.rfft([usual, *(by_quarter(values) for values, _ in shapes)])[:, 1:] / QUARTERS
    counts = [4, *(count for _, count in shapes)]
    return [part[:count] for wave, count in zip(waves, counts, strict=True) for part in (wave.real, wave.imag)]


def _part_of_day(hours: slice, *series: Floats) -> list[float]:
    level, slope, bend = (_finite(values.reshape(-1, QUARTERS)[:, hours]) for values in series)
    sizes = np.log([level.std() + 0.01, _mean_magnitude(slope), _mean_magnitude(bend)])
    # Percentiles, at a tenth of the cost of `np.percentile`.
    levels = np.interp(np.array([0.1, 0.5, 0.9]) * (len(level) - 1), np.arange(len(level)), np.sort(level))
    return [*levels, *sizes, _skew(slope)]


def _change(values: Floats, quarters: int) -> Floats:
    return np.concatenate([np.full(quarters, np.nan), values[quarters:] - values[:-quarters]])


def _shifted_back(changes: Floats, quarters: int) -> Floats:
    return np.concatenate([changes[quarters:], changes[:quarters]])


def _finite(values: Floats) -> Floats:
    if not len(known := values[np.isfinite(values)]):
        raise NotEnoughDataError(_TOO_MANY_GAPS)
    return known


def _mean_magnitude(changes: Floats) -> float:
    known = _finite(changes)
    return float(np.abs(known).sum()) / len(known) + _TINY


def _skew(changes: Floats) -> float:
    """From -1 to 1: how much of the squared change is upward. One jump sways it less than it would a third moment."""
    return float(changes @ np.abs(changes) / (changes @ changes + len(changes) * _TINY**2))


def _gaussian_weights(values: Floats, centres: Floats, width: float) -> Floats:
    """Weight each value by its closeness to each centre. There is a row for each centre."""
    return np.exp((values.clip(centres[0], centres[-1]) - centres[:, None]) ** 2 * (-0.5 / width**2))


def _means_at(nearness: Floats, *series: Floats) -> Floats:
    """Return each series' weighted mean at each centre. A centre with few values shrinks to the overall mean."""
    values, placed = np.array(series), np.isfinite(nearness[0])
    known = np.isfinite(values) & placed
    if not known.any(axis=1).all():
        raise NotEnoughDataError(_TOO_MANY_GAPS)
    weights = np.where(placed, nearness, 0).T + 0.015
    return np.where(known, values, 0) @ weights / (known.astype(float) @ weights)


def by_quarter(values: Floats) -> Floats:
    """Return the mean for each quarter of an hour. One that was never measured is interpolated."""
    table = values.reshape(-1, QUARTERS)
    known = np.isfinite(table)
    totals, counts = np.where(known, table, 0).sum(axis=0), known.sum(axis=0)
    if counts.all():
        return totals / counts
    measured = np.flatnonzero(counts)
    return np.interp(np.arange(QUARTERS), measured, totals[measured] / counts[measured], period=QUARTERS)
