"""How often lows begin at a place, for the time spent there, against the person's other time."""

from dataclasses import dataclass

import scipy

# One bad night can hold several lows, so a cluster needs several days as well as a high rate.
_MIN_DAYS, _MIN_RATIO = 3, 2.0
_FALSE_ALARM_RATE = 0.05  # For any of a person's places.
_MIN_HOURS = 3.0  # One low in half an hour is not 48 a day.


@dataclass(frozen=True)
class LowRate:
    """Hours are those with readings. "Other" is all remaining time on the days with location data."""

    lows: int
    days_with_lows: int
    hours: float
    other_lows: int
    other_hours: float

    @property
    def per_day(self) -> float | None:
        """Lows for each 24 hours there, or None after too little time."""
        return 24 * self.lows / self.hours if self.hours >= _MIN_HOURS else None

    @property
    def other_per_day(self) -> float | None:
        return 24 * self.other_lows / self.other_hours if self.other_hours >= _MIN_HOURS else None

    @property
    def could_cluster(self) -> bool:
        return self.per_day is not None and self.other_per_day is not None

    def clusters(self, places_judged: int) -> bool:
        """Tell whether lows begin here clearly more often, by an exact test of two rates with Bonferroni's rule."""
        if self.per_day is None or self.other_per_day is None:
            return False
        if self.days_with_lows < _MIN_DAYS or self.per_day < _MIN_RATIO * self.other_per_day:
            return False
        share_of_time = self.hours / (self.hours + self.other_hours)
        p_value = scipy.special.bdtrc(self.lows - 1, self.lows + self.other_lows, share_of_time)
        return bool(p_value * places_judged <= _FALSE_ALARM_RATE)
