"""Change-point detection: a record is split wherever the days before and after differ beyond chance."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Bools, Floats
from ..metrics.wear import ENOUGH_WEAR_PCT
from .days import QUARTERS, Days

LEAST_STRETCH_DAYS = 14  # With enough readings, on either side of a change.
# The first daily measures are levels: of the night against the morning, of the whole day, and of each six hours.
_PARTS = 4
_LEVELS = 2 + _PARTS
_JOINT_FROM = 2  # The first two levels repeat what the parts say, so the test of all measures leaves them out.
_NIGHT, _MORNING = slice(2 * 4, 6 * 4), slice(7 * 4, 10 * 4)  # In quarters of an hour.
# A high night tends to come with a high morning. Taking off this share of the morning leaves less day-to-day noise.
_MORNING_SHARE = 0.4
# Seven tests look for a change: one for each level, and one for all measures at once. These are their log weights. The
# last pays for its many dimensions. They and the least evidence were chosen on shuffled records of training people.
_LOG_WEIGHTS = np.array([0, 0, -1, -2, -2, -2, -13])
_LEAST_EVIDENCE = 6.0
# In day-to-day SDs, for one level and for all measures (Mahalanobis). In a long record, any drift is beyond chance.
_LEAST_EFFECT_SIZES = np.array([0.6] * _LEVELS + [1.2])
_RIDGE = 0.1
_LOOK_AHEAD_DAYS = 120


@dataclass(frozen=True)
class _Split:
    days_before: int
    evidence: float  # The log of the weighted likelihood ratio, summed over the tests and averaged over the cuts.
    is_large: bool


def can_find_changes(days: Days) -> bool:
    return bool(_full_days(days).sum() >= 2 * LEAST_STRETCH_DAYS)


def find_changes(days: Days) -> list[date]:
    """Return the first day of each new stretch."""
    if not can_find_changes(days):
        return []
    full = _full_days(days)
    measures = _daily_measures(days.log_mgdl[full])
    cuts, start, stop = [], 0, 0
    # A bounded look ahead finds a passing change in a long record, and keeps the work linear.
    while stop < len(measures):
        stop = min(len(measures), max(stop + _LOOK_AHEAD_DAYS // 2, start + _LOOK_AHEAD_DAYS))
        first = max(start, stop - 2 * _LOOK_AHEAD_DAYS)
        cuts += _cuts(measures, first, stop)
        start = cuts[-1] if cuts else 0
    return [days.day[full][cut].item() for cut in _placed_again(measures, cuts)]


def _full_days(days: Days) -> Bools:
    """Mark the days that have enough readings."""
    return 100 * np.isfinite(days.log_mgdl).mean(axis=1) >= ENOUGH_WEAR_PCT


def _daily_measures(log_mgdl: Floats) -> Floats:
    """Each day's levels, its lows, swings and speed, and the times at which it rose."""
    quarters = np.arange(QUARTERS)
    level = np.array([np.interp(quarters, quarters[np.isfinite(day)], day[np.isfinite(day)]) for day in log_mgdl])
    change = level[:, 4:] - level[:, :-4]
    rises = np.fft.rfft(np.sqrt(np.maximum(change, 0)), QUARTERS)[:, 1:5]
    low = np.sqrt((1 / (1 + np.exp((level - np.log(70)) / 0.06))).mean(axis=1))
    sizes = np.log(np.c_[level.std(axis=1), np.abs(change).mean(axis=1)] + 0.01)
    parts = level.reshape(len(level), _PARTS, -1).mean(axis=2)
    night = level[:, _NIGHT].mean(axis=1) - _MORNING_SHARE * level[:, _MORNING].mean(axis=1)
    return np.c_[night, level.mean(axis=1), parts, low, sizes, rises.real, rises.imag]


def _cuts(measures: Floats, start: int, stop: int) -> list[int]:
    """Find change points by binary segmentation: split at the best cut, then search each side."""
    if stop - start < 2 * LEAST_STRETCH_DAYS:
        return []
    split = _best_split(measures[start:stop])
    if split.evidence < _LEAST_EVIDENCE or not split.is_large:
        return []
    cut = start + split.days_before
    return [*_cuts(measures, start, cut), cut, *_cuts(measures, cut, stop)]


