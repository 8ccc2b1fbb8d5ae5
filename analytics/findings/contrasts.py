"""Findings that compare two sets of days. The day is the unit of evidence, since readings are not independent."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..before_after import period_before
from ..change import ChangeVerdict, Direction, compare_periods
from ..errors import NotEnoughDataError
from ..metrics.ranges import Ranges
from ..period import Period
from ..wording import days_text, percent
from .finding import Finding, Search, Urgency

_SIGNIFICANCE_LEVEL = 0.01
# Five points of time in range is the least that the consensus calls clinically meaningful (Battelino et al., 2019).
_MIN_IN_RANGE_POINTS = 5.0
# About two hours a day. A clinician would bring up such a fall even where the days vary too much to prove it.
_LARGE_FALL_POINTS = 8.0
_MIN_BELOW_POINTS = 2.0
_MIN_WEEKEND_DAYS = 4
_MIN_PERIOD_DAYS = 5

Days = dict[date, Ranges]

# A title and its evidence, by the measure and whether the weekend is the worse.
_WEEK_WORDS = {
    ("below_pct", True): (
        "More time low at weekends",
        "Low {weekend} of the time at weekends, against {week} on weekdays.",
    ),
    ("below_pct", False): (
        "More time low on weekdays",
        "Low {week} of the time on weekdays, against {weekend} at weekends.",
    ),
    ("in_range_pct", True): (
        "Less time in range at weekends",
        "In range {weekend} of the time at weekends, against {week} on weekdays.",
    ),
    ("in_range_pct", False): (
        "Less time in range on weekdays",
        "In range {week} of the time on weekdays, against {weekend} at weekends.",
    ),
}
# By the measure and whether it rose.
_CHANGE_WORDS = {
    ("below_pct", True): (
        "More time low than before",
        "Low {now} of the time, up from {before} in {earlier}.",
    ),
    ("below_pct", False): (
        "Less time low than before",
        "Low {now} of the time, down from {before} in {earlier}.",
    ),
    ("in_range_pct", True): ("Time in range has risen", "Up to {now}, from {before} in {earlier}."),
    ("in_range_pct", False): ("Time in range has fallen", "Down to {now}, from {before} in {earlier}."),
}


@dataclass(frozen=True)
class _DailyContrast:
    """How one measure of some days differs from that of others."""

    field: str
    points: float
    urgency: Urgency
    days: tuple[date, ...]  # Those that lie on the same side of the others' mean.


def weekends(search: Search) -> Iterator[Finding]:
    """Find a difference between Saturday and Sunday and the rest of the week."""
    days = search.full_days
    weekend = {day: ranges for day, ranges in days.items() if day.weekday() >= 5}
    week = {day: ranges for day, ranges in days.items() if day.weekday() < 5}
    if not search.analysis.real_dates or min(len(weekend), len(week)) < _MIN_WEEKEND_DAYS:
        return
    for worse, better in ((weekend, week), (week, weekend)):
        for found in _differences(worse, better):
            p_value = _welch_p_value(_shares_pct(worse, found.field), _shares_pct(better, found.field))
            if p_value < _SIGNIFICANCE_LEVEL and found.urgency is not Urgency.GOOD:
                title, sentence = _WEEK_WORDS[found.field, worse is weekend]
                weekend_pct, week_pct = (_shares_pct(group, found.field).mean() for group in (weekend, week))
                evidence = sentence.format(weekend=percent(weekend_pct), week=percent(week_pct))
                strength = len(found.days) / len(worse)
                yield Finding(f"week_{found.field}", found.urgency, title, evidence, found.days, strength)


def change(search: Search) -> Iterator[Finding]:
    """Find a change from the period before, by the test that gives the verdict on the two, or a large fall."""
    earlier = replace(search, period=search.before or period_before(search.analysis, search.period))
    if min(len(search.full_days), len(earlier.full_days)) < _MIN_PERIOD_DAYS:
        return
    try:
        compared = compare_periods(earlier.readings, search.readings, search.analysis.targets)
    except NotEnoughDataError:
        return
    measures = {"below_pct": compared.below_range_pct, "in_range_pct": compared.in_range_pct}
    for found in _differences(search.full_days, earlier.full_days):
        measure = measures[found.field]
        beyond_chance = measure.verdict is not Direction.UNCLEAR
        large_fall = found.field == "in_range_pct" and -measure.difference >= _LARGE_FALL_POINTS
        # Good news on one measure is no finding while another spoils it.
        agrees = (found.urgency is Urgency.GOOD) == (compared.verdict is ChangeVerdict.BETTER)
        if (beyond_chance or large_fall) and agrees and measure.difference * found.points > 0:
            title, sentence = _CHANGE_WORDS[found.field, found.points > 0]
            when = _earlier_text(search.period, earlier.period)
            evidence = sentence.format(now=percent(measure.after), before=percent(measure.before), earlier=when)
            if not beyond_chance:
                evidence += " The days vary a lot, so this may be chance."
            strength = 1 + len(found.days) / len(search.full_days)
            yield Finding(f"change_{found.field}", found.urgency, title, evidence, found.days, strength)


def _earlier_text(period: Period, before: Period) -> str:
    return f"the {before.days} days before" if before == period.previous() else days_text(before.first, before.last)


def _shares_pct(days: Days, field: str) -> np.ndarray:
    return np.array([getattr(ranges, field) for ranges in days.values()])


def _differences(days: Days, others: Days) -> Iterator[_DailyContrast]:
    """Yield each difference from the other days that is large enough to matter."""
    for field, min_points in (("below_pct", _MIN_BELOW_POINTS), ("in_range_pct", _MIN_IN_RANGE_POINTS)):
        days_pct, others_pct = _shares_pct(days, field), _shares_pct(others, field)
        points = float(days_pct.mean() - others_pct.mean())
        if abs(points) < min_points:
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
        yield _DailyContrast(field, points, urgency, shown)


def _welch_p_value(first: np.ndarray, second: np.ndarray) -> float:
    """Welch's two-sided t test. Importing scipy.stats for it would add a second to the app's start."""
    from scipy.special import stdtr  # Imported here, so that no command waits for it at its start.

    squared_errors = np.array([group.var(ddof=1) / len(group) for group in (first, second)])
    if not squared_errors.any():
        return float(first.mean() == second.mean())
    degrees_of_freedom = squared_errors.sum() ** 2 / (squared_errors**2 / [len(first) - 1, len(second) - 1]).sum()
    return float(2 * stdtr(degrees_of_freedom, -abs(first.mean() - second.mean()) / np.sqrt(squared_errors.sum())))
