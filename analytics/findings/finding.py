"""The Finding type, and the Search that each function looking for findings takes as input."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..analysis import Analysis
from ..arrays import Floats, Times
from ..metrics.ranges import Ranges, time_in_ranges
from ..metrics.wear import ENOUGH_WEAR_PCT, active_pct, minutes_around
from ..period import Period
from ..readings import Readings
from ..therapy.factors import Factor
from ..units import Unit

LEAST_DAYS = 3  # Twice can be chance.


def with_hours(days: str, from_hour: int, to_hour: int) -> str:
    """Name the hours of a part of the day, as in "nights (00:00–06:00)", since people draw its limits differently."""
    return days if (from_hour, to_hour) == (0, 24) else f"{days} ({from_hour:02}:00–{to_hour:02}:00)"


class Urgency(IntEnum):
    """Findings are shown in this order."""

    VERY_LOW = 0
    LOW = 1
    HIGH = 2
    GOOD = 3


@dataclass(frozen=True)
class ComparedDay:
    day: date
    at: datetime  # When its episode began, or on a day without one, the time that was looked back from.
    factor_at: datetime | None


@dataclass(frozen=True)
class FactorComparison:
    """The evidence that a factor tends to come before a finding's episodes."""

    factor: Factor
    sentence: str
    period: Period  # Longer than the finding's own, where that is too short to tell.
    episodes: tuple[ComparedDay, ...]
    others: tuple[ComparedDay, ...]


@dataclass(frozen=True)
class Finding:
    key: str  # Identifies it in a link; no two findings of a period share one.
    urgency: Urgency
    title: str
    pattern: str  # What glucose did, and how often.
    days: tuple[date, ...]  # The days that show it.
    strength: float  # Orders findings of one urgency: roughly the share of days that it affects.
    comparison: FactorComparison | None = None

    @property
    def factor(self) -> Factor | None:
        return self.comparison.factor if self.comparison else None

    @property
    def evidence(self) -> str:
        return f"{self.pattern} {self.comparison.sentence}" if self.comparison else self.pattern


@dataclass(frozen=True, eq=False)
class Search:
    analysis: Analysis
    period: Period
    unit: Unit
    before: Period | None = None  # What a change is measured from, if not the last period with readings.

    @cached_property
    def readings(self) -> Readings:
        return self.analysis.within(self.period)

    @cached_property
    def days(self) -> dict[date, Readings]:
        return self.analysis.by_day(self.period)

    @cached_property
    def full_days(self) -> dict[date, Ranges]:
        """The time in ranges of each day with enough wear."""
        return {
            day: time_in_ranges(readings, self.analysis.targets)
            for day, readings in self.days.items()
            if active_pct(readings, Period(day, day)) >= ENOUGH_WEAR_PCT
        }

    @cached_property
    def _minutes_by_hour(self) -> tuple[Times, Floats]:
        """The days with readings, and for each the measured minutes of its 24 hours."""
        days, day = np.unique(self.readings.day, return_inverse=True)
        hour = day * 24 + self.readings.clock_s % 86_400 // 3600
        return days, np.bincount(hour, minutes_around(self.readings), len(days) * 24).astype(float).reshape(-1, 24)

    def days_measured(self, from_hour: int = 0, to_hour: int = 24) -> set[date]:
        """Return the days on which at least half of these hours have readings: the "of 14 days" of the evidence."""
        days, minutes = self._minutes_by_hour
        return set(days[minutes[:, from_hour:to_hour].mean(axis=1) >= 30].tolist())
