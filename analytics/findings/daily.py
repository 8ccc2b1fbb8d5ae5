"""Summarise one day in plain words for the wearer. It describes; it never advises a dose."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from ..analysis import Analysis
from ..arrays import joined_runs
from ..events.codes import Event
from ..metrics.episodes import LowEpisode
from ..metrics.ranges import Ranges, time_in_ranges
from ..metrics.wear import ENOUGH_WEAR_PCT, active_pct, minutes_around
from ..period import Period, Span
from ..readings import Readings
from ..sensor_range import reading_text
from ..targets import NIGHT_ENDS_HOUR
from ..units import Unit
from ..wording import day_text, duration, percent
from .finding import Urgency
from .lead_up import before_high, before_low
from .own_range import rated
from .worst import low_urgency

_SHORTEST_REPORTED_HIGH_MIN = 30


@dataclass(frozen=True)
class Story:
    start: datetime
    label: str  # The event's code, "Low" or "High".
    urgency: Urgency
    text: str
    severity: int | None = None  # An event's rating by the person's own range.


@dataclass(frozen=True)
class DaySummary:
    day: date
    ranges: Ranges
    headline: str
    stories: tuple[Story, ...]
    went_well: tuple[str, ...]


def summarize_day(analysis: Analysis, day: date, unit: Unit) -> DaySummary:
    """Describe a day by the person's own targets. Raises NotEnoughDataError for a day without readings."""
    period = Period(day, day)
    readings = analysis.within(period)
    ranges = time_in_ranges(readings, analysis.targets)
    wear_pct = active_pct(readings, period)
    measured_min = float(minutes_around(readings).sum())
    headline = _headline(ranges, measured_min)
    if wear_pct < ENOUGH_WEAR_PCT:
        headline += f" The sensor measured only {duration(measured_min)} of this day."
    span = period.span
    stories = [_low_story(analysis, low, day, unit) for low in analysis.lows_in(period)]
    events = analysis.events_touching(span)
    stories += [_event_story(analysis, event, day, unit) for event in events if event.span.shared_s(span)]
    stories += _highs_outside_events(analysis, span, unit)
    went_well = _went_well(analysis, readings, ranges, full_day=wear_pct >= ENOUGH_WEAR_PCT)
    return DaySummary(day, ranges, headline, tuple(sorted(stories, key=lambda story: story.start)), went_well)


def _headline(ranges: Ranges, measured_min: float) -> str:
    in_range = percent(ranges.in_range_pct)
    low, high = (duration(share_pct * measured_min / 100) for share_pct in (ranges.below_pct, ranges.above_pct))
    if ranges.below_pct and ranges.above_pct:
        return f"In range {in_range} of the time, low for {low} and high for {high}."
    if ranges.below_pct:
        return f"In range {in_range} of the time, and low for {low}."
    if ranges.above_pct:
        return f"In range {in_range} of the time, and high for {high}."
    return "Every reading was in range."


def _time_text(moment: datetime, day: date) -> str:
    days = (moment.date() - day).days
    other_day = {0: "", -1: " the day before", 1: " the next day"}
    return f"{moment:%H:%M}{other_day.get(days, f' on {day_text(moment)}')}"


def _low_story(analysis: Analysis, low: LowEpisode, day: date, unit: Unit) -> Story:
    start, lasted, lowest = _time_text(low.span.start, day), duration(low.minutes), low.lowest_text(unit)
    if low.very_low:
        text = f"A serious low began at {start} and lasted {lasted}, down to {lowest}."
    else:
        text = f"A low began at {start} and lasted {lasted}, down to {lowest}."
    return Story(low.span.start, "Low", low_urgency(low), f"{text} {before_low(analysis, low)}".strip())


