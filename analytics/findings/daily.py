"""Summarise one day in plain words for the wearer. It describes; it never advises a dose."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from ..analysis import Analysis
from ..arrays import joined_runs
from ..events.codes import Event
from ..metrics.episodes import LowEpisode
from ..metrics.ranges import Ranges, time_in_ranges
from ..metrics.wear import ENOUGH_WEAR_PCT, active_pct, minutes_around
from ..period import Period, Span
from ..readings import ReadingFlag, Readings
from ..recording import EntryKind
from ..targets import NIGHT_ENDS_HOUR, VERY_HIGH, VERY_LOW
from ..units import Unit
from ..wording import day_text, duration, percent
from .finding import Urgency
from .worst import low_urgency

_MEAL_BEFORE = timedelta(minutes=60)  # Glucose follows a meal within the hour.
_SHORTEST_REPORTED_HIGH_MIN, _LONG_HIGH_MIN = 30, 120


@dataclass(frozen=True)
class Story:
    start: datetime
    label: str  # The event's code, "Low" or "High".
    urgency: Urgency
    text: str
    severity: int | None = None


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

    def share_text(share_pct: float) -> str:
        return f"{percent(share_pct)} ({duration(share_pct * measured_min / 100)})" if share_pct else "0%"

    headline = (
        f"In range {share_text(ranges.in_range_pct)}, below {share_text(ranges.below_pct)} "
        f"and above {share_text(ranges.above_pct)}."
    )
    if wear_pct < ENOUGH_WEAR_PCT:
        headline += f" The sensor measured only {duration(measured_min)} of this day."
    span = period.span
    stories = [_low_story(analysis, low, day, unit) for low in analysis.lows_in(period)]
    events = analysis.events_touching(span)
    stories += [_event_story(analysis, event, day, unit) for event in events if event.span.shared_s(span)]
    stories += _highs_outside_events(analysis, span, unit)
    went_well = _went_well(analysis, readings, ranges, full_day=wear_pct >= ENOUGH_WEAR_PCT)
    return DaySummary(day, ranges, headline, tuple(sorted(stories, key=lambda story: story.start)), went_well)


def _time_text(moment: datetime, day: date) -> str:
    days = (moment.date() - day).days
    other_day = {0: "", -1: " the day before", 1: " the next day"}
    return f"{moment:%H:%M}{other_day.get(days, f' on {day_text(moment)}')}"


def _low_story(analysis: Analysis, low: LowEpisode, day: date, unit: Unit) -> Story:
    text = (
        f"From {_time_text(low.span.start, day)} glucose was under {analysis.targets.low.text(unit)} for "
        f"{duration(low.minutes)}, down to {low.lowest_text(unit)}. "
    )
    if low.very_low:
        text += f"Under {VERY_LOW.text(unit)} thinking can suffer, so this is one to mention to the care team."
    elif low.span.start.hour < NIGHT_ENDS_HOUR:
        text += "Lows at night matter because they are easy to sleep through."
    else:
        text += "Even mild lows matter: when they are frequent, their warning signs can fade."
    return Story(low.span.start, "Low", low_urgency(low), text)


def _event_story(analysis: Analysis, event: Event, day: date, unit: Unit) -> Story:
    readings, targets = analysis.readings[event.rows], analysis.targets
    high_min = float(minutes_around(readings)[readings.above(targets.high)].sum())
    peak = unit.text(event.peak_mgdl)
    if readings.has(ReadingFlag.ABOVE_RANGE).any():
        peak += " or more"
    if event.peak == event.start:
        text = f"At {_time_text(event.start, day)} glucose stood at {peak}"
    else:
        text = f"From {_time_text(event.start, day)}{_meal_text(analysis, event)} glucose rose to {peak}"
    text += f" and was above range for {duration(high_min)}. " if high_min else " without going above range. "
    end = f"{unit.text(event.end_mgdl)} at {_time_text(event.end, day)}"
    ended_low = bool(readings.below(targets.low)[-1])
    cut_short = event.cut_by_gap and event.last_row + 1 in analysis.readings.stretches()[1]
    if cut_short:
        text += f"Its end is not known, as the last reading that counts is {end}"
    elif ended_low:
        text += f"It ended below range, with {end}"
    elif readings.above(targets.high)[-1]:
        text += f"It levelled off above range, with {end}"
    else:
        text += f"It ended in range at {_time_text(event.end, day)}"
    if ended_low:
        text += "; a fall that ends in a low matters more than the peak before it."
    elif readings.above(VERY_HIGH).any():
        text += f"; time over {VERY_HIGH.text(unit)} can bring thirst and tiredness, and adds to long-term risk."
    elif high_min >= _LONG_HIGH_MIN:
        text += "; long highs add more to the average than brief peaks do."
    else:
        text += "; a short high matters most if it keeps recurring." if high_min and not cut_short else "."
    return Story(event.span.start, event.code, Urgency.HIGH if high_min else Urgency.GOOD, text, event.severity)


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
    first, highest = readings.time[high][0].item(), unit.text(readings.glucose_mgdl[high].max())
    text = f"From {first:%H:%M}, outside any event, glucose was above range for {duration(minutes)}, up to {highest}."
    return [Story(first, "High", Urgency.HIGH, text)]


def _meal_text(analysis: Analysis, event: Event) -> str:
    """Describe the meals logged around the start of the rise, and before its peak."""
    start, peak = event.span.start, event.peak.replace(tzinfo=None)
    meals = analysis.logbook.only(EntryKind.CARBS)
    meals = meals[Span(start - _MEAL_BEFORE, peak).holds(meals.time)]
    if not len(meals):
        return ""
    grams = "" if np.isnan(meals.amount[0]) else f", {meals.amount[0]:.0f} g carbohydrate"
    more = f", and {len(meals) - 1} more" if len(meals) > 1 else ""
    return f" (meal logged at {meals.time[0].item():%H:%M}{grams}{more})"


def _went_well(analysis: Analysis, readings: Readings, ranges: Ranges, *, full_day: bool) -> tuple[str, ...]:
    """List what went well. Claims about the whole day, such as "no lows", need enough sensor wear."""
    targets, sentences = analysis.targets, []
    in_range = ~readings.below(targets.low) & ~readings.above(targets.high)
    # Time in range is not praised if it came with too many lows.
    safe = not ranges.very_low_pct and ranges.below_pct < (targets.below_under_pct or 0)
    if full_day and safe and targets.in_range_over_pct and ranges.in_range_pct > targets.in_range_over_pct:
        sentences.append(f"Time in range met the goal of over {targets.in_range_over_pct:g}%.")
    if full_day and not ranges.below_pct:
        sentences.append("No reading was below range.")
    night = readings.minute_of_day < NIGHT_ENDS_HOUR * 60
    if in_range[night].all() and minutes_around(readings)[night].sum() >= 5 * 60:
        sentences.append("The night stayed in range.")
    firsts, lasts = joined_runs(in_range, readings.joined)
    hours = int((readings.elapsed_s[lasts] - readings.elapsed_s[firsts]).max(initial=0) // 3600)
    if not sentences and hours >= 2:
        sentences.append(f"Glucose stayed in range for {hours} hours in a row.")
    return tuple(sentences)
