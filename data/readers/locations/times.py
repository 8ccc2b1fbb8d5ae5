"""The times of fixes and visits, as instants."""

import re
from contextlib import suppress
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....analytics.arrays import Bools, Floats, Ints
from ....analytics.recording import Assumption
from ..arrow_arrays import to_numpy
from ..column import Column
from ..date_order import DAY_S, LAST_DAY, DateClues
from ..dates import Stamps, parse_times
from ..options import DateOrder
from ..zones import offsets_at_instants_min

_FIRST_REAL_S = 365 * DAY_S  # A logger that does not know the time yet writes 1970, or an earlier year.
_OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)?$")
_ISO_WITH_ZONE = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[-+](0\d|1[0-4])(:?[0-5]\d)?)$"


@dataclass(frozen=True, eq=False)
class Instants:
    time_s: Floats  # NaN where there is none.
    offset_min: Floats  # NaN where none is written, and for a plain "Z".

    def __getitem__(self, rows: slice | Bools | Ints) -> "Instants":
        return Instants(self.time_s[rows], self.offset_min[rows])


def read_stamps(cells: Column, order: DateOrder | None) -> tuple[Stamps, list[Assumption]]:
    """Read times of any spelling. A column of dates without a time of day is too coarse, and reads as empty."""
    if (stamps := _iso_stamps(cells)) is not None:
        assumptions: list[Assumption] = []
    else:
        stamps, assumptions = parse_times(cells, order=order, clues=DateClues())
        if not np.any(stamps.clock_s % DAY_S > 0) and not stamps.zulu.any() and not cells.contains(":").any():
            stamps.clock_s[:] = np.nan
    stamps.clock_s[(stamps.clock_s < _FIRST_REAL_S) | (stamps.clock_s > LAST_DAY * DAY_S)] = np.nan
    return stamps, assumptions


def _iso_stamps(cells: Column) -> Stamps | None:
    """Read ISO 8601 with a zone, which is what nearly all loggers write, several times as fast as other spellings."""
    written = cells[cells.filled]
    if not written.contains(_ISO_WITH_ZONE).all():
        return None
    with suppress(pa.ArrowInvalid):
        utc_s = to_numpy(written.cells.cast(pa.timestamp("ns", "UTC")).cast(pa.int64())) // 10**9
        zulu = to_numpy(pc.ends_with(cells.cells, "Z"))
        offset_min = np.where(zulu, 0, np.nan)
        signed = cells.filled & ~zulu
        offset_min[signed] = Column(pc.utf8_slice_codeunits(cells[signed].cells, -6)).map(_offset_min)
        clock_s = offset_min * 60
        clock_s[cells.filled] += utc_s
        return Stamps(clock_s, offset_min, zulu)
    return None


def _offset_min(ending: str) -> float:
    parts = _OFFSET.search(ending)
    if not parts:
        return np.nan
    minutes = int(parts[2]) * 60 + int(parts[3] or 0)
    return -minutes if parts[1] == "-" else minutes


def to_instants(stamps: Stamps, zone: ZoneInfo | None) -> Instants:
    """Times without a zone of their own are taken to be in `zone`, or else in UTC."""
    offset_min = np.where(stamps.zulu, np.nan, stamps.offset_min)
    if zone and (rows := stamps.lacks_zone).any():
        offset_min[rows] = _offsets_in_zone_min(stamps.clock_s[rows].astype(np.int64), zone)
    return Instants(stamps.clock_s - np.nan_to_num(offset_min) * 60, offset_min)


def _offsets_in_zone_min(clock_s: Ints, zone: ZoneInfo) -> Floats:
    """Give offsets to clock times in file order. In the repeated autumn hour, a step back begins the second pass."""
    step_s = np.diff(clock_s)
    if (step_s < 0).sum() > (step_s > 0).sum():
        return _offsets_in_zone_min(clock_s[::-1], zone)[::-1]
    before_min, after_min = (offsets_at_instants_min(clock_s + shift_s, zone) for shift_s in (-DAY_S, DAY_S))
    near = np.flatnonzero(before_min != after_min)
    fits_before, fits_after = (
        offsets_at_instants_min(clock_s[near] - (offset_min[near] * 60).astype(np.int64), zone) == offset_min[near]
        for offset_min in (before_min, after_min)
    )
    later = near[fits_after & ~fits_before]
    before_min[later] = after_min[later]
    twice = near[fits_before & fits_after]
    for hour in np.split(twice, np.flatnonzero(np.abs(np.diff(clock_s[twice])) > DAY_S) + 1):
        if len(hour) > 1 and (steps_s := np.diff(clock_s[hour])).min() < 0:
            second_pass = hour[steps_s.argmin() + 1 :]
            before_min[second_pass] = after_min[second_pass]
    return before_min
