"""Whether glucose changed between two periods by more than chance. docs/change.md explains the method."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import scipy  # Its parts are loaded at their first use, which keeps them out of the app's start.

from .arrays import Bools, Floats
from .errors import NotEnoughDataError
from .false_discoveries import largest_passing_p
from .metrics.ranges import time_in_ranges
from .metrics.summary import mean_and_sd_mgdl
from .readings import Readings
from .targets import STANDARD, VERY_LOW, Targets
from .wording import duration

MIN_DAYS = 3
MEANINGFUL_IN_RANGE_POINTS = 5.0  # Battelino et al., 2019.
MEANINGFUL_LOW_POINTS = 1.0
FALSE_DISCOVERY_RATE = 0.05

# The correlation of one day with the next. A fortnight is too short to show a person's own, so theirs is
# drawn towards a usual value, which counts as this many pairs of days.
_USUAL_LIKENESS = 0.1
_USUAL_LIKENESS_PAIRS = 52
_MOST_LIKENESS = 0.8
# A share p of the day, in or above range, usually varies between days with this variance times p(1 - p). A period's own
# variance is drawn towards that, which counts as this many days.
_USUAL_SPREAD = 0.09
_USUAL_SPREAD_DAYS = 12
_ROUNDING = 1e-9


class ChangeVerdict(StrEnum):
    BETTER = "better"
    WORSE = "worse"
    MIXED = "mixed"
    UNCLEAR = "unclear"


class Direction(StrEnum):
    HIGHER = "higher"
    LOWER = "lower"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class MeasureChange:
    before: float
    after: float
    interval: tuple[float, float]  # 95%, of the difference.

    @property
    def difference(self) -> float:
        return self.after - self.before

    @property
    def verdict(self) -> Direction:
        if self.interval[0] > _ROUNDING:
            return Direction.HIGHER
        return Direction.LOWER if self.interval[1] < -_ROUNDING else Direction.UNCLEAR


@dataclass(frozen=True)
class Change:
    targets: Targets
    in_range_pct: MeasureChange
    below_range_pct: MeasureChange
    above_range_pct: MeasureChange
    mean_mgdl: MeasureChange
    cv_pct: MeasureChange
    very_low_pct: MeasureChange

    @property
    def measures(self) -> dict[str, MeasureChange]:
        """The measures by their keys in `glucoscope change --json`."""
        return {
            "in_range_pct": self.in_range_pct,
            "below_range_pct": self.below_range_pct,
            "above_range_pct": self.above_range_pct,
            "mean_mgdl": self.mean_mgdl,
            "cv_pct": self.cv_pct,
        }

    @property
    def lows_rose(self) -> bool:
        """Whether time below range rose by a point, beyond chance or not."""
        return self.below_range_pct.difference >= MEANINGFUL_LOW_POINTS - _ROUNDING

    @property
    def very_lows_rose(self) -> bool:
        """Whether very low time rose and ended past its goal, beyond chance or not."""
        goal_pct = self.targets.very_low_under_pct or STANDARD.very_low_under_pct or 0.0
        return self.very_low_pct.difference > _ROUNDING and self.very_low_pct.after >= goal_pct - _ROUNDING

    @property
    def lows_fell(self) -> bool:
        """Whether time below range fell by a point, and beyond chance."""
        below = self.below_range_pct
        return below.verdict is Direction.LOWER and below.difference <= _ROUNDING - MEANINGFUL_LOW_POINTS

    @property
    def in_range_kept(self) -> bool:
        """Whether time in range held. Less of a fall is allowed where the time clearly went above range."""
        went_high = self.above_range_pct.verdict is Direction.HIGHER
        allowed_points = MEANINGFUL_LOW_POINTS if went_high else MEANINGFUL_IN_RANGE_POINTS
        return self.in_range_pct.verdict is not Direction.LOWER and self.in_range_pct.difference > -allowed_points

    @property
    def verdict(self) -> ChangeVerdict:
        in_range = self.in_range_pct.verdict
        if self.lows_rose or self.very_lows_rose:
            if in_range is Direction.HIGHER or self.lows_fell:
                return ChangeVerdict.MIXED
            more_lows = Direction.HIGHER in (self.below_range_pct.verdict, self.very_low_pct.verdict)
            return ChangeVerdict.WORSE if more_lows or in_range is Direction.LOWER else ChangeVerdict.MIXED
        if self.lows_fell:
            return ChangeVerdict.BETTER if self.in_range_kept else ChangeVerdict.MIXED
        if in_range is Direction.UNCLEAR:
            return ChangeVerdict.UNCLEAR
        return ChangeVerdict.BETTER if in_range is Direction.HIGHER else ChangeVerdict.WORSE


@dataclass(frozen=True)
class ChangedHour:
    hour: int  # 0 is 00:00-00:59 on the wearer's clock.
    direction: Direction
    difference_mgdl: float


def compare_periods(before: Readings, after: Readings, targets: Targets = STANDARD) -> Change:
    """Compare two periods' readings. Raises `NotEnoughDataError` if either has under three days of them."""
    for name, readings in (("earlier", before), ("later", after)):
        if not _has_enough_days(readings):
            held = f"only {duration(readings.interval_min.sum())} of readings" if len(readings) else "no readings"
            raise NotEnoughDataError(f"The {name} period has {held}. A comparison needs {MIN_DAYS} days in each.")
    earlier, later = _estimates(before, targets), _estimates(after, targets)
    return Change(targets, **{key: _measure_change(earlier[key], later[key]) for key in earlier})


