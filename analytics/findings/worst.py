"""Ranking events and lows together. Severity rates highs alone, so lows always rank before events."""

from dataclasses import dataclass
from datetime import date

from ..analysis import Analysis
from ..events.codes import Event
from ..metrics.episodes import LowEpisode
from ..period import Period
from ..targets import VERY_LOW
from .finding import Urgency
from .own_range import rated, rating_limit


@dataclass(frozen=True)
class WorstOfDay:
    urgency: Urgency
    severity: int | None  # The highest rating of the events that reach into the day; None without one.


def low_urgency(low: LowEpisode) -> Urgency:
    return Urgency.VERY_LOW if low.very_low else Urgency.LOW


def worst_lows(analysis: Analysis, period: Period) -> list[LowEpisode]:
    """Return the lows that reach into a period, deepest first."""
    return sorted(analysis.lows_in(period), key=lambda low: (low.lowest_mgdl, -low.minutes))


def worst_first(analysis: Analysis, period: Period) -> list[Event | LowEpisode]:
    """Return the lows that reach into a period, deepest first, and then its events by their rating."""
    events = sorted(
        analysis.events_touching(period.span), key=lambda event: (-rated(analysis, event).severity, -event.peak_mgdl)
    )
    return [*worst_lows(analysis, period), *events]


def worst_of_days(analysis: Analysis, period: Period) -> dict[date, WorstOfDay]:
    """Rate each day that has readings. A low belongs to the day on which it was measured."""
    severities: dict[date, int] = {}
    day_of_reading, high = analysis.readings.day, analysis.readings.above(rating_limit(analysis.targets))
    for event in analysis.events_touching(period.span):
        for day in set(day_of_reading[event.rows][high[event.rows]].tolist()) or [event.peak.date()]:
            severities[day] = max(severities.get(day, 0), rated(analysis, event).severity)
    low_days = {day for low in analysis.lows for day in Period(low.span.start.date(), low.span.end.date()).dates()}
    worst = {}
    for day, readings in analysis.by_day(period).items():
        if readings.below(VERY_LOW).any():
            urgency = Urgency.VERY_LOW
        elif day in low_days:
            urgency = Urgency.LOW
        else:
            urgency = Urgency.HIGH if readings.above(analysis.targets.high).any() else Urgency.GOOD
        worst[day] = WorstOfDay(urgency, severities.get(day))
    return worst
