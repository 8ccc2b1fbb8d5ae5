"""Whether glucose at a place has improved: its earlier days against its later ones."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import scipy

from ..arrays import Floats
from ..period import Period
from .hotspots import Atlas, Hotspot, VisitFilter
from .response import MINUTES

MIN_DAYS = 10  # Five in each half.
_MIN_MINUTES_A_DAY = 60
_LEAST_CHANGE_PCT = 5.0  # The least change in time in range that matters (Battelino et al., 2023).
_MORE_BELOW_PCT = 1.0
# Neighbouring days resemble each other, which the t test does not know, so the level is a strict one.
CONFIDENCE = 0.99


class Trend(Enum):
    BETTER = auto()
    BETTER_WITH_MORE_LOWS = auto()
    WORSE = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Half:
    """The shares are means over its days."""

    period: Period
    days: int
    in_range_pct: float
    below_pct: float


@dataclass(frozen=True)
class Progress:
    earlier: Half
    later: Half
    margin_pct: float  # Of the change in time in range, at CONFIDENCE.

    @property
    def change_pct(self) -> float:
        return self.later.in_range_pct - self.earlier.in_range_pct

    @property
    def trend(self) -> Trend:
        if abs(self.change_pct) < max(self.margin_pct, _LEAST_CHANGE_PCT):
            return Trend.UNCLEAR
        if self.change_pct < 0:
            return Trend.WORSE
        more_lows = self.later.below_pct - self.earlier.below_pct >= _MORE_BELOW_PCT
        return Trend.BETTER_WITH_MORE_LOWS if more_lows else Trend.BETTER


@dataclass(frozen=True)
class TooFewDays:
    days: int


def progress(atlas: Atlas, spot: Hotspot, when: VisitFilter) -> Progress | TooFewDays:
    """Compare time in range during visits and in the three hours from each arrival. The day is the unit of evidence."""
    zones, readings, targets = atlas.location_history.zones, atlas.analysis.readings, atlas.analysis.targets
    reading_s = zones.utc_of(readings)
    until_s = np.maximum.accumulate(np.maximum(spot.leave_s, spot.arrive_s + MINUTES[-1] * 60))
    visit = np.searchsorted(spot.arrive_s, reading_s, side="right") - 1
    clock_s = zones.to_clock_s(reading_s)
    counted = (visit >= 0) & (reading_s < until_s[visit]) & when.holds(clock_s)
    readings, arrival_s = readings[counted], spot.arrive_s[visit[counted]]
    # An evening's visit stays one day, though its three hours run past midnight.
    is_short = until_s[visit[counted]] - arrival_s <= 2 * MINUTES[-1] * 60
    day = np.where(is_short, zones.to_clock_s(arrival_s), clock_s[counted]) // 86_400
    days, day_of = np.unique(day, return_inverse=True)
    minutes = np.bincount(day_of, readings.interval_min)
    measured = np.flatnonzero(minutes >= _MIN_MINUTES_A_DAY)
    if len(measured) < MIN_DAYS:
        return TooFewDays(len(measured))
    below_pct, above_pct = (
        100 * np.bincount(day_of, readings.interval_min * beyond) / minutes
        for beyond in (readings.below(targets.low), readings.above(targets.high))
    )
    in_range_pct, dates = 100 - below_pct - above_pct, days.astype("datetime64[D]").tolist()
    halves = np.array_split(measured, 2)
    earlier, later = (
        Half(
            Period(dates[rows[0]], dates[rows[-1]]),
            len(rows),
            float(in_range_pct[rows].mean()),
            float(below_pct[rows].mean()),
        )
        for rows in halves
    )
    return Progress(earlier, later, _margin(in_range_pct[halves[0]], in_range_pct[halves[1]]))


def _margin(first: Floats, second: Floats) -> float:
    """Return half the confidence interval of the difference between two means, by Welch's method."""
    sizes = np.array([len(first), len(second)])
    variances = np.maximum([first.var(ddof=1), second.var(ddof=1)], 1e-9) / sizes
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return float(scipy.special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variances.sum()))