def changed_hours(before: Readings, after: Readings) -> list[ChangedHour]:
    """Return the hours of the day whose mean glucose differs beyond chance, in order of the clock.

    An hour needs readings on three days of each period. False discoveries are controlled over all hours that have
    them, by the Benjamini-Hochberg procedure.
    """
    earlier, later = _hourly_means(before), _hourly_means(after)
    tested = []
    for hour in sorted(earlier.keys() & later.keys()):
        difference_mgdl = later[hour].value - earlier[hour].value
        error, degrees = _standard_error(earlier[hour], later[hour])
        p_value = 2 * float(scipy.special.stdtr(degrees, -abs(difference_mgdl) / max(error, _ROUNDING)))
        direction = Direction.HIGHER if difference_mgdl > 0 else Direction.LOWER
        tested.append((p_value, ChangedHour(hour, direction, difference_mgdl)))
    limit = largest_passing_p([p_value for p_value, _ in tested], FALSE_DISCOVERY_RATE)
    return [hour for p_value, hour in tested if p_value <= limit]


def _has_enough_days(readings: Readings) -> bool:
    # Three days of wear nearly always lack a few hours.
    return round(readings.interval_min.sum() / 1440) >= MIN_DAYS and len(np.unique(readings.day)) >= MIN_DAYS


