"""A report in sentences, and as a short text for a clinical note."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...analytics.events.codes import Event
from ...analytics.findings.finding import LEAST_DAYS, Search
from ...analytics.findings.lead_up import before_low
from ...analytics.metrics.wear import ENOUGH_DAYS, ENOUGH_WEAR_PCT, covers_a_day
from ...analytics.reading_notes import short_note
from ...analytics.report import Report
from ...analytics.targets import HIGH, LOW, VERY_HIGH, VERY_LOW
from ...analytics.wording import count, days_text, duration, moment_text
from .change import verdict_text
from .metrics import key_rows, wear_text
from .ranges import goal_text, share_text
from .therapy import insulin_line

NOT_REAL_DATES = "The study gave day numbers only, so the dates are not real."
# Many record systems garble what is not ASCII.
_TO_ASCII = str.maketrans({"–": "-", "≥": ">=", "≤": "<=", "·": "-", "“": '"', "”": '"', "’": "'", "−": "-", "×": "x"})


def period_text(report: Report) -> str:
    return f"{days_text(report.period.first, report.period.last)} · {count(report.period.days, 'day')}"


def lead(report: Report) -> list[str]:
    """Return the opening sentence, and a second if there were very low readings."""
    readings = report.readings
    days = len(set(readings.day[readings.below(VERY_LOW)].tolist()))
    very_low = [f"It went under {VERY_LOW.text(report.unit)} on {count(days, 'day')}."] if days else []
    return [_in_range_text(report), *very_low]


def _in_range_text(report: Report) -> str:
    """Say how the time in range stands to its goal. It is not praised where it came with too much time low."""
    ranges, targets, judged = report.ranges, report.targets, covers_a_day(report.readings)
    in_range, low = share_text(ranges.in_range_pct), share_text(ranges.below_pct)
    goal_pct = targets.in_range_over_pct if judged else None
    often_low = judged and targets.below_under_pct is not None and ranges.below_pct >= targets.below_under_pct
    if goal_pct and ranges.in_range_pct <= goal_pct:
        if often_low:
            return (
                f"Glucose was in range {in_range} of the time, short of the {goal_pct:g}% goal, "
                f"and too often low ({low})."
            )
        return f"Glucose was in range {in_range} of the time, short of the {goal_pct:g}% goal."
    if often_low:
        return f"Glucose was in range {in_range} of the time, but too often low ({low})."
    if goal_pct:
        return f"Glucose was in range {in_range} of the time, which meets the {goal_pct:g}% goal."
    return f"Glucose was in range {in_range} of the time."


def days_left_out(report: Report, shown: Sequence[date]) -> str:
    """Return a caption that says which days the daily strips omit."""
    has_earlier = (report.readings.day < np.datetime64(shown[0])).any()
    if report.time_filter.is_on:
        return f"The last {len(shown)} days that match the filter." if has_earlier else "Days that match the filter."
    if has_earlier:
        return f"The last {len(shown)} days with readings." if _has_breaks(shown) else f"The last {len(shown)} days."
    return "Days without readings are left out." if _has_breaks(shown) else ""


def _has_breaks(days: Sequence[date]) -> bool:
    return (days[-1] - days[0]).days >= len(days)


def shortfall(report: Report) -> str:
    """Say what the period lacks for a reliable report, or return "" if it has enough data."""
    worn_enough = report.metrics.active_pct >= ENOUGH_WEAR_PCT
    if worn_enough and report.period.days >= ENOUGH_DAYS:  # The wear allows for a missing day.
        return ""
    days, wear = count(report.days_with_readings, "day"), wear_text(report.metrics.active_pct)
    if worn_enough:
        return f"There are readings on only {days}. A reliable picture takes {ENOUGH_DAYS}."
    if report.days_with_readings >= ENOUGH_DAYS:
        return f"The sensor was worn only {wear} of the time. A reliable picture takes {ENOUGH_WEAR_PCT:g}%."
    return (
        f"There are readings on only {days}, for {wear} of the period. "
        f"A reliable picture takes {ENOUGH_DAYS} days and {ENOUGH_WEAR_PCT:g}%."
    )


def excluded_text(report: Report) -> str:
    return f"{count(report.excluded, 'reading')} excluded by hand." if report.excluded else ""


def compared_text(report: Report) -> str:
    previous, before = report.before.period, report.metrics_before
    dates = days_text(previous.first, previous.last)
    if before is None:
        text = f"There are no readings from {dates} to compare with."
    elif before.active_pct < ENOUGH_WEAR_PCT:
        text = f"Compared with {dates}, when the sensor was worn only {wear_text(before.active_pct)} of the time."
    else:
        text = f"Compared with {dates}."
    excluded = report.before.excluded
    excluded_before = f"Before: {count(excluded, 'reading')} excluded by hand." if excluded else ""
    return " ".join(filter(None, [text, excluded_text(report), excluded_before]))


def no_findings(report: Report) -> tuple[str, str]:
    """A title and a sentence for a period in which nothing was found."""
    if len(Search(report.analysis, report.period, report.unit).days_measured()) < LEAST_DAYS:
        return "Too few days for findings", f"A pattern takes at least {LEAST_DAYS} days to show."
    return "No pattern stands out", "No time of day had regular lows or highs."


def lows_shown_text(shown: int, lows: int, limit: str) -> str:
    if shown == lows:
        return f"Every low under {limit} for 15 minutes or more."
    return f"{shown} of {count(lows, 'low')} under {limit} for 15 minutes or more."


def deepest_low(report: Report) -> tuple[str, str] | None:
    """Return a title and a few sentences on the deepest low and what came before it, if there was a low."""
    if not (lows := report.lows):
        return None
    low = lows[0]
    course = f"From {moment_text(low.span.start)}, for {duration(low.minutes)}."
    return f"Deepest low: {low.lowest_text(report.unit)}", f"{course} {before_low(report.analysis, low)}".strip()


def event_remarks(event: Event) -> str:
    remarks = ["readings missing" if event.cut_by_gap else "", "set by hand" if event.corrected else "", event.note]
    return "; ".join(filter(None, remarks))


def clinical_note(report: Report, *, caution: str = "") -> str:
    now, unit, episodes = report.metrics, report.unit, report.metrics.episodes
    lines = [
        f"CGM summary, {days_text(report.period.first, report.period.last)} ({count(report.period.days, 'day')}, "
        f"sensor wear {wear_text(now.active_pct)}). {excluded_text(report)}",
        caution,
        short_note(report.analysis, report.period),
        "" if report.analysis.real_dates else NOT_REAL_DATES,
        shortfall(report) and f"Limited data: {shortfall(report)}",
        *_ranges(report),
        ", ".join(f"{row.name} {row.text(now)}" for row in key_rows(report.targets, unit)[:4]) + ".",
        f"Episodes of 15 min or more: {episodes['low_l1']} under {LOW.number(unit)} ({episodes['low_l2']} under "
        f"{VERY_LOW.number(unit)}), {episodes['high_l1']} over {HIGH.number(unit)} ({episodes['high_l2']} over "
        f"{VERY_HIGH.number(unit)}).",
        ". ".join(deepest_low(report) or ()),
        insulin_line(report.therapy),
        _before(report),
        verdict_text(report.change, unit) if report.change else "",
        *(f"- {finding.title}. {finding.evidence}" for finding in report.top_findings),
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
