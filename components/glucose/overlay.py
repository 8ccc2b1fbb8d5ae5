"""Days drawn over each other. `assets/overlay.js` draws them, and lets the user pick one out."""

from typing import Any

import numpy as np
from dash.development.base_component import Component

from ...analytics.arrays import Floats, Ints, true_runs
from ...analytics.findings.finding import FactorComparison
from ...analytics.metrics.ranges import time_in_ranges
from ...analytics.overlay import MEDIAN_STEP_MIN, DayWindow, OverlaidDay, Overlay
from ...analytics.readings import ReadingFlag
from ...analytics.report import Report
from ...analytics.targets import VERY_HIGH, VERY_LOW
from ...analytics.wording import day_text, percent
from .. import theme
from ..line_gaps import line_breaks
from ..ui.layout import LinkMaker
from ..ui.svg import svg_path
from ..ui.widgets import OverlayChart
from .factor_evidence import factor_notes

_BOTTOM_MGDL, _USUAL_TOP_MGDL = 20, 300
_THINNED_STEP_MIN = 10


def overlay_chart(
    overlay: Overlay, report: Report, link: LinkMaker, comparison: FactorComparison | None = None
) -> Component:
    targets, unit, window = report.targets, report.unit, overlay.window
    highest_mgdl = max(day.readings.glucose_mgdl.max() for day in (*overlay.days, *overlay.others))
    top_mgdl = int(max(_USUAL_TOP_MGDL, highest_mgdl)) + 10
    ticks = [(limit.mgdl, limit.number(unit)) for limit in (targets.low, targets.high, VERY_HIGH)]
    if targets.low.mgdl - VERY_LOW.mgdl >= 12:  # In pregnancy there is no room for both low limits.
        ticks.append((VERY_LOW.mgdl, VERY_LOW.number(unit)))
    top_tick_mgdl = top_mgdl // 50 * 50
    noun = "night" if window.is_night else "day"
    notes = factor_notes(comparison) if comparison else {}
    return OverlayChart(
        days=[_day(day, window, report, link, notes.get(day.day, "")) for day in reversed(overlay.days)],
        others="".join(map(day_path, overlay.others)),
        median=_median_path(overlay.median_mgdl),
        box={"minutes": window.minutes, "bottom": min(_BOTTOM_MGDL, _lowest_mgdl(overlay)), "top": top_mgdl},
        xTicks=_hour_ticks(window),
        yTicks=[*ticks, (top_tick_mgdl, unit.number(top_tick_mgdl))],
        target=[targets.low.mgdl, targets.high.mgdl, VERY_HIGH.mgdl],
        words={
            "chart": f"Glucose in {unit.value}, one line for each {noun}. The list gives each {noun} in numbers.",
            "hint": f"Point at a line or touch it to pick out a {noun}.",
            "list": f"Open a {noun}",
            "share": "In range",
            "open": f"Open this {noun}",
            "unit": unit.value,
            "median": "Median",
            "others": f"Other {noun}s",
        },
    )


def _lowest_mgdl(overlay: Overlay) -> int:
    return int(min(day.readings.glucose_mgdl.min() for day in (*overlay.days, *overlay.others)))


def _day(day: OverlaidDay, window: DayWindow, report: Report, link: LinkMaker, note: str) -> dict[str, Any]:
    readings, unit, weekday = day.readings, report.unit, report.analysis.real_dates
    ranges = time_in_ranges(readings, report.targets)
    label = day_text(day.day, weekday=weekday, year=report.period.days > 365)
    if window.is_night:
        evening, morning = day.span.start, day_text(day.span.end, weekday=weekday, year=report.period.days > 365)
        label = f"{evening:%a} – {morning}" if weekday else f"{day_text(evening)} – {morning}"
    lowest, highest = unit.text(readings.glucose_mgdl.min()), unit.text(readings.glucose_mgdl.max())
    lowest += " or less" if readings.has(ReadingFlag.BELOW_RANGE).any() else ""
    highest += " or more" if readings.has(ReadingFlag.ABOVE_RANGE).any() else ""
    # A night at the edge of the record may have readings on only one of its dates.
    opened = min(max(day.day, readings.day.min().item()), readings.day.max().item())
    return {
        "label": label,
        "low": theme.low_symbol(very_low=ranges.very_low_pct > 0) if ranges.below_pct else "",
        "share": percent(ranges.in_range_pct),
        "summary": f"{percent(ranges.in_range_pct)} in range, lowest {lowest}, highest {highest}{note and f'. {note}'}",
        "href": link("/events", day=opened),
        "path": day_path(day),
    }


def day_path(day: OverlaidDay) -> str:
    """Return a day's line, broken at each gap and where the clock was changed."""
    minute, glucose_mgdl = day.minute, day.readings.glucose_mgdl
    pieces = np.split(np.arange(len(minute)), line_breaks(day.readings))
    kept = (rows[_extremes(minute[rows], glucose_mgdl[rows])] for rows in pieces)
    return "".join(svg_path(minute[rows], glucose_mgdl[rows]) for rows in kept)


def _extremes(minute: Floats, glucose_mgdl: Floats) -> Ints:
    """Return the rows of the lowest and highest reading of each ten minutes, which thins a line and hides no low."""
    step = minute // _THINNED_STEP_MIN
    order, starts = np.lexsort((glucose_mgdl, step)), np.flatnonzero(np.diff(step, prepend=-1))
    return np.unique(np.r_[0, order[starts], order[starts - 1], len(step) - 1])


def _median_path(median_mgdl: Floats) -> str:
    minute = (np.arange(len(median_mgdl)) + 0.5) * MEDIAN_STEP_MIN
    runs = zip(*true_runs(np.isfinite(median_mgdl)), strict=True)
    return "".join(svg_path(minute[start:stop], median_mgdl[start:stop]) for start, stop in runs)


def _hour_ticks(window: DayWindow) -> list[tuple[int, str]]:
    step = 1 if window.minutes <= 8 * 60 else 2 if window.minutes <= 16 * 60 else 3
    hours = range(window.from_hour, window.to_hour + 1, step)
    return [((hour - window.from_hour) * 60, f"{hour % 24:02}:00") for hour in hours]
