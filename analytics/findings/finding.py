"""What a finding is, and what every search for one is given."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..analysis import Analysis
from ..metrics.wear import minutes_around
from ..period import Period
from ..readings import Readings
from ..units import Unit

LEAST_DAYS = 3  # Twice can be chance.


class Urgency(IntEnum):
    """Findings are shown in this order."""

    VERY_LOW = 0
    LOW = 1
    HIGH = 2
    GOOD = 3


@dataclass(frozen=True)
class Finding:
    key: str  # Names it in a link; no two findings of a period share one.
    urgency: Urgency
    title: str
    evidence: str
    days: tuple[date, ...]  # Where to look.
    strength: float  # Orders findings of one urgency: roughly the share of days that it affects.


@dataclass(frozen=True, eq=False)
class Search:
    analysis: Analysis
    period: Period
    unit: Unit

    @cached_property
    def readings(self) -> Readings:
        return self.analysis.within(self.period)

    def days_measured(self, from_hour: float = 0, to_hour: float = 24) -> set[date]:
        """Return the days on which at least half of these hours have readings: the "of 14 days" of the evidence."""
        hour = self.readings.minute_of_day / 60
        inside = (hour >= from_hour) & (hour < to_hour)
        days, day = np.unique(self.readings.day[inside], return_inverse=True)
        minutes = np.bincount(day, minutes_around(self.readings)[inside], len(days))
        return set(days[minutes >= (to_hour - from_hour) * 30].tolist())
