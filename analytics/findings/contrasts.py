"""Findings that compare two sets of days. The day is the unit of evidence, since readings are not independent."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from ..metrics.ranges import Ranges
from ..wording import percent
from .finding import Finding, Search, Urgency

_SIGNIFICANCE_LEVEL = 0.01
# Five points of time in range is the least that the consensus calls clinically meaningful (Battelino et al., 2019).
_MIN_IN_RANGE_POINTS = 5.0
_MIN_BELOW_POINTS = 2.0
_MIN_WEEKEND_DAYS = 4
_MIN_PERIOD_DAYS = 5

Days = dict[date, Ranges]


def weekends(search: Search) -> Iterator[Finding]:
    """Find a difference between Saturday and Sunday and the rest of the week."""
    days = search.full_days
    weekend = {day: ranges for day, ranges in days.items() if day.weekday() >= 5}
    week = {day: ranges for day, ranges in days.items() if day.weekday() < 5}
    if not search.analysis.real_dates or min(len(weekend), len(week)) < _MIN_WEEKEND_DAYS:
        return
    for (worse, worse_name), (better, better_name) in (
        ((weekend, "weekend days"), (week, "weekdays")),
        ((week, "weekdays"), (weekend, "weekend days")),
    ):
        for field, urgency, title, evidence, shown in _contrast(worse, better, f"{len(better)} {better_name}"):
            if urgency is not Urgency.GOOD:
                yield Finding(
                    f"week_{field}", urgency, f"{title} on {worse_name}", evidence, shown, len(shown) / len(worse)
                )


def change(search: Search) -> Iterator[Finding]:
    """Find a change from the previous period that day-to-day variation does not explain."""
    now, before = search.full_days, replace(search, period=search.period.previous()).full_days
    if min(len(now), len(before)) >= _MIN_PERIOD_DAYS:
        for field, urgency, title, evidence, shown in _contrast(
            now, before, f"{len(before)} days of the previous period"
        ):
            yield Finding(
                f"change_{field}", urgency, f"{title} than before", evidence, shown, 1 + len(shown) / len(now)
            )


def _contrast(days: Days, others: Days, others_name: str) -> Iterator[tuple[str, Urgency, str, str, tuple[date, ...]]]:
    """Yield the measure, urgency, title, evidence and days of each significant difference from the other days."""
    for field, name, min_points in (
        ("below_pct", "time below range", _MIN_BELOW_POINTS),
        ("in_range_pct", "time in range", _MIN_IN_RANGE_POINTS),
    ):
        days_pct, others_pct = (
            np.array([getattr(ranges, field) for ranges in group.values()]) for group in (days, others)
        )
        points = days_pct.mean() - others_pct.mean()
        if abs(points) < min_points or _welch_p_value(days_pct, others_pct) >= _SIGNIFICANCE_LEVEL:
            continue
        shown = tuple(
            day for day, share in zip(days, days_pct, strict=True) if (share - others_pct.mean()) * points > 0
        )
        if (points > 0) == (field == "in_range_pct"):
            urgency = Urgency.GOOD
        elif field == "in_range_pct":
            urgency = Urgency.HIGH
        else:
            urgency = Urgency.VERY_LOW if any(days[day].very_low_pct for day in shown) else Urgency.LOW
        evidence = (
            f"Daily {name} averaged {percent(days_pct.mean())}, against {percent(others_pct.mean())} on {others_name}. "
            f"It was {'higher' if points > 0 else 'lower'} than that on {len(shown)} of {len(days)} days."
        )
        yield field, urgency, f"{'More' if points > 0 else 'Less'} {name}", evidence, shown


def _welch_p_value(first: np.ndarray, second: np.ndarray) -> float:
    """Welch's two-sided t test. Importing scipy.stats for it would add a second to the app's start."""
    from scipy.special import stdtr  # Imported here, so that no command waits for it at its start.

    squared_errors = np.array([group.var(ddof=1) / len(group) for group in (first, second)])
    if not squared_errors.any():
        return float(first.mean() == second.mean())
    degrees_of_freedom = squared_errors.sum() ** 2 / (squared_errors**2 / [len(first) - 1, len(second) - 1]).sum()
    return float(2 * stdtr(degrees_of_freedom, -abs(first.mean() - second.mean()) / np.sqrt(squared_errors.sum())))
