"""A report in a patient's words."""

from dataclasses import dataclass

from ...analytics.findings.finding import LEAST_DAYS, Search, Urgency
from ...analytics.metrics.wear import ENOUGH_WEAR_PCT, covers_a_day
from ...analytics.report import Report
from ...analytics.targets import VERY_LOW
from ...analytics.visit_report import VisitReport
from ...analytics.wording import count, day_text, duration, percent
from .. import theme
from .report import shortfall

NO_TOPICS = "No pattern stands out in these readings. Bring any questions of your own."

_MOST_POINTS = 3
_MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class DayShare:
    name: str
    time: str
    share_pct: float
    colour: str


def lead(report: Report) -> str:
    return f"Your glucose was in your target range {percent(report.ranges.in_range_pct)} of the time."


def day_shares(report: Report) -> list[DayShare]:
    ranges, targets, unit = report.ranges, report.targets, report.unit
    shares = (
        (f"Low: under {targets.low.number(unit)}", ranges.below_pct, theme.LOW),
        (f"In range: {targets.low.number(unit)}–{targets.high.number(unit)}", ranges.in_range_pct, theme.IN_RANGE),
        (f"High: over {targets.high.text(unit)}", ranges.above_pct, theme.HIGH),
    )
    return [DayShare(name, _time_text(report, share_pct), share_pct, colour) for name, share_pct, colour in shares]


def _time_text(report: Report, share_pct: float) -> str:
    if not covers_a_day(report.readings):
        return f"{percent(share_pct)} of the time"
    if not share_pct:
        return "None"
    minutes = share_pct / 100 * _MINUTES_A_DAY
    return "Under a minute a day" if minutes < 1 else f"About {duration(minutes)} a day"


def caution(content: VisitReport) -> str:
    misread = "A file may have been misread, so ask your care team to check these figures."
    return " ".join(filter(None, [shortfall(content.report), misread if content.reads_differently else ""]))


def _too_often_low(report: Report) -> bool:
    goal_pct = report.targets.below_under_pct
    return goal_pct is not None and report.ranges.below_pct >= goal_pct


def went_well(report: Report) -> list[str]:
    """Return up to three things that are true and good. Time in range is not praised where it came with lows."""
    if not covers_a_day(report.readings):
        return []
    ranges, targets, praise = report.ranges, report.targets, list[str]()
    has_low_finding = any(finding.urgency <= Urgency.LOW for finding in report.findings)
    if targets.in_range_over_pct and ranges.in_range_pct > targets.in_range_over_pct and not _too_often_low(report):
        praise.append(f"You met the goal of more than {targets.in_range_over_pct:g}% of the time in range.")
    if not ranges.below_pct:
        praise.append("Your sensor showed no lows.")
    elif not (ranges.very_low_pct or _too_often_low(report) or has_low_finding):
        praise.append(f"Your sensor never showed less than {VERY_LOW.text(report.unit)}.")
    days = Search(report.analysis, report.period, report.unit).full_days
    without_lows = {day: shares.in_range_pct for day, shares in days.items() if not shares.below_pct}
    if len(days) >= LEAST_DAYS and without_lows and report.analysis.real_dates:
        best = max(without_lows, key=without_lows.__getitem__)
        if without_lows[best] > ranges.in_range_pct:
            share = percent(without_lows[best])
            praise.append(f"On {day_text(best, weekday=True)} you were in range {share} of the day, with no lows.")
    if report.metrics.active_pct >= ENOUGH_WEAR_PCT:
        praise.append(f"You wore your sensor {percent(report.metrics.active_pct)} of the time.")
    return praise[:_MOST_POINTS]


def to_talk_about(report: Report) -> list[tuple[str, str]]:
    """Return up to three headings, each with its detail. Lows come first, even where they follow no pattern."""
    findings = [finding for finding in report.top_findings if finding.urgency is not Urgency.GOOD]
    topics = [(finding.title, finding.evidence) for finding in findings]
    readings, ranges, targets, unit = report.readings, report.ranges, report.targets, report.unit
    urgencies = {finding.urgency for finding in findings}
    very_low_days = len(set(readings.day[readings.below(VERY_LOW)].tolist()))
    if very_low_days and Urgency.VERY_LOW not in urgencies:
        detail = f"Your glucose went under {VERY_LOW.text(unit)} on {count(very_low_days, 'day')}."
        topics.insert(0, ("Very low glucose", detail))
    elif _too_often_low(report) and urgencies.isdisjoint({Urgency.VERY_LOW, Urgency.LOW}):
        detail = f"Your glucose was under {targets.low.text(unit)} for {percent(ranges.below_pct)} of the time."
        topics.insert(0, ("Time spent low", detail))
    if targets.above_under_pct and ranges.above_pct >= targets.above_under_pct and Urgency.HIGH not in urgencies:
        detail = f"Your glucose was over {targets.high.text(unit)} for {percent(ranges.above_pct)} of the time."
        topics.append(("Time spent high", detail))
    return topics[:_MOST_POINTS]
