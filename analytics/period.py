"""Time ranges on the wearer's clock: a Period of whole days, and a Span between any two times."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from .arrays import Bools, Times
from .errors import GlucoscopeError


@dataclass(frozen=True)
class Span:
    """A stretch of clock time, both ends included."""

    start: datetime
    end: datetime

    def holds(self, times: Times) -> Bools:
        return (times >= np.datetime64(self.start, "s")) & (times <= np.datetime64(self.end, "s"))

    def shared_s(self, other: "Span") -> float:
        return max(0.0, (min(self.end, other.end) - max(self.start, other.start)).total_seconds())

    def overlap(self, other: "Span") -> float:
        """Return the intersection over the union of the two spans, from 0 to 1."""
        either_s = (max(self.end, other.end) - min(self.start, other.start)).total_seconds()
        return self.shared_s(other) / either_s if either_s else 1.0

    def touches(self, other: "Span") -> bool:
        return self.start <= other.end and other.start <= self.end


def within_any(times: Times, spans: Iterable[Span]) -> Bools:
    bounds = sorted((span.start, span.end) for span in spans)
    if not bounds:
        return np.zeros(len(times), dtype=bool)
    starts, stops = np.array(bounds, dtype="datetime64[s]").T
    spans_started = np.searchsorted(starts, times, side="right")
    return (spans_started > 0) & (times <= np.maximum.accumulate(stops)[spans_started - 1])


@dataclass(frozen=True)
class Period:
    """Calendar days, both ends included."""

    first: date
    last: date

    def __post_init__(self) -> None:
        if self.first > self.last:
            raise GlucoscopeError(f"The period starts on {self.first}, after its end on {self.last}.")

    @classmethod
    def ending(cls, last: date, days: int) -> "Period":
        if days < 1:
            raise GlucoscopeError("A period needs at least one day.")
        return cls(date.fromordinal(max(1, last.toordinal() - days + 1)), last)

    @classmethod
    def covering(cls, times: Times) -> "Period":
        ticks = times.view(np.int64)  # Many times as quick to search as dates.
        return cls(times[ticks.argmin()].item().date(), times[ticks.argmax()].item().date())

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def span(self) -> Span:
        return Span(datetime.combine(self.first, time.min), datetime.combine(self.last, time(23, 59, 59)))

    def dates(self) -> list[date]:
        return [self.first + timedelta(days=offset) for offset in range(self.days)]

    def previous(self) -> "Period":
        """Return the period of the same length just before this one, clipped at the earliest possible date."""
        return Period.ending(date.fromordinal(max(1, self.first.toordinal() - 1)), self.days)

    def holds(self, times: Times) -> Bools:
        return self.span.holds(times)

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last
