"""Time in ranges for each week of a record."""

from dataclasses import dataclass
from datetime import timedelta

from .analysis import Analysis
from .metrics.ranges import Ranges, time_in_ranges
from .metrics.wear import ENOUGH_WEAR_PCT, active_pct
from .period import Period


@dataclass(frozen=True)
class RecordWeek:
    period: Period
    ranges: Ranges
    wear_pct: float  # Of seven days, even where the record starts within the week.

    @property
    def is_limited(self) -> bool:
        return self.wear_pct < ENOUGH_WEAR_PCT


def weekly_ranges(analysis: Analysis) -> list[RecordWeek]:
    """Return the weeks that have readings, oldest first.

    They are counted back from the last reading, as the overview's periods are, so that the latest is a whole one.
    """
    if not (extent := analysis.dates.extent) or not analysis.latest:
        return []
    weeks = []
    for days_back in range(0, (analysis.latest.date() - extent.first).days + 1, 7):
        whole = Period.ending(analysis.latest.date() - timedelta(days=days_back), 7)
        period = Period(max(whole.first, extent.first), whole.last)
        if len(readings := analysis.within(period)):
            weeks.append(RecordWeek(period, time_in_ranges(readings, analysis.targets), active_pct(readings, whole)))
    return weeks[::-1]
