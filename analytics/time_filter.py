"""A choice of weekdays and hours, such as weekend nights or school time."""

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Times
from .errors import GlucoscopeError
from .period import Period, Span

EVERY_DAY = frozenset(range(7))  # Monday is 0.
_WEEKDAY_OF_EPOCH = 3  # 1 January 1970 was a Thursday.


@dataclass(frozen=True)
class TimeFilter:
    """Whole hours of the wearer's clock. Those that run past midnight belong to the weekday on which they begin."""

    weekdays: frozenset[int] = EVERY_DAY
    from_hour: int = 0
    to_hour: int = 24

    def __post_init__(self) -> None:
        if not self.weekdays or not self.weekdays <= EVERY_DAY:
            raise GlucoscopeError("Choose at least one day of the week.")
        if not (0 <= self.from_hour < 24 and 0 < self.to_hour <= 24):
            raise GlucoscopeError("The hours must lie between 00:00 and 24:00.")

    @property
    def is_on(self) -> bool:
        return self != NO_FILTER

    @property
    def hours(self) -> int:
        """How long each stretch lasts. From an hour to the same hour is a whole day."""
        return (self.to_hour - self.from_hour) % 24 or 24

    @property
    def crosses_midnight(self) -> bool:
        return self.from_hour + self.hours > 24

    def holds(self, times: Times) -> Bools:
        day, hour = np.divmod(times.astype("datetime64[h]").view(np.int64) - self.from_hour, 24)
        return (hour < self.hours) & np.isin((day + _WEEKDAY_OF_EPOCH) % 7, list(self.weekdays))

    def touches(self, span: Span) -> bool:
        return bool(self.holds(_hours_of(span)).any())

    def minutes_in(self, period: Period) -> int:
        return 60 * int(self.holds(_hours_of(period.span)).sum())


NO_FILTER = TimeFilter()


def _hours_of(span: Span) -> Times:
    return np.arange(np.datetime64(span.start, "h"), np.datetime64(span.end, "h") + 1)
