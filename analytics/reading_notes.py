"""Sentences on the readings that figures leave out unasked: a second sensor's, and those with stray dates."""

from collections.abc import Sequence

from .analysis import Analysis
from .period import Period
from .sensors import Overlap
from .stray_dates import Stretch
from .wording import count, days_text

_MAX_DATES_NAMED = 3


def overlap_text(overlap: Overlap, period: Period | None = None) -> str:
    """Return the sentences on two sensors, or nothing if they were not worn together in the period."""
    times = overlap.readings.time[period.holds(overlap.readings.time)] if period else overlap.readings.time
    if not len(times):
        return ""
    days = Period.covering(times)
    return (
        f"Two sensors were worn together, {days_text(days.first, days.last)}. The figures use {overlap.used.label}, "
        f"and {overlap.unused.label} only fills its gaps ({count(len(times), 'reading')} left out)."
    )


def strays_text(strays: Sequence[Stretch]) -> str:
    named = [days_text(stray.days.first, stray.days.last) for stray in strays[:_MAX_DATES_NAMED]]
    dates = ", ".join([*named, "…"] if len(strays) > _MAX_DATES_NAMED else named)
    readings = count(sum(stray.readings for stray in strays), "reading")
    if all(stray.in_future for stray in strays):
        return f"Set aside: {readings} dated in the future ({dates})."
    return f"Set aside: {readings} dated far from the rest ({dates})."


def future_text(extent: Period) -> str:
    return f"The readings run into the future, to {days_text(extent.last, extent.last)}. They are all counted."


def short_note(analysis: Analysis, period: Period) -> str:
    """Return what a footer or a clinical note has room for."""
    unused = int(period.holds(analysis.other_sensors.time).sum())
    sensors = f"Two sensors worn together: {count(unused, 'reading')} of the second left out." if unused else ""
    strays = analysis.strays_outside(period)
    return f"{sensors} {strays_text(strays) if strays else ''}".strip()
