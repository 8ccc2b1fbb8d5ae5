"""Which days are compared: a period and the one before it, the days since a visit, or those around a change."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from .analysis import Analysis
from .arrays import Times
from .found_markers import pump_changes
from .history import Marker, MarkerKind
from .metrics.wear import ENOUGH_DAYS, ENOUGH_WEAR_PCT
from .period import Period

_LEAST_DAYS = 5  # With readings. Fewer are often just the first days of the sensor that the period itself shows.
_CHANGES = (MarkerKind.TREATMENT, MarkerKind.PUMP_SETTINGS)
_DAY = timedelta(days=1)


def period_before(analysis: Analysis, period: Period) -> Period:
    """Return the equally long period just before, or after a break the last one that has readings."""
    return _leading_up_to(analysis, period.first, period.days)


def before_visit(analysis: Analysis, since: Period, markers: Sequence[Marker]) -> Period:
    """Return the stretch that led up to the visit on which `since` starts.

    It is as long as `since` and at least 14 days, but leaves out what an earlier visit or change has overtaken.
    """
    before = _leading_up_to(analysis, since.first, max(since.days, ENOUGH_DAYS))
    starts = {marker.day for marker in markers if marker.kind in (MarkerKind.VISIT, *_CHANGES) and marker.day in before}
    stretches = (Period(start, before.last) for start in sorted(starts, reverse=True))
    return next((stretch for stretch in stretches if len(_days_worn(analysis, stretch)) >= _LEAST_DAYS), before)


def around(analysis: Analysis, day: date, days: int, markers: Sequence[Marker]) -> tuple[Period, Period]:
    """Return the periods before a day and from it on.

    Each is `days` long, skips a break in the readings, and stops at the neighbouring change of treatment or settings.
    One that is closer than five days is part of the same change.
    """
    changes = [marker.day for marker in (*markers, *pump_changes(analysis.logbook)) if marker.kind in _CHANGES]
    changes = [change for change in changes if abs((change - day).days) >= _LEAST_DAYS]
    earliest = max((change for change in changes if change < day), default=date.min)
    latest = min((change - _DAY for change in changes if change > day), default=date.max)
    if analysis.latest and day <= analysis.latest.date():
        latest = min(latest, analysis.latest.date())
    worn = _days_worn(analysis, Period(day, latest))
    first = worn[0].item() if len(worn) else day
    after = Period(first, min(first + (days - 1) * _DAY, latest))
    return _leading_up_to(analysis, day, days, earliest), after


def _leading_up_to(analysis: Analysis, day: date, days: int, earliest: date = date.min) -> Period:
    def ending(last: date) -> Period:
        return Period(max(Period.ending(last, days).first, earliest), last)

    adjacent = ending(Period(day, day).previous().last)
    if 100 * len(_days_worn(analysis, adjacent)) >= ENOUGH_WEAR_PCT * days:
        return adjacent
    if not len(worn := _days_worn(analysis, Period(earliest, adjacent.last))):
        return adjacent
    # For each day with readings, how many such days a period that ends on it holds.
    held = np.arange(1, len(worn) + 1) - np.searchsorted(worn, worn - np.timedelta64(days - 1, "D"))
    enough = min(_LEAST_DAYS, (days + 1) // 2, held.max())
    return ending(worn[held >= enough][-1].item())


def _days_worn(analysis: Analysis, period: Period) -> Times:
    """Return the days of a period that have readings, without strays."""
    extent = analysis.dates.extent
    if not extent or not extent.span.touches(period.span):
        return np.array([], dtype="datetime64[D]")
    return np.unique(analysis.within(Period(max(period.first, extent.first), min(period.last, extent.last))).day)
