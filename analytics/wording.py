"""Format dates, durations, counts and percentages for sentences."""

from collections.abc import Sequence
from datetime import date, datetime

from .period import Span


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return f"{rest} min"
    return f"{hours} h {rest} min" if rest else f"{hours} h"


def percent(share_pct: float) -> str:
    """Format a percentage, with a decimal near either end so that it is never rounded to 0% or 100%."""
    if 0 < share_pct < 0.05:
        return "<0.1%"
    if 0 < share_pct < 9.95 or 99.5 <= share_pct < 100:
        return f"{min(share_pct, 99.9):.1f}%"
    return f"{share_pct:.0f}%"


def day_text(day: date, *, weekday: bool = False, year: bool = False) -> str:
    """Write a date with its month's name, which no country misreads."""
    return f"{f'{day:%a} ' if weekday else ''}{day.day} {day:%b}{f' {day.year}' if year else ''}"


def days_text(first: date, last: date) -> str:
    if first == last:
        return day_text(first, year=True)
    return f"{day_text(first, year=first.year != last.year)} – {day_text(last, year=True)}"


def moment_text(moment: datetime, *, weekday: bool = False) -> str:
    return f"{day_text(moment, weekday=weekday)} {moment:%H:%M}"


def span_text(span: Span) -> str:
    end = f"{span.end:%H:%M}" if span.end.date() == span.start.date() else moment_text(span.end)
    return f"{moment_text(span.start)} – {end}"


def no_readings(format_name: str) -> str:
    return f"This is a valid export ({format_name}), but it holds no sensor readings."
