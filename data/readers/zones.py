"""Convert between UTC and the wearer's clock."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ...analytics.arrays import Bools, Floats, Ints, nearest
from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Assumption
from .date_order import DAY_S
from .dates import MAX_OFFSET_MIN, Stamps

_QUARTER_HOUR_S = 900
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DATETIME_RANGE_S = (-6 * 10**10, 25 * 10**10)  # Within the years that `datetime` has.


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in available_timezones():
            if known.casefold() == name.strip().replace(" ", "_").casefold():
                return ZoneInfo(known)
    raise GlucoscopeError(f'"{name}" is not a known time zone. Use a name such as Europe/Berlin or America/New_York.')


@lru_cache(maxsize=10_000)  # The people of a table share their days.
def _offset_min(utc_s: int, zone: ZoneInfo) -> float:
    earliest_s, latest_s = _DATETIME_RANGE_S
    moment = _EPOCH + timedelta(seconds=min(max(utc_s, earliest_s), latest_s))
    return float(round((moment.astimezone(zone).utcoffset() or timedelta()) / timedelta(minutes=1)))


def offsets_at_instants_min(utc_s: Ints, zone: ZoneInfo) -> Floats:
    """Return the zone's UTC offset at each instant.

    It is looked up at each day's two ends, and for single instants only on a day when it changes.
    """

    def look_up_min(instants_s: Ints) -> Floats:
        return np.array([_offset_min(instant_s, zone) for instant_s in instants_s.tolist()], float)

    if len(utc_s) and len(span := range(int(utc_s.min()) // DAY_S, int(utc_s.max()) // DAY_S + 2)) <= len(utc_s):
        daily_min = {_offset_min(day * DAY_S, zone) for day in span}
        if len(daily_min) == 1:
            return np.full(len(utc_s), daily_min.pop())
    days, day = np.unique(utc_s.astype(np.int64) // DAY_S, return_inverse=True)
    at_start_min = look_up_min(days * DAY_S)
    offset_min, changing = at_start_min[day], (at_start_min != look_up_min((days + 1) * DAY_S))[day]
    offset_min[changing] = look_up_min(utc_s[changing])
    return offset_min


def offsets_at_clock_times_min(clock_s: Ints, second_pass: Bools, zone: ZoneInfo) -> Floats:
    """Give offsets to clock times that are in the order in which they happened, so that UTC never steps back."""
    before_min, after_min = (offsets_at_instants_min(clock_s + shift_s, zone) for shift_s in (-DAY_S, DAY_S))
    fits_before, fits_after = (
        offsets_at_instants_min(clock_s - (offset_min * 60).astype(np.int64), zone) == offset_min
        for offset_min in (before_min, after_min)
    )
    # A time that the zone skips comes from a clock that was not yet put forward.
    offset_min = np.where(fits_after & (second_pass | ~fits_before), after_min, before_min)
    for row in np.flatnonzero(np.diff(clock_s - offset_min * 60) <= 0):
        _repair_backward_step(clock_s, offset_min, int(row))
    return offset_min


def _repair_backward_step(clock_s: Ints, offset_min: Floats, row: int) -> None:
    """Repair a step back in UTC, where the device's clock changed at another moment than the zone's, or on a journey.

    The device disagreed with the zone between this step and the jump forward that matches it.
    """
    step_s = np.diff(clock_s - offset_min * 60)
    if step_s[row] > 0:
        return
    usual_s = max(float(np.median(step_s)), 1)
    shift_s = (
        max(round((usual_s - step_s[row]) / _QUARTER_HOUR_S), -step_s[row] // _QUARTER_HOUR_S + 1) * _QUARTER_HOUR_S
    )
    jumps = np.flatnonzero(np.abs(step_s - usual_s - shift_s) <= usual_s / 2)
    if not len(jumps):
        later_gaps = np.flatnonzero(step_s[row:] > shift_s) + row
        jumps = np.r_[later_gaps, len(step_s)]
    jump = jumps[np.abs(jumps - row).argmin()]
    if jump > row:
        offset_min[row + 1 : jump + 1] -= shift_s / 60
    else:
        offset_min[jump + 1 : row + 1] += shift_s / 60


def to_local(stamps: Stamps, stated_offset_min: Floats, zone: ZoneInfo | None) -> tuple[Ints, Floats, Assumption]:
    """Turn instants into the wearer's clock times and offsets.

    `stated_offset_min` is what records state apart from their times, and NaN where they do not.
    """
    written = np.flatnonzero(~np.isnan(stamps.offset_min))
    written_min = _fill_from_nearest(stamps.offset_min, written, stamps.clock_s.astype(np.int64))[0]
    utc_s = (stamps.clock_s - written_min * 60).astype(np.int64)
    # "+00:00" throughout is how programs write UTC. Among other offsets, it is a British winter.
    inline_offset_min = np.where(stamps.zulu | (not written_min.any()), np.nan, stamps.offset_min)
    stated_min = np.where(np.abs(stated_offset_min) <= MAX_OFFSET_MIN, np.round(stated_offset_min), inline_offset_min)
    stated = np.flatnonzero(~np.isnan(stated_min))
    if zone:
        offset_min = offsets_at_instants_min(utc_s, zone)
        assumption = Assumption("zone", f"Times are shown in {zone.key}, as you chose.")
    elif not len(stated):
        offset_min = np.zeros(len(utc_s))
        text = "The file is in UTC and does not say where the wearer was, so times of day are shown in UTC."
        assumption = Assumption("zone", text, unconfirmed=True)
    else:
        offset_min, distance_s = _fill_from_nearest(stated_min, stated, utc_s)
        names = ", ".join(offset_text(offset) for offset in np.unique(offset_min)[:6])
        text = f"Times are shown with the file's own offsets from UTC ({names})."
        guessed = int((distance_s > DAY_S).sum())
        if guessed:
            text += f" {guessed:,} rows are over a day from any that states an offset, and were given the nearest."
        assumption = Assumption("zone", text, unconfirmed=guessed > 0)
    return utc_s + (offset_min * 60).astype(np.int64), offset_min, assumption


def _fill_from_nearest(values: Floats, known: Ints, time_s: Ints) -> tuple[Floats, Ints]:
    """Fill in missing values from the nearest known row, and say how many seconds away that is."""
    if len(known) == len(values):
        return values, np.zeros(len(values), np.int64)
    known = known[np.argsort(time_s[known], kind="stable")]
    source = known[nearest(time_s[known], time_s)]
    return np.where(np.isnan(values), values[source], values), np.abs(time_s - time_s[source])


def offset_text(offset_min: float) -> str:
    hours, minutes = divmod(int(abs(offset_min)), 60)
    return f"{'-' if offset_min < 0 else '+'}{hours:02}:{minutes:02}"
