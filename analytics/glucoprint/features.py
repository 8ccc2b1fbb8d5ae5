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
_NIGHT, _DAY = slice(4, 28), slice(36, 92)  # 01:00-07:00 and 09:00-23:00


@dataclass(frozen=True, eq=False)
class Glucoprint:
    features: Floats
    days: float  # How much was measured.


def glucoprint(days: Days) -> Glucoprint:
    """Describe a period, or raise `NotEnoughDataError` with the reason."""
    level = days.log_mgdl.ravel()
    if days.measured_days < LEAST_DAYS:
        raise NotEnoughDataError(
            f"A glucoprint needs {LEAST_DAYS * 24:.0f} hours of readings, at most 20 minutes apart, "
            f"and this period has {int(days.measured_days * 24)}."
        )
    slope, bend = np.roll(_change(level, 2), -1), np.roll(_change(_change(level, 2), 2), -2)
    if not np.isfinite(bend).reshape(-1, 8, QUARTERS // 8).any(axis=(0, 2)).all():
        raise NotEnoughDataError("A glucoprint needs readings from all round the clock, and this period lacks some.")
    if np.nanstd(level) < _LEAST_SD:
        raise NotEnoughDataError("The readings in this period hardly vary, so they make no glucoprint.")
    # In units of their own usual size, so that their pattern is told apart from their amount.
    own_slope, own_bend = slope / _size(slope), bend / _size(bend)
    parts: list[ArrayLike] = [
        *_levels(_known(level)),
        *_changes(level),
        *_dynamics(level, own_slope, own_bend),
        *_daily_shape(level, own_slope, own_bend),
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
    beyond = np.c_[np.log([55, 70, 85]) - level[:, None], level[:, None] - np.log([110, 140, 180, 250, 330])]
    around = _near(level, np.linspace(np.log(55), np.log(330), 13), 0.09)
    return [np.sqrt((1 / (1 + np.exp(-beyond / 0.06))).mean(axis=0)), np.sqrt(around.mean(axis=0)), np.log(level.std())]


def _changes(level: Floats) -> list[list[float]]:
    """The size and lopsidedness of changes over 15 minutes to a day, and of changes in those changes."""
    changes = [_known(_change(level, quarters)) for quarters in (1, 2, 4, 8, 16, 32, 96)]
    bends = [_known(_change(_change(level, quarters), quarters)) for quarters in (1, 2, 4, 8)]
    return [
        [np.log(_size(one)) for one in changes + bends],
        [float(np.tanh(4 * one / _size(one)).mean()) for one in changes],
        [_skew(one) for one in bends],
    ]


def _dynamics(level: Floats, slope: Floats, bend: Floats) -> list[Floats]:
    """What glucose does next from a given level, and from a given slope."""
    at_level = _near(level, np.log([65, 85, 110, 140, 180, 240]), 0.13)
    at_own_level = _near((level - np.nanmean(level)) / np.nanstd(level), np.array([-1.5, -0.5, 0.5, 1.5]), 0.6)
    at_slope = _near(slope, np.array([-2, -0.7, 0.7, 2]), 0.7)
    return [
        np.log(_mean_at(at_level, np.maximum(-slope, 0)) + _TINY),
        _mean_at(at_level, np.roll(_change(level, 6), -6)),
        *(np.log(_mean_at(where, np.abs(bend)) + _TINY) for where in (at_own_level, at_slope)),
        *(_mean_at(at_slope, np.roll(np.tanh(slope / 2), -quarters)) for quarters in (2, 4, 8)),
    ]


def _daily_shape(level: Floats, slope: Floats, bend: Floats) -> list[Floats]:
    """When in the day glucose is high, unpredictable, rising, falling and restless."""
    own_level = level.reshape(-1, QUARTERS) / np.nanstd(level)
    return [
        _harmonics(own_level, 4),
        _harmonics(np.abs(own_level - by_quarter(own_level)), 3),
        _harmonics(np.sqrt(np.maximum(slope, 0)), 6),
        _harmonics(np.sqrt(np.maximum(-slope, 0)), 6),
        _harmonics(np.sqrt(np.abs(slope)), 6),
        _harmonics(np.sqrt(np.abs(bend)), 5),
        _harmonics(np.tanh(np.maximum(slope - 1, 0)), 12),  # Fast rises mark the habitual times of meals.
    ]


def _part_of_day(hours: slice, *series: Floats) -> list[float]:
    level, slope, bend = (_known(one.reshape(-1, QUARTERS)[:, hours]) for one in series)
    sizes = np.log([level.std() + 0.01, _size(slope), _size(bend)])
    return [*np.percentile(level, [10, 50, 90]), *sizes, _skew(slope)]


def _change(values: Floats, quarters: int) -> Floats:
    return np.r_[np.full(quarters, np.nan), values[quarters:] - values[:-quarters]]


def _known(values: Floats) -> Floats:
    if not len(known := values[np.isfinite(values)]):
        raise NotEnoughDataError("The readings in this period are too broken up by gaps to make a glucoprint.")
    return known


def _size(changes: Floats) -> float:
    return float(np.abs(_known(changes)).mean()) + _TINY


def _skew(changes: Floats) -> float:
    """From -1 to 1: how much of the squared change is upward. One jump sways it less than it would a third moment."""
    return float((changes * np.abs(changes)).mean() / ((changes**2).mean() + _TINY**2))


def _near(values: Floats, centres: Floats, width: float) -> Floats:
    return np.exp(-0.5 * ((values.clip(centres[0], centres[-1])[:, None] - centres) / width) ** 2)


def _mean_at(nearness: Floats, values: Floats) -> Floats:
    """Return a weighted mean for each column. One that is seldom visited leans on the mean of all."""
    values = np.where(np.isfinite(nearness[:, 0]), values, np.nan)
    weights = nearness[np.isfinite(values)] + 0.015
    return _known(values) @ weights / weights.sum(axis=0)


def by_quarter(values: Floats) -> Floats:
    table = values.reshape(-1, QUARTERS)
    counts = np.isfinite(table).sum(axis=0)
    seen = np.flatnonzero(counts)
    return np.interp(np.arange(QUARTERS), seen, np.nansum(table, axis=0)[seen] / counts[seen], period=QUARTERS)


def _harmonics(values: Floats, count: int) -> Floats:
    waves = np.fft.rfft(by_quarter(values))[1 : count + 1] / QUARTERS
    return np.r_[waves.real, waves.imag]
