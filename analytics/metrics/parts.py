"""A person's metrics for each day, for each week, or by day and by night."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..period import Period
from ..readings import Readings
from ..targets import NIGHT_ENDS_HOUR
from ..time_filter import TimeFilter
from .summary import Metrics, measure, measure_filtered

_HOURS = {"day": TimeFilter(from_hour=NIGHT_ENDS_HOUR), "night": TimeFilter(to_hour=NIGHT_ENDS_HOUR)}


@dataclass(frozen=True, eq=False)
class MeasuredPart:
    label: date | str
    readings: Readings
    metrics: Metrics | None  # None without readings.


def measure_days(readings: Readings) -> Iterator[MeasuredPart]:
    """Measure each calendar day that has readings."""
    for day in _days_of(readings):
        yield _measure_period(day, readings, Period(day, day))


def measure_weeks(readings: Readings, period: Period | None) -> Iterator[MeasuredPart]:
    """Measure each week from Monday to Sunday that has readings, under its Monday. A period cuts its weeks short."""
    limits = period or Period(date.min, date.max)
    for monday in dict.fromkeys(day - timedelta(days=day.weekday()) for day in _days_of(readings)):
        last = monday + timedelta(days=min(6, (limits.last - monday).days))
        yield _measure_period(monday, readings, Period(max(monday, limits.first), last))


def measure_day_and_night(readings: Readings, period: Period) -> Iterator[MeasuredPart]:
    """Measure the waking hours of all days together, and then the nights."""
    for label, hours in _HOURS.items():
        chosen = readings[hours.holds(readings.time)]
        yield MeasuredPart(label, chosen, measure_filtered(readings, period, hours) if len(chosen) else None)


def _days_of(readings: Readings) -> list[date]:
    days: list[date] = np.unique(readings.day).tolist()
    return days


def _measure_period(label: date, readings: Readings, period: Period) -> MeasuredPart:
    chosen = readings[readings.rows_in(period.span)]
    return MeasuredPart(label, chosen, measure(chosen, period))
