"""Days cut out of a record so that they can be drawn over each other, and their median."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np

from .arrays import Floats
from .findings.finding import LEAST_DAYS, Finding
from .period import Span
from .readings import Readings
from .report import Report

MAX_DAYS = 90
MEDIAN_STEP_MIN = 30
_MAX_OTHER_DAYS = 30


@dataclass(frozen=True)
class DayWindow:
    """The stretch that is drawn for a date, in hours from that date's midnight. It may begin the day before."""

    from_hour: int = 0
    to_hour: int = 24

    @property
    def minutes(self) -> int:
        return (self.to_hour - self.from_hour) * 60

    @property
    def is_night(self) -> bool:
        """Whether it holds exactly one midnight, and so has two dates."""
        return (self.from_hour < 0) != (self.to_hour > 24)

    def on(self, day: date) -> Span:
        midnight = datetime.combine(day, time.min)
        return Span(midnight + timedelta(hours=self.from_hour), midnight + timedelta(hours=self.to_hour, seconds=-1))


# A finding dates a night by its morning, and an evening by the day on which it began. A swing is dated by its low, and
# its high may lie three hours to either side.
_NIGHT_BEFORE, _NIGHT_AFTER, _WITH_MARGINS = DayWindow(-12, 12), DayWindow(12, 36), DayWindow(-3, 27)
_FINDING_WINDOWS = {
    "night_lows": _NIGHT_BEFORE,
    "night_highs": _NIGHT_BEFORE,
    "night_rises": _NIGHT_BEFORE,
    "dawn_rise": _NIGHT_BEFORE,
    "evening_lows": _NIGHT_AFTER,
    "dinner_highs": _NIGHT_AFTER,
    "high_then_low": _WITH_MARGINS,
    "rebound": _WITH_MARGINS,
}


@dataclass(frozen=True, eq=False)
class OverlaidDay:
    day: date
    span: Span
    readings: Readings

    @property
    def minute(self) -> Floats:
        """Each reading's place on the shared axis. It goes by the clock, so 07:00 is 07:00 after a clock change too."""
        return (self.readings.time - np.datetime64(self.span.start, "s")) / np.timedelta64(1, "m")


@dataclass(frozen=True, eq=False)
class Overlay:
    window: DayWindow
    days: Sequence[OverlaidDay]  # The latest, up to MAX_DAYS.
    days_in_all: int
    others: Sequence[OverlaidDay] = ()  # For contrast with a finding's days.

    @cached_property
    def median_mgdl(self) -> Floats:
        """For each half hour, the median of the days' means; NaN where too few days have readings."""
        steps = self.window.minutes // MEDIAN_STEP_MIN
        means_mgdl = np.full((len(self.days), steps), np.nan)
        for row, day in zip(means_mgdl, self.days, strict=True):
            step = (day.minute // MEDIAN_STEP_MIN).astype(int)
            counts = np.bincount(step, minlength=steps)
            np.divide(np.bincount(step, day.readings.glucose_mgdl, steps), counts, out=row, where=counts > 0)
        enough = np.isfinite(means_mgdl).sum(axis=0) >= LEAST_DAYS
        median_mgdl = np.full(steps, np.nan)
        if enough.any():
            median_mgdl[enough] = np.nanmedian(means_mgdl[:, enough], axis=0)
        return median_mgdl


def overlay_of_period(report: Report) -> Overlay:
    """Overlay a report's readings, on an axis of the hours that its filter leaves."""
    first, hours = report.time_filter.from_hour, report.time_filter.hours
    if first + hours / 2 >= 24:  # Most of it lies after midnight, so the morning gives the date.
        first -= 24
    window = DayWindow(first, first + hours)
    dates = np.unique((report.readings.time - np.timedelta64(first, "h")).astype("datetime64[D]")).tolist()
    return Overlay(window, _cut(report.readings, window, dates[-MAX_DAYS:]), len(dates))


def overlay_of_finding(report: Report, finding: Finding) -> Overlay:
    """Overlay a finding's days. A night at the edge of the period is whole, with its hours outside the period."""
    window, readings = _FINDING_WINDOWS.get(finding.key, DayWindow()), report.analysis.readings
    dates = sorted(set(finding.days))
    other_dates = sorted(set(np.unique(report.readings.day).tolist()).difference(dates))
    days, others = _cut(readings, window, dates[-MAX_DAYS:]), _cut(readings, window, other_dates[-_MAX_OTHER_DAYS:])
    return Overlay(window, days, len(dates), others)


def _cut(readings: Readings, window: DayWindow, dates: Iterable[date]) -> list[OverlaidDay]:
    days = (OverlaidDay(day, window.on(day), readings[readings.rows_in(window.on(day))]) for day in dates)
    return [day for day in days if len(day.readings)]
