"""A report in sentences, and as a short text for a clinical note."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...analytics.events.codes import Event
from ...analytics.findings.finding import LEAST_DAYS, Search
from ...analytics.findings.worst import worst_lows
from ...analytics.metrics.wear import ENOUGH_DAYS, ENOUGH_WEAR_PCT, covers_a_day
from ...analytics.reading_notes import short_note
from ...analytics.report import Report
from ...analytics.targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ...analytics.wording import count, days_text, duration, moment_text
from .metrics import key_rows, wear_text
from .ranges import goal_text, share_text

NOT_REAL_DATES = "The study gave day numbers only, so the dates are not real."
# Many record systems garble what is not ASCII.
_TO_ASCII = str.maketrans({"–": "-", "≥": ">=", "≤": "<=", "·": "-", "“": '"', "”": '"', "’": "'", "−": "-", "×": "x"})


def period_text(report: Report) -> str:
    return f"{days_text(report.period.first, report.period.last)} · {count(report.period.days, 'day')}"


def lead(report: Report) -> list[str]:
    """Return the opening sentence, and a second if there were very low readings."""
    ranges, readings = report.ranges, report.readings
    goal_pct = report.targets.in_range_over_pct if covers_a_day(readings) else None
    shares = (
        f"In range {share_text(ranges.in_range_pct)} of the time{f' (goal over {goal_pct:g}%)' if goal_pct else ''}, "
        f"below range {share_text(ranges.below_pct)} and above {share_text(ranges.above_pct)}."
    )
    days = len(set(readings.day[readings.below(VERY_LOW)].tolist()))
    if not days:
        return [shares]
    return [shares, f"Glucose went under {VERY_LOW.text(report.unit)} on {count(days, 'day')}."]


def days_left_out(report: Report, shown: Sequence[date]) -> str:
    """Return a caption that says which days the daily strips omit."""
    if (report.readings.day < np.datetime64(shown[0])).any():
        return f"The last {len(shown)} days{' with readings' if _has_breaks(shown) else ''}."
    return "Days without readings are left out." if _has_breaks(shown) else ""


def _has_breaks(days: Sequence[date]) -> bool:
    return (days[-1] - days[0]).days >= len(days)


def shortfall(report: Report) -> str:
    """Return the text that follows "Limited data: ", or "" if there is enough data."""
    worn_enough = report.metrics.active_pct >= ENOUGH_WEAR_PCT
    if worn_enough and report.period.days >= ENOUGH_DAYS:  # The wear allows for a missing day.
        return ""
    problems = []
    if report.days_with_readings < ENOUGH_DAYS:
        problems.append(f"readings on only {count(report.days_with_readings, 'day')}")
    if not worn_enough:
        problems.append(f"only {wear_text(report.metrics.active_pct)} sensor wear")
    advice = f"A reliable report needs {ENOUGH_DAYS} days with at least {ENOUGH_WEAR_PCT:g}% wear."
    return f"this period has {' and '.join(problems)}. {advice}"


def excluded_text(report: Report) -> str:
    return f"{count(report.excluded, 'reading')} excluded by hand." if report.excluded else ""


def compared_text(report: Report) -> str:
    previous, before = report.before.period, report.metrics_before
    text = f"“Before” is {days_text(previous.first, previous.last)}"
    if before is None:
        text = f"The period before, {days_text(previous.first, previous.last)}, has no readings to compare with"
    elif before.active_pct < ENOUGH_WEAR_PCT:
        text += f", with only {wear_text(before.active_pct)} wear, so compare with care"
    excluded_before = excluded_text(report.before)
    return f"{text}. {excluded_text(report)} {excluded_before and f'Before: {excluded_before}'}".strip()


def no_findings(report: Report) -> tuple[str, str]:
    """A title and a sentence for a period in which nothing was found."""
    if len(Search(report.analysis, report.period, report.unit).days_measured()) < LEAST_DAYS:
        return "Too few days for findings", f"Something recurs if it shows on {LEAST_DAYS} days or more."
    looked_for = "lows, lasting highs, highs after meals, a dawn rise, swings, weekends and a change from before"
    return "Nothing recurring stands out", f"We looked at {looked_for}."


def lows_shown_text(shown: int, lows: int, limit: str) -> str:
    which = "Every low" if shown == lows else f"{shown} of {count(lows, 'low')}"
    return f"{which} under {limit} for 15 minutes or more."


def event_remarks(event: Event) -> str:
    remarks = ["cut by a gap" if event.cut_by_gap else "", "set by hand" if event.corrected else "", event.note]
    return "; ".join(filter(None, remarks))


def clinical_note(report: Report) -> str:
    now, unit, episodes = report.metrics, report.unit, report.metrics.episodes
    lows = worst_lows(report.analysis, report.period)
    lines = [
        f"CGM summary, {days_text(report.period.first, report.period.last)} ({count(report.period.days, 'day')}, "
        f"sensor wear {wear_text(now.active_pct)}). {excluded_text(report)}",
        short_note(report.analysis, report.period),
        "" if report.analysis.real_dates else NOT_REAL_DATES,
        shortfall(report) and f"Limited data: {shortfall(report)}",
        *_ranges(report),
        ", ".join(f"{row.name} {row.text(now)}" for row in key_rows(report.targets, unit)[:4]) + ".",
        f"Episodes of 15 min or more: {episodes['low_l1']} under {LOW.number(unit)} ({episodes['low_l2']} under "
        f"{VERY_LOW.number(unit)}), {episodes['high_l1']} over {HIGH.number(unit)} ({episodes['high_l2']} over "
        f"{VERY_HIGH.number(unit)}).",
        *(
            f"Deepest low: {low.lowest_text(unit)}, {moment_text(low.span.start)}, {duration(low.minutes)}."
            for low in lows[:1]
        ),
        _before(report),
        *(f"- {finding.title}: {finding.evidence}" for finding in report.top_findings),
    ]
    return f"{report.name}\n" + "\n".join(line.strip() for line in lines if line).translate(_TO_ASCII)


def _ranges(report: Report) -> list[str]:
    ranges, targets, unit = report.ranges, report.targets, report.unit

    def share(share_pct: float, goal_pct: float | None, *, over: bool = False) -> str:
        goal = goal_text(share_pct, goal_pct, over=over)[2:] if covers_a_day(report.readings) else ""
        return share_text(share_pct) + (goal and f" ({goal})")

    low, high = targets.low.number(unit), targets.high.number(unit)
    return [
        f"In range {low}–{targets.high.text(unit)}: {share(ranges.in_range_pct, targets.in_range_over_pct, over=True)}."
        f" Targets: {targets.label.lower()}.",
        f"Under {low}: {share(ranges.below_pct, targets.below_under_pct)}; "
        f"under {VERY_LOW.number(unit)}: {share(ranges.very_low_pct, targets.very_low_under_pct)}.",
        f"Over {high}: {share(ranges.above_pct, targets.above_under_pct)}; "
        f"over {VERY_HIGH.number(unit)}: {share(ranges.very_high_pct, targets.very_high_under_pct)}.",
    ]


def _before(report: Report) -> str:
    if (metrics := report.metrics_before) is None:
        return ""
    ranges, period = report.before.ranges, report.before.period
    return (
        f"Before ({days_text(period.first, period.last)}, wear {wear_text(metrics.active_pct)}): in range "
        f"{share_text(ranges.in_range_pct)}, below {share_text(ranges.below_pct)}, mean "
        f"{report.unit.text(metrics.mean_mgdl)}. {excluded_text(report.before)}"
    )
