"""Which of their own goals people meet, and how many of a clinic's patients meet each."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from .analysis import Analysis
from .metrics.ranges import Ranges, time_in_ranges
from .targets import Targets

# The consensus asks for 70% of 14 days (Battelino et al., Diabetes Care, 2019).
LEAST_DAYS_IN_MONTH = 10

# For time in range, below, very low, above and very high. None where there is no goal, or too little data to judge it.
GoalsMet = tuple[bool | None, ...]
NOT_JUDGED: GoalsMet = (None,) * 5


@dataclass(frozen=True)
class MonthOfData:
    first_day: date
    days_with_data: int
    goals_met: GoalsMet


@dataclass(frozen=True)
class GoalShare:
    met: int
    judged: int


def goals_met(ranges: Ranges, targets: Targets) -> GoalsMet:
    """Judge each goal. A share that is exactly on its limit is neither over nor under it."""
    upper_limits = (
        (ranges.below_pct, targets.below_under_pct),
        (ranges.very_low_pct, targets.very_low_under_pct),
        (ranges.above_pct, targets.above_under_pct),
        (ranges.very_high_pct, targets.very_high_under_pct),
    )
    in_range_goal = targets.in_range_over_pct
    return (
        None if in_range_goal is None else round(ranges.in_range_pct, 9) > in_range_goal,
        *(None if goal is None else round(share, 9) < goal for share, goal in upper_limits),
    )


def months_of_data(analysis: Analysis) -> list[MonthOfData]:
    """Return each calendar month that has readings, without excluded ones and strays."""
    if not (extent := analysis.dates.extent):
        return []
    readings, months = analysis.within(extent), []
    month_of_reading = readings.day.astype("datetime64[M]")
    for month in np.unique(month_of_reading):
        of_month = readings[month_of_reading == month]
        days = len(np.unique(of_month.day))
        met = goals_met(time_in_ranges(of_month, analysis.targets), analysis.targets)
        months.append(MonthOfData(month.item(), days, met if days >= LEAST_DAYS_IN_MONTH else NOT_JUDGED))
    return months


def goal_shares(patients: Iterable[GoalsMet]) -> list[GoalShare]:
    """Count, for each goal, those who meet it among those for whom it could be judged."""
    by_goal = zip(NOT_JUDGED, *patients, strict=True)
    return [GoalShare(verdicts.count(True), len(verdicts) - verdicts.count(None)) for verdicts in by_goal]