def _placed_again(measures: Floats, cuts: list[int]) -> list[int]:
    """Place each cut by the days between its neighbours: the search may have met it with few days in view."""
    edges = [0, *cuts, len(measures)]
    for index, cut in enumerate(cuts, 1):
        start, stop = max(edges[index - 1], cut - _LOOK_AHEAD_DAYS), min(edges[index + 1], cut + _LOOK_AHEAD_DAYS)
        edges[index] = start + _best_split(measures[start:stop]).days_before
    return edges[1:-1]


def _best_split(measures: Floats) -> _Split:
    """Weigh every cut by every test, and choose the cut with half of the weight on either side."""
    count = len(measures)
    measures = np.c_[_normal_scores(measures[:, 0]), measures[:, 1:]]  # So that a few wild nights hide no change.
    scaled = (measures - measures.mean(axis=0)) / np.maximum(measures.std(axis=0), 1e-3)
    before = np.arange(LEAST_STRETCH_DAYS, count - LEAST_STRETCH_DAYS + 1)
    effective = before * (count - before) / count
    explained = _explained(scaled, np.cumsum(scaled, axis=0)[before - 1] / np.sqrt(effective)[:, None])
    log_ratios = -count / 2 * np.log1p(-explained)
    likeliest = before[(log_ratios + _LOG_WEIGHTS).max(axis=1).argmax()]
    log_weights = log_ratios * _independent_share(scaled, likeliest) + _LOG_WEIGHTS
    weight_so_far = np.cumsum(np.exp(log_weights - log_weights.max()).sum(axis=1))
    middle = int(np.searchsorted(weight_so_far, weight_so_far[-1] / 2))
    t_squared = count * explained[middle] / (1 - explained[middle])
    t_squared[-1] -= measures.shape[1] - _JOINT_FROM  # What chance alone gives so many measures.
    return _Split(
        days_before=int(before[middle]),
        evidence=float(log_weights.max() + np.log(weight_so_far[-1] / len(before))),
        is_large=bool((t_squared / effective[middle] >= _LEAST_EFFECT_SIZES**2).any()),
    )


def _normal_scores(log_levels: Floats) -> Floats:
    """Replace each level by the normal quantile of its rank. Levels that are equal to the nearest 1% share a rank."""
    _, index, counts = np.unique(log_levels.round(2), return_inverse=True, return_counts=True)
    below = ((np.cumsum(counts) - counts / 2) / len(log_levels))[index]
    return 4.91 * (below**0.14 - (1 - below) ** 0.14)  # Tukey's lambda approximation, which spares loading SciPy.


def _explained(scaled: Floats, contrasts: Floats) -> Floats:
    """Return the share of the variance that each cut (a row) explains in each test (a column)."""
    joint, joint_contrasts = scaled[:, _JOINT_FROM:], contrasts[:, _JOINT_FROM:]
    inverse = np.linalg.inv(joint.T @ joint / len(joint) + _RIDGE * np.eye(joint.shape[1]))
    squares = np.c_[contrasts[:, :_LEVELS] ** 2, ((joint_contrasts @ inverse) * joint_contrasts).sum(axis=1)]
    return np.minimum(squares / len(scaled), 1 - 1e-9)


def _independent_share(scaled: Floats, cut: int) -> Floats:
    """Return what a day counts for in each test: less than one, as far as it resembles the day before."""
    residuals = np.concatenate([side - side.mean(axis=0) for side in np.split(scaled, [cut])])
    by_measure = (residuals[1:] * residuals[:-1]).sum(axis=0) / np.maximum((residuals**2).sum(axis=0), 1e-9)
    correlation = np.clip([by_measure[:_LEVELS].mean()] * _LEVELS + [by_measure.mean()], 0, 0.9)
    return (1 - correlation) / (1 + correlation)