def _event_story(analysis: Analysis, event: Event, day: date, unit: Unit) -> Story:
    readings = analysis.readings[event.rows]
    high_min = float(minutes_around(readings)[readings.above(analysis.targets.high)].sum())
    start, peak, high = _time_text(event.start, day), reading_text(event.peak_mgdl, readings, unit), duration(high_min)
    if event.peak == event.start and high_min:
        rise = f"Glucose was already {peak} at {start}, and was high for {high}."
    elif event.peak == event.start:
        rise = f"Glucose was {peak} at {start}."
    elif high_min:
        rise = f"From {start}, glucose rose to {peak} and was high for {high}."
    else:
        rise = f"From {start}, glucose rose to {peak} without going high."
    before = before_high(analysis, event.start, event.peak)
    text = " ".join(filter(None, [rise, before, _ending_text(analysis, event, day, unit)]))
    urgency = Urgency.HIGH if high_min else Urgency.GOOD
    return Story(event.span.start, event.code, urgency, text, rated(analysis, event).severity)


def _ending_text(analysis: Analysis, event: Event, day: date, unit: Unit) -> str:
    readings, targets = analysis.readings[event.rows], analysis.targets
    end, level = _time_text(event.end, day), reading_text(event.end_mgdl, readings[-1:], unit)
    if event.cut_by_gap and event.last_row + 1 in analysis.readings.stretches()[1]:
        # Not "the sensor stopped": the readings that follow may have been excluded, or be yet to come.
        return f"The readings stop at {end}, at {level}."
    if readings.below(targets.low)[-1]:
        return f"It then fell to a low of {level} at {end}."
    if readings.above(targets.high)[-1]:
        return f"It was still high at {end}, at {level}."
    return f"It had settled in range by {end}." if readings.above(targets.high).any() else ""


def _highs_outside_events(analysis: Analysis, span: Span, unit: Unit) -> list[Story]:
    """Describe time above range that lies in no event: a level high, or one whose event was rejected."""
    around = analysis.readings.rows_around(span)
    # The day's first and last reading need their neighbours, to know how many minutes they cover.
    rows = np.arange(max(0, around.start - 1), min(around.stop + 1, len(analysis.readings)))
    readings = analysis.readings[rows]
    high = span.holds(readings.time) & readings.above(analysis.targets.high)
    for event in analysis.events_touching(span):
        high &= (rows < event.first_row) | (rows > event.last_row)
    minutes = minutes_around(readings)[high].sum()
    if minutes < _SHORTEST_REPORTED_HIGH_MIN:
        return []
    first, highest = readings.time[high][0].item(), reading_text(readings.glucose_mgdl[high].max(), readings, unit)
    text = f"From {first:%H:%M}, glucose was high for {duration(minutes)} in all, up to {highest}."
    return [Story(first, "High", Urgency.HIGH, f"{text} {before_high(analysis, first, first)}".strip())]


def _went_well(analysis: Analysis, readings: Readings, ranges: Ranges, *, full_day: bool) -> tuple[str, ...]:
    """List what went well. Claims about the whole day, such as "no lows", need enough sensor wear."""
    targets, sentences = analysis.targets, []
    in_range = ~readings.below(targets.low) & ~readings.above(targets.high)
    # Time in range is not praised if it came with too many lows.
    safe = not ranges.very_low_pct and ranges.below_pct < (targets.below_under_pct or 0)
    if full_day and safe and targets.in_range_over_pct and ranges.in_range_pct > targets.in_range_over_pct:
        sentences.append(f"Time in range met the goal of over {targets.in_range_over_pct:g}%.")
    if full_day and not ranges.below_pct:
        sentences.append("There were no lows.")
    night = readings.minute_of_day < NIGHT_ENDS_HOUR * 60
    if in_range[night].all() and minutes_around(readings)[night].sum() >= 5 * 60:
        sentences.append("The night stayed in range.")
    firsts, lasts = joined_runs(in_range, readings.joined)
    hours = int((readings.elapsed_s[lasts] - readings.elapsed_s[firsts]).max(initial=0) // 3600)
    if not sentences and hours >= 2:
        sentences.append(f"Glucose stayed in range for {hours} hours in a row.")
    return tuple(sentences)
