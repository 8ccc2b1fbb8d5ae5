"""The Event type and its B-S-E code (Shomali et al., 2024)."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from ..metrics.wear import minutes_around
from ..period import Span
from ..readings import Readings
from ..targets import HIGH, LOW, VERY_HIGH, VERY_LOW

LEVELS = ("VL", "L", "N", "H")

# The paper's table of points is not available, so these steps are our own.
POINTS_FROM_MIN_OVER_180 = (1, 60, 120, 180, 300)
POINTS_FROM_MIN_OVER_250 = (1, 60, 180)


def severity(above_180_min: int, above_250_min: int, *, further_peak: bool) -> int:
    """Rate a high from 0 to 9. Lows play no part: they show in B and E."""
    points = bisect_right(POINTS_FROM_MIN_OVER_180, above_180_min)
    points += bisect_right(POINTS_FROM_MIN_OVER_250, above_250_min)
    return points + 1 if further_peak else points


@dataclass(frozen=True)
class Event:
    """A rise, its peak or peaks, and the fall until it levels off."""

    first_row: int  # Of the readings that it was found in.
    last_row: int
    start: datetime
    peak: datetime
    end: datetime
    minutes: int
    start_mgdl: float
    peak_mgdl: float
    end_mgdl: float
    begin_level: str
    end_level: str
    above_180_min: int
    above_250_min: int
    severity: int
    cut_by_gap: bool
    trough: datetime  # The low point before the rise, at or before the start. On the wearer's clock, as a span is.
    pattern: str = ""
    corrected: bool = False
    note: str = ""

    @property
    def code(self) -> str:
        return f"{self.begin_level}-{self.severity}-{self.end_level}"

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.last_row + 1)

    @cached_property
    def span(self) -> Span:
        start = self.start.replace(tzinfo=None)
        return Span(start, max(start, self.end.replace(tzinfo=None)))

    def overlap(self, span: Span) -> float:
        """Return how well a span matches the event, from 0 to 1.

        A span that holds the peak may begin anywhere from the trough on, since those of release 0.1 begin there.
        """
        if not span.start <= self.peak.replace(tzinfo=None) <= span.end:
            return self.span.overlap(span)
        return Span(min(max(span.start, self.trough), self.span.start), self.span.end).overlap(span)


def events_around(events: Sequence[Event], rows: slice) -> slice:
    """Return the slice of events that overlap the rows. Events are in order, and share a reading at most."""
    first = bisect_left(events, rows.start, key=lambda event: event.last_row)
    return slice(first, bisect_left(events, rows.stop, first, key=lambda event: event.first_row))


class Coder:
    """Builds an Event with its code from a range of rows. Levels and minutes come from unsmoothed readings."""

    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        minutes = minutes_around(readings)
        high = readings.above(HIGH)
        # Each reading's index into LEVELS.
        self.level = np.select([readings.below(VERY_LOW), readings.below(LOW), high], [0, 1, 3], default=2)
        self._over_180_min = np.r_[0, np.cumsum(minutes * high)]
        self._over_250_min = np.r_[0, np.cumsum(minutes * readings.above(VERY_HIGH))]

    def event(self, first: int, last: int, *, trough: int, further_peak: bool, cut_by_gap: bool) -> Event:
        readings, glucose_mgdl = self.readings, self.readings.glucose_mgdl
        peak = first + int(glucose_mgdl[first : last + 1].argmax())
        above_180_min = round(self._over_180_min.item(last + 1) - self._over_180_min.item(first))
        above_250_min = round(self._over_250_min.item(last + 1) - self._over_250_min.item(first))
        return Event(
            first_row=first,
            last_row=last,
            start=readings.moment(first),
            peak=readings.moment(peak),
            end=readings.moment(last),
            minutes=round((readings.elapsed_s.item(last) - readings.elapsed_s.item(first)) / 60),
            start_mgdl=float(glucose_mgdl[first]),
            peak_mgdl=float(glucose_mgdl[peak]),
            end_mgdl=float(glucose_mgdl[last]),
            begin_level=LEVELS[self.level[first]],
            end_level=LEVELS[self.level[last]],
            above_180_min=above_180_min,
            above_250_min=above_250_min,
            severity=severity(above_180_min, above_250_min, further_peak=further_peak),
            cut_by_gap=cut_by_gap,
            trough=readings.time[trough].item(),
        )
