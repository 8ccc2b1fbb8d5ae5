"""Find readings whose dates are probably wrong: a few that lie far from all the rest, or some in the future."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from .period import Period
from .readings import Readings

_DAY_S = 86_400
_DAY_MIN = 1440
# Beyond a gap of this many days, up to this many minutes of readings are a stray. A real sensor gives more.
_STRAY_SIZES = ((2, 15), (7, 180), (365, _DAY_MIN))
_MAX_STRAY_SHARE = 0.1
_MIN_NEW_SENSOR_READINGS = 3
# Where more lies in the future, the dates were probably all shifted, as studies do to hide who took part.
_MAX_FUTURE_SHARE = 0.25
_MAX_SHIFTED_GAP_DAYS = 730
_ZONES_AHEAD = timedelta(days=1)  # The wearer's clock may show tomorrow already.


@dataclass(frozen=True)
class Stretch:
    """Readings with no whole day missing between them."""

    days: Period
    readings: int
    minutes: float
    in_future: bool


@dataclass(frozen=True)
class Dates:
    extent: Period | None  # The days from the first to the last reading that is no stray. None without readings.
    strays: tuple[Stretch, ...] = ()  # All lie outside the extent.
    in_future: bool = False  # The extent itself ends in the future, and nobody has said that this is right.


def check_dates(readings: Readings, today: date | None, confirmed: Sequence[Period] = ()) -> Dates:
    """Tell a record's days from its strays. Without `today`, as for made-up dates, nothing lies in the future."""
    if not len(readings):
        return Dates(None)
    latest_possible = today + _ZONES_AHEAD if today else date.max
    stretches = _stretches(readings, latest_possible)

    def is_confirmed(stretch: Stretch) -> bool:
        return any(stretch.days.span.touches(days.span) for days in confirmed)

    def is_new_sensor(stretch: Stretch) -> bool:
        is_current = today is not None and abs(stretch.days.last - today) <= _ZONES_AHEAD
        return is_current and stretch.readings >= _MIN_NEW_SENSOR_READINGS

    misdated = _future_is_misdated(stretches)
    possible = [stretch for stretch in stretches if is_confirmed(stretch) or not (misdated and stretch.in_future)]
    few = _MAX_STRAY_SHARE * sum(stretch.readings for stretch in possible)
    substantial = [stretch for stretch in possible if stretch.minutes > _DAY_MIN or stretch.readings > few] or possible
    first, last = substantial[0].days.first, substantial[-1].days.last
    for stretch in possible:
        if stretch.days.first > last and not _is_stray(stretch, stretch.days.first - last):
            last = stretch.days.last
    for stretch in reversed(possible):
        if stretch.days.last < first and not _is_stray(stretch, first - stretch.days.last):
            first = stretch.days.first
    for stretch in possible:
        if is_confirmed(stretch) or is_new_sensor(stretch):
            first, last = min(first, stretch.days.first), max(last, stretch.days.last)
    extent = Period(first, last)
    strays = tuple(stretch for stretch in stretches if stretch.days.first not in extent)
    return Dates(extent, strays, last > latest_possible and not any(last in days for days in confirmed))


def _stretches(readings: Readings, latest_possible: date) -> list[Stretch]:
    step_s = np.diff(readings.clock_s)
    if (step_s < 0).any():
        readings = readings[np.argsort(readings.clock_s, kind="stable")]
        step_s = np.diff(readings.clock_s)
    time = readings.time
    edges = np.concatenate(([0], (step_s > _DAY_S).nonzero()[0] + 1, [len(time)]))
    starts, stops = edges[:-1], edges[1:]
    # A file with a handful of readings gets a long interval, which says nothing about the time that they measured.
    minutes = np.add.reduceat(np.minimum(readings.interval_min, 15), starts)
    days = (
        Period(time[start].item().date(), time[stop - 1].item().date())
        for start, stop in zip(starts, stops, strict=True)
    )
    return [
        Stretch(period, int(size), float(measured_min), period.first > latest_possible)
        for period, size, measured_min in zip(days, stops - starts, minutes, strict=True)
    ]


def _future_is_misdated(stretches: Sequence[Stretch]) -> bool:
    past = [stretch for stretch in stretches if not stretch.in_future]
    future = stretches[len(past) :]
    if not (past and future):
        return False
    share = sum(stretch.readings for stretch in future) / sum(stretch.readings for stretch in stretches)
    far_ahead = (future[0].days.first - past[-1].days.last).days > _MAX_SHIFTED_GAP_DAYS
    return share <= _MAX_FUTURE_SHARE or (far_ahead and share < 1 - _MAX_STRAY_SHARE)


def _is_stray(stretch: Stretch, gap: timedelta) -> bool:
    return any(gap.days > days and stretch.minutes <= minutes for days, minutes in _STRAY_SIZES)
