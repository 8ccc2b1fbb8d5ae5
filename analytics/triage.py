"""Who needs a clinician first: the flags of Tidepool's TIDE dashboard, applied to each person's own targets."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import IntEnum

from .analysis import Analysis
from .before_after import period_before
from .clinic_goals import NOT_JUDGED, GoalsMet, goals_met
from .findings.own_range import rated
from .findings.ranking import all_findings, top_findings
from .findings.worst import worst_first, worst_lows
from .metrics.episodes import LowEpisode, low_episodes
from .metrics.ranges import Ranges, time_in_ranges
from .metrics.wear import ENOUGH_WEAR_PCT, active_pct, covers_a_day
from .period import Period, Span
from .targets import VERY_LOW, Targets
from .units import Unit
from .wording import days_text

PERIODS_DAYS = (7, 14, 30)
LARGE_DROP_POINTS = 15.0
VERY_LOWS_DAYS = 90  # How far before a record's last reading a late file's low is still news.


class TriageFlag(IntEnum):
    """Most urgent first. The values are stored."""

    VERY_LOW = 0
    LOW = 1
    LARGE_DROP = 2
    VERY_HIGH = 3
    HIGH = 4
    LOW_WEAR = 5
    UNDER_GOAL = 6


@dataclass(frozen=True)
class Worst:
    at: datetime
    glucose_mgdl: float  # A low's nadir, or an event's peak.
    minutes: int
    code: str = ""  # Empty for a low.
    severity: int = 0
    very_low: bool = False
    beyond_sensor: bool = False


@dataclass(frozen=True)
class Summary:
    """Triage figures for a person's last days with readings: the period that their overview opens on."""

    last: datetime
    ranges: Ranges
    change_points: float | None  # Of time in range. None unless both periods have a day of readings.
    wear_pct: float
    flags: tuple[TriageFlag, ...]
    worst: Worst | None
    targets: str
    excluded: int
    doubtful_dates: int = 0  # Readings left out as strays.
    two_sensors: bool = False
    compared_with: str = ""  # The days that the change is from, unless they are those just before.
    very_lows: tuple[Span, ...] = ()  # Of the last VERY_LOWS_DAYS, whatever the period.
    finding: str = ""  # The title of the leading finding, for those with a flag or a low under 54.
    goals_met: GoalsMet = NOT_JUDGED

    def is_recent(self, today: date, days: int) -> bool:
        return (today - self.last.date()).days <= days

    def rank(self, today: date, days: int) -> tuple[int, int, float]:
        """Return a sort key: flagged people first, then those without recent data, then the rest.

        Within a group, people sort by their most urgent flag and its value.
        """
        group = 1 if not self.is_recent(today, days) else 0 if self.flags else 2
        if not self.flags:
            return group, len(TriageFlag), self.ranges.in_range_pct
        return group, self.flags[0], -_flag_values(self.ranges, self.change_points, self.wear_pct)[self.flags[0]]


def flags_of(
    ranges: Ranges, targets: Targets, *, change_points: float | None, wear_pct: float
) -> tuple[TriageFlag, ...]:
    """Return the flags whose thresholds are exceeded, the most urgent first.

    Where targets set no goal, the standard share applies to their own limits, so that nobody goes unflagged.
    """
    limits = {
        TriageFlag.VERY_LOW: targets.very_low_under_pct or 1,
        TriageFlag.LOW: targets.below_under_pct or 4,
        TriageFlag.LARGE_DROP: LARGE_DROP_POINTS,
        TriageFlag.VERY_HIGH: targets.very_high_under_pct or 5,
        TriageFlag.HIGH: targets.above_under_pct or 25,
        TriageFlag.LOW_WEAR: -ENOUGH_WEAR_PCT,
        TriageFlag.UNDER_GOAL: -(targets.in_range_over_pct or 70),
    }
    # The rounding keeps a share that is exactly on its limit from crossing it in the last bit.
    return tuple(
        flag for flag, value in _flag_values(ranges, change_points, wear_pct).items() if round(value, 9) > limits[flag]
    )


def _flag_values(ranges: Ranges, change_points: float | None, wear_pct: float) -> dict[TriageFlag, float]:
    """Return the value that each flag tests, signed so that more is worse."""
    return {
        TriageFlag.VERY_LOW: ranges.very_low_pct,
        TriageFlag.LOW: ranges.below_pct,
        TriageFlag.LARGE_DROP: -(change_points or 0),
        TriageFlag.VERY_HIGH: ranges.very_high_pct,
        TriageFlag.HIGH: ranges.above_pct,
        TriageFlag.LOW_WEAR: -wear_pct,
        TriageFlag.UNDER_GOAL: -ranges.in_range_pct,
    }


def very_lows(analysis: Analysis) -> tuple[Span, ...]:
    """Return the stays of 15 minutes or more under 54 mg/dL in a record's last days, oldest first."""
    if analysis.latest is None:
        return ()
    window = Period.ending(analysis.latest.date(), VERY_LOWS_DAYS).span
    return tuple(low.span for low in low_episodes(analysis.grid, VERY_LOW) if low.span.touches(window))


def summarise(analysis: Analysis, days: int) -> Summary | None:
    """Summarise a person's last days for triage. Return None if there are no usable readings."""
    last, targets = analysis.latest, analysis.targets
    if last is None:
        return None
    period = Period.ending(last.date(), days)
    before = period_before(analysis, period)
    readings, earlier = analysis.within(period), analysis.within(before)
    ranges, wear_pct, change_points = time_in_ranges(readings, targets), active_pct(readings, period), None
    if len(earlier) and covers_a_day(earlier) and covers_a_day(readings):
        change_points = ranges.in_range_pct - time_in_ranges(earlier, targets).in_range_pct
    after_break = change_points is not None and before != period.previous()
    flags = flags_of(ranges, targets, change_points=change_points, wear_pct=wear_pct)
    lows = very_lows(analysis)
    findings = top_findings(all_findings(analysis, period, Unit.MGDL, before=before)) if flags or lows else []
    if TriageFlag.LARGE_DROP in flags:  # The flag has said so.
        findings = [finding for finding in findings if finding.key != "change_in_range_pct"]
    return Summary(
        last,
        ranges,
        change_points,
        wear_pct,
        flags,
        _worst(analysis, period),
        targets.label,
        excluded=int(period.holds(analysis.excluded.time).sum()),
        doubtful_dates=sum(stray.readings for stray in analysis.strays_outside(period)),
        two_sensors=bool(period.holds(analysis.other_sensors.time).any()),
        compared_with=days_text(before.first, before.last) if after_break else "",
        very_lows=lows,
        finding=findings[0].title if findings else "",
        goals_met=NOT_JUDGED if TriageFlag.LOW_WEAR in flags else goals_met(ranges, targets),
    )


def _worst(analysis: Analysis, period: Period) -> Worst | None:
    # Where there is a low, no events need to be found.
    for worst in worst_lows(analysis, period) or worst_first(analysis, period):
        if isinstance(worst, LowEpisode):
            return Worst(worst.span.start, worst.lowest_mgdl, worst.minutes, "", 0, worst.very_low, worst.beyond_sensor)
        rating = rated(analysis, worst)
        return Worst(worst.span.start, worst.peak_mgdl, worst.minutes, rating.label, rating.severity)
    return None