@dataclass(frozen=True, eq=False)
class _PeriodMeasure:
    """A measure of one period, and how far each of its days pulls it."""

    value: float
    days: Floats  # Day numbers, ascending.
    weights: Floats  # Each day's share of the measured time.
    pulls: Floats  # Each day's weight times its departure from the value. They total zero.
    usual_variance: float | None = None  # Between days, in other people.

    @classmethod
    def of(cls, value: float, readings: Readings, terms: Floats | Bools, scale: float = 1.0) -> "_PeriodMeasure":
        """Build the estimate of a measure that moves as `scale` times the mean of a term for each reading."""
        days, day_of = np.unique(readings.clock_s // 86_400, return_inverse=True)
        shares = readings.interval_min / readings.interval_min.sum()
        departures = scale * (terms - (shares * terms).sum())
        weights, pulls = (np.bincount(day_of, part).astype(float) for part in (shares, shares * departures))
        return cls(value, days.astype(float), weights, pulls)

    @property
    def whole_days(self) -> float:
        """How many days of equal weight would be as much evidence (Kish, 1965)."""
        return float(1 / (self.weights**2).sum())

    def with_usual_spread(self) -> "_PeriodMeasure":
        return replace(self, usual_variance=_USUAL_SPREAD * max(self.value * (100 - self.value), 0.0))

    @property
    def degrees_of_freedom(self) -> float:
        return max(self.whole_days - 1, 1) + (0 if self.usual_variance is None else _USUAL_SPREAD_DAYS)

    def variance(self, likeness: float) -> float:
        """Return the value's variance, if days that lie k days apart correlate by `likeness` to the power of k."""
        weights = self.weights
        shared = weights.copy()  # The covariance of each day with the value, in units of a day's variance.
        for lag in range(1, min(len(weights), 30)):
            correlation = likeness ** (self.days[lag:] - self.days[:-lag])
            shared[lag:] += correlation * weights[:-lag]
            shared[:-lag] += correlation * weights[lag:]
        of_value = (weights * shared).sum()
        # Days lie closer to their own mean than to the true one, and more so if they are alike.
        expected_pulls = (weights**2 * (1 - 2 * shared + of_value)).sum()
        of_a_day = (self.pulls**2).sum() / expected_pulls
        if self.usual_variance is not None:
            of_a_day += (self.usual_variance - of_a_day) * _USUAL_SPREAD_DAYS / self.degrees_of_freedom
        return float(of_a_day * of_value)


def _estimates(readings: Readings, targets: Targets) -> dict[str, _PeriodMeasure]:
    ranges = time_in_ranges(readings, targets)
    below, above = readings.below(targets.low), readings.above(targets.high)
    mean_mgdl, sd_mgdl = mean_and_sd_mgdl(readings)
    cv_pct = 100 * (sd_mgdl or 0.0) / mean_mgdl
    from_mean_mgdl = readings.glucose_mgdl - mean_mgdl
    # The delta method: a reading moves the CV through both the SD and the mean.
    cv_terms = (from_mean_mgdl / (sd_mgdl or 1.0)) ** 2 / 2 - from_mean_mgdl / mean_mgdl
    return {
        "in_range_pct": _PeriodMeasure.of(ranges.in_range_pct, readings, ~(below | above), 100).with_usual_spread(),
        "below_range_pct": _PeriodMeasure.of(ranges.below_pct, readings, below, 100),
        "above_range_pct": _PeriodMeasure.of(ranges.above_pct, readings, above, 100).with_usual_spread(),
        "mean_mgdl": _PeriodMeasure.of(mean_mgdl, readings, readings.glucose_mgdl),
        "cv_pct": _PeriodMeasure.of(cv_pct, readings, cv_terms, cv_pct),
        "very_low_pct": _PeriodMeasure.of(ranges.very_low_pct, readings, readings.below(VERY_LOW), 100),
    }


def _hourly_means(readings: Readings) -> dict[int, _PeriodMeasure]:
    hours, means = readings.minute_of_day // 60, {}
    for hour in range(24):
        part = readings[hours == hour]
        if len(np.unique(part.day)) >= MIN_DAYS:
            means[hour] = _PeriodMeasure.of(mean_and_sd_mgdl(part)[0], part, part.glucose_mgdl)
    return means


def _measure_change(before: _PeriodMeasure, after: _PeriodMeasure) -> MeasureChange:
    error, degrees = _standard_error(before, after)
    difference, margin = after.value - before.value, float(scipy.special.stdtrit(degrees, 0.975)) * error
    return MeasureChange(before.value, after.value, (difference - margin, difference + margin))


def _standard_error(before: _PeriodMeasure, after: _PeriodMeasure) -> tuple[float, float]:
    """Return the standard error of the difference, and its degrees of freedom by Welch and Satterthwaite."""
    likeness = _likeness(before, after)
    variances = np.array([before.variance(likeness), after.variance(likeness)])
    degrees = np.array([before.degrees_of_freedom, after.degrees_of_freedom])
    if variances.sum() < _ROUNDING**2:
        return 0.0, float(degrees.sum())
    return float(np.sqrt(variances.sum())), float(variances.sum() ** 2 / (variances**2 / degrees).sum())


def _likeness(*periods: _PeriodMeasure) -> float:
    """Return the correlation of one day with the next, within the periods."""
    total, pairs = _USUAL_LIKENESS * _USUAL_LIKENESS_PAIRS, _USUAL_LIKENESS_PAIRS
    for period in periods:
        products = (period.pulls[:-1] * period.pulls[1:])[np.diff(period.days) == 1]
        if (spread := float((period.pulls**2).mean())) > _ROUNDING**2:
            # Departures from their own mean correlate by -1/n even if the days are independent.
            total += float(products.sum()) / spread + len(products) / period.whole_days
            pairs += len(products)
    return min(max(total / pairs, 0.0), _MOST_LIKENESS)
