"""Severity over time, beside time in range and GRI."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import timedelta
from statistics import fmean

from ..analysis import Analysis
from ..metrics.ranges import time_in_ranges
from ..period import Period
from .own_range import rated


@dataclass(frozen=True)
class TrendPoint:
    """The values are None for a step without readings, and severity also for one without events."""

    period: Period
    mean_severity: float | None
    in_range_pct: float | None
    gri: float | None


def trend_step_days(period: Period) -> int:
    return 1 if period.days <= 31 else 7 if period.days <= 240 else 30


def trend(analysis: Analysis, period: Period) -> list[TrendPoint]:
    """Return a point for each step of the period. The steps are counted back from its last day."""
    step_days = trend_step_days(period)
    in_period = [event for event in analysis.events if event.peak.date() in period]
    points, events = [], sorted((event.peak.date(), rated(analysis, event).severity) for event in in_period)
    for last in period.dates()[::-step_days][::-1]:
        step = Period(max(period.first, last - timedelta(days=step_days - 1)), last)
        readings = analysis.within(step)
        first, stop = (bisect_left(events, (day,)) for day in (step.first, last + timedelta(days=1)))
        severities = [severity for _, severity in events[first:stop]]
        points.append(
            TrendPoint(
                step,
                fmean(severities) if severities else None,
                time_in_ranges(readings, analysis.targets).in_range_pct if len(readings) else None,
                time_in_ranges(readings).gri if len(readings) else None,
            )
        )
    return points
