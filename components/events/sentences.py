"""What the Events page says about the days in view, and about one event."""

from datetime import datetime

from ...analytics.analysis import Analysis
from ...analytics.events.codes import Event
from ...analytics.findings.own_range import is_stricter, rated
from ...analytics.findings.worst import worst_lows
from ...analytics.metrics.ranges import time_in_ranges
from ...analytics.period import Period, Span
from ...analytics.readings import ReadingFlag
from ...analytics.targets import HIGH, NIGHT_ENDS_HOUR
from ...analytics.units import Unit
from ...analytics.wording import day_text, duration, percent

# The hour at which each part of the day ends, and its words when one day is in view and when several are.
_PARTS_OF_DAY = (
    (NIGHT_ENDS_HOUR, "in the early hours", "early on {day}"),
    (12, "in the morning", "on {day} morning"),
    (18, "in the afternoon", "on {day} afternoon"),
    (22, "in the evening", "on {day} evening"),
    (24, "late in the evening", "late on {day}"),
)


def headline(analysis: Analysis, window: Period, unit: Unit) -> str:
    """Name the deepest low and the biggest high of a day or a week."""
    readings = analysis.within(window)
    if not len(readings):
        if window.holds(analysis.excluded.time).any():
            return "These readings are excluded, and count in no figure."
        return "There are no readings on this day." if window.days == 1 else "There are no readings in these days."

    def when(moment: datetime) -> str:
        _, in_a_day, in_a_week = next(part for part in _PARTS_OF_DAY if moment.hour < part[0])
        if moment.date() in window and window.days == 1:
            return in_a_day
        if moment.date() in window and analysis.real_dates:
            return in_a_week.format(day=f"{moment:%A}")
        return f"on {day_text(moment)} at {moment:%H:%M}"

    low, high = next(iter(worst_lows(analysis, window)), None), _biggest_high(analysis, window, unit)
    if low and high:
        return (
            f"The deepest low was {when(low.span.start)}: {low.lowest_text(unit)}; "
            f"the biggest high was {when(high[0])}: {high[1]}."
        )
    if low:
        return f"The deepest low was {when(low.span.start)}: {low.lowest_text(unit)}."
    if high:
        return f"The biggest high was {when(high[0])}: {high[1]}."
    in_range_pct = time_in_ranges(readings, analysis.targets).in_range_pct
    return f"Glucose was in range {percent(in_range_pct)} of the time, with no high and no lasting low."


def _biggest_high(analysis: Analysis, window: Period, unit: Unit) -> tuple[datetime, str] | None:
    """Return when glucose stood highest above range, and its value with the code of the event that it is part of."""
    readings = analysis.within(window)
    if not readings.above(analysis.targets.high).any():
        return None
    top = int(readings.glucose_mgdl.argmax())
    moment, highest = readings.time[top].item(), unit.text(readings.glucose_mgdl[top])
    if readings.has(ReadingFlag.ABOVE_RANGE)[top]:
        highest = f"{highest} or more"
    events = analysis.events_touching(Span(moment, moment))
    if not events:
        return moment, highest
    rating = rated(analysis, events[0])
    if rating.is_worse_than_code:
        above, limit = duration(rating.above_target_min), analysis.targets.high.text(unit)
        return moment, f"{highest}, with {above} over {limit} ({rating.label})"
    return moment, f"{highest} ({rating.label})"


def _time_high_text(analysis: Analysis, event: Event, unit: Unit) -> str:
    lasted, limit = duration(event.minutes), HIGH.text(unit)
    if is_stricter(analysis.targets) and (above_min := rated(analysis, event).above_target_min):
        coded = duration(event.above_180_min) if event.above_180_min else "none"
        return (
            f"It lasted {lasted}, with {duration(above_min)} over {analysis.targets.high.text(unit)}, the top of the "
            f"target range. Its code counts only time over {limit}: {coded}."
        )
    if event.above_180_min:
        return f"It lasted {lasted}, with {duration(event.above_180_min)} over {limit}."
    return f"It lasted {lasted}, and did not go over {limit}."


def event_sentences(analysis: Analysis, event: Event, unit: Unit) -> list[str]:
    sentences = [_time_high_text(analysis, event, unit)]
    readings = analysis.readings[event.rows]
    if readings.has(ReadingFlag.ABOVE_RANGE).any():
        sentences.append("The peak was higher than the sensor can measure.")
    low = readings.below(analysis.targets.low)
    if low[0] and low[-1]:
        sentences.append("It began and ended in a low.")
    elif low[0] or low[-1]:
        sentences.append("It began in a low." if low[0] else "It ended in a low.")
    if event.cut_by_gap:
        sentences.append("Part of it is missing, where the readings have a gap.")
    return sentences
