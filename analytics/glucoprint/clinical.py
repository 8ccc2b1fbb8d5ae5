"""The 40 features of Herrero et al. (2022).

MAG is taken over 15 minutes, which every sensor can give. The paper's moving average has no stated width: ours is 45
minutes.
"""

import numpy as np

from ..arrays import Floats
from ..grid import STEP_MIN, Grid, on_grid
from ..metrics.ranges import time_in_ranges
from ..metrics.risk import risk_indices
from ..metrics.summary import mean_and_sd_mgdl
from ..metrics.wear import active_pct
from ..period import Period
from ..readings import Readings

PARTS = {"24h": (0, 24), "day": (8, 24), "night": (0, 7)}
MEALS = {"breakfast": (5, 12), "lunch": (12, 17), "dinner": (17, 24)}
METRICS = ("mean", "in_range", "under_70", "under_54", "over_180", "over_250", "cv", "mag", "hbgi", "lbgi", "conga")
NAMES = (
    *(f"{metric} {part}" for part in PARTS for metric in METRICS),
    "data 24h",
    *(f"{metric} {meal}" for meal in MEALS for metric in ("peak", "peak_time")),
)

_SHARES = ("in_range", "under_70", "under_54", "over_180", "over_250", "data")
_SCALES = [np.isin([name.split()[0] for name in NAMES], kind) for kind in (_SHARES, ("hbgi", "lbgi"), ("peak_time",))]
_SMOOTHED_POINTS = 9
_MEAL_SEEN_SHARE = 0.7
_POINTS_AN_HOUR = 60 // STEP_MIN


def clinical_features(readings: Readings, period: Period) -> Floats:
    """Return the features in the order of `NAMES`, NaN where the hours that one needs were never measured."""
    readings = readings[period.holds(readings.time)]
    table = _by_day(on_grid(readings))
    flat = table.ravel()
    step, long_step = ((flat - _lagged(flat, minutes // STEP_MIN)).reshape(table.shape) for minutes in (15, 480))
    hour = readings.minute_of_day / 60
    values: list[float] = []
    for start, end in PARTS.values():
        columns = slice(start * _POINTS_AN_HOUR, end * _POINTS_AN_HOUR)
        values += _metrics(readings[(hour >= start) & (hour < end)], step[:, columns], long_step[:, columns])
    values.append(active_pct(readings, period))
    smooth = np.convolve(flat, np.full(_SMOOTHED_POINTS, 1 / _SMOOTHED_POINTS), "same").reshape(table.shape)
    for start, end in MEALS.values():
        values += _peak(smooth[:, start * _POINTS_AN_HOUR : end * _POINTS_AN_HOUR], start)
    return np.array(values)


def _by_day(grid: Grid) -> Floats:
    day = np.unique(grid.points.day)
    day = np.union1d(day, day + np.timedelta64(1, "D"))
    table = np.full((max(1, len(day)), 24 * _POINTS_AN_HOUR), np.nan)
    table[np.searchsorted(day, grid.points.day), (grid.points.minute_of_day // STEP_MIN).astype(int)] = (
        grid.glucose_mgdl
    )
    return table


def _lagged(values: Floats, points: int) -> Floats:
    return np.r_[np.full(points, np.nan), values[:-points]]


def _metrics(readings: Readings, step_mgdl: Floats, long_step_mgdl: Floats) -> list[float]:
    if len(readings) < 2:
        return [np.nan] * len(METRICS)
    ranges = time_in_ranges(readings)
    mean_mgdl, sd_mgdl = mean_and_sd_mgdl(readings)
    lbgi, hbgi, _ = risk_indices(readings)
    step_mgdl, long_step_mgdl = step_mgdl[np.isfinite(step_mgdl)], long_step_mgdl[np.isfinite(long_step_mgdl)]
    shares = [ranges.in_range_pct, ranges.below_pct, ranges.very_low_pct, ranges.above_pct, ranges.very_high_pct]
    mag = 4 * np.abs(step_mgdl).mean() if len(step_mgdl) else np.nan
    conga = long_step_mgdl.std(ddof=1) if len(long_step_mgdl) > 1 else np.nan
    return [mean_mgdl, *shares, 100 * (sd_mgdl or 0) / mean_mgdl, mag, hbgi, lbgi, conga]


def _peak(smooth_mgdl: Floats, start_hour: int) -> list[float]:
    """Return the mean of each day's highest value in these hours, and its mean hour."""
    covered_days = smooth_mgdl[np.isfinite(smooth_mgdl).mean(axis=1) >= _MEAL_SEEN_SHARE]
    if not len(covered_days):
        return [np.nan, np.nan]
    return [
        np.nanmax(covered_days, axis=1).mean(),
        start_hour + np.nanargmax(covered_days, axis=1).mean() / _POINTS_AN_HOUR,
    ]


def stabilise_variance(features: Floats) -> Floats:
    """Return the features on scales on which they vary about as much in one person as in another."""
    shares = np.arcsin(np.sqrt((features / 100).clip(0, 1)))
    return np.select(_SCALES, [shares, np.sqrt(features), features], np.log(np.maximum(features, 1e-3)))


def undo_stabilising(values: Floats) -> Floats:
    """Invert `stabilise_variance`."""
    return np.select(
        _SCALES, [100 * np.sin(values.clip(0, np.pi / 2)) ** 2, values.clip(0) ** 2, values], np.exp(values)
    )
