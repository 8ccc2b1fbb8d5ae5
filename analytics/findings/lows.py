"""Findings about lows that recur."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import numpy as np

from ..metrics.episodes import LowEpisode
from ..period import Span
from ..targets import NIGHT_ENDS_HOUR
from ..wording import duration
from .finding import LEAST_DAYS, Finding, Search, Urgency, with_hours

PARTS_OF_DAY = (
    ("night_lows", "Lows at night", "nights", 0, NIGHT_ENDS_HOUR, 0.15),
    ("morning_lows", "Lows in the morning", "mornings", NIGHT_ENDS_HOUR, 12, 0.25),
    ("afternoon_lows", "Lows in the afternoon", "afternoons", 12, 18, 0.25),
    ("evening_lows", "Lows in the evening", "evenings", 18, 24, 0.25),
)
_SWING_WITHIN = timedelta(hours=3)
_HIGH_THEN_LOW = "{some} of {lows} lows came within 3 hours after a high; lowest {lowest}."
_REBOUND = "{some} of {lows} lows were followed by a high within 3 hours; lowest {lowest}."
_MIN_SHARE_OF_LOWS = 1 / 3
_MIN_SHARE_OF_DAYS = 0.1


def recurring_lows(search: Search) -> Iterator[Finding]:
    """Find the parts of the day in which lows come back. People sleep through night lows, so fewer are enough."""
    for kind, title, parts, from_hour, to_hour, min_share in PARTS_OF_DAY:
        by_day = lows_by_day(search, from_hour, to_hour)
        measured_days = len(search.days_measured(from_hour, to_hour) | set(by_day))
        if len(by_day) < max(LEAST_DAYS, min_share * measured_days):
            continue
        urgency = lows_urgency([low for day_lows in by_day.values() for low in day_lows])
        evidence = lows_evidence(search, by_day, measured_days, with_hours(parts, from_hour, to_hour))
        yield Finding(kind, urgency, title, evidence, tuple(by_day), len(by_day) / measured_days / min_share)


def lows_by_day(search: Search, from_hour: int, to_hour: int) -> dict[date, list[LowEpisode]]:
    by_day: dict[date, list[LowEpisode]] = {}
    for low in search.analysis.lows_in(search.period):
        if to_hour == NIGHT_ENDS_HOUR:  # A low that began before midnight belongs to the night that it runs into.
            day = low.span.end.date() if low.span.end.date() in search.period else low.span.start.date()
            belongs = low.span.touches(Span(datetime.combine(day, time.min), datetime.combine(day, time(5, 59))))
        else:
            day, belongs = low.span.start.date(), from_hour <= low.span.start.hour < to_hour
        if belongs and day in search.period:
            by_day.setdefault(day, []).append(low)
    return by_day


def lows_evidence(search: Search, by_day: dict[date, list[LowEpisode]], measured_days: int, parts: str) -> str:
    lows = [low for day_lows in by_day.values() for low in day_lows]
    return (
        f"On {len(by_day)} of {measured_days} {parts}, typically for "
        f"{duration(float(np.median([low.minutes for low in lows])))}; lowest {_lowest_text(search, lows)}."
    )


def swings(search: Search) -> Iterator[Finding]:
    """Find lows that a high tends to follow, and lows that tend to follow a high."""
    readings, targets = search.analysis.readings, search.analysis.targets
    high_times = np.sort(readings.time[readings.above(targets.high)])
    lows = search.analysis.lows_in(search.period)

    def high_between(start: datetime, end: datetime) -> bool:
        first, last = np.searchsorted(high_times, np.array([start, end], dtype="datetime64[s]"))
        return bool(last > first)

    rebounds = [low for low in lows if high_between(low.span.end, low.span.end + _SWING_WITHIN)]
    crashes = [low for low in lows if high_between(low.span.start - _SWING_WITHIN, low.span.start)]
    for kind, title, matching, sentence in (
        ("high_then_low", "Highs end in a low", crashes, _HIGH_THEN_LOW),
        ("rebound", "Lows rebound into a high", rebounds, _REBOUND),
    ):
        days = sorted({max(low.span.start.date(), search.period.first) for low in matching})
        measured_days = len(search.days_measured() | set(days))
        often = len(days) >= max(LEAST_DAYS, _MIN_SHARE_OF_DAYS * measured_days)
        if often and len(matching) >= _MIN_SHARE_OF_LOWS * len(lows):
            evidence = sentence.format(some=len(matching), lows=len(lows), lowest=_lowest_text(search, matching))
            yield Finding(kind, lows_urgency(matching), title, evidence, tuple(days), 4 * len(days) / measured_days)


def lows_urgency(lows: list[LowEpisode]) -> Urgency:
    return Urgency.VERY_LOW if any(low.very_low for low in lows) else Urgency.LOW


def _lowest_text(search: Search, lows: list[LowEpisode]) -> str:
    return min(lows, key=lambda low: low.lowest_mgdl).lowest_text(search.unit)
