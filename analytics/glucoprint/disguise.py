"""Readings changed for a study, and how much that hides. None of it makes them anonymous."""

import hashlib
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Floats, nearest
from ..errors import NotEnoughDataError
from ..grid import STEP_MIN, on_grid
from ..period import Period
from ..readings import ReadingFlag, Readings
from .days import QUARTERS, Days
from .population import Population
from .wrong_patient import nearest_days, print_or_none

FIRST_MONDAY = date(2000, 1, 3)  # Every export starts in this week, so its dates say nothing about the real ones.
NOISES_MGDL = (0, 5, 10, 20)
SMOOTHINGS_MIN = (0, 40, 80, 160)  # Swings shorter than this go: each doubling is one more wavelet level.

_SENSOR_RANGE_MGDL = (40, 400)
_WAVELET = "sym4"
_MOST_MATCHED_DAYS = 366


@dataclass(frozen=True)
class Disguise:
    shuffle: bool = False
    noise_mgdl: int = 0  # The SD.
    smoothing_min: int = 0


@dataclass(frozen=True, eq=False)
class Shared:
    code: str  # Stands for the person, in this export only.
    readings: Readings
    real_day: dict[date, date]  # For each exported day. It is for measuring, and is never exported.


@dataclass(frozen=True)
class Exposure:
    log_ratio: float | None  # Against other days of the same person; None with too few.
    days_matched: int  # Exported days whose closest original day is the right one.
    days_tried: int


def disguised(readings: Readings, disguise: Disguise) -> Shared:
    """Shift the dates by whole weeks, drop seconds and zone, and apply the disguise.

    The chance in it comes from the originals, which a recipient lacks. Exporting twice therefore gives the same file,
    and the noise cannot be averaged away.
    """
    if not len(readings):
        raise NotEnoughDataError("There are no readings to export in this period.")
    secret = hashlib.sha256(readings.clock_s.tobytes() + readings.glucose_mgdl.tobytes() + repr(disguise).encode())
    random = np.random.default_rng(list(secret.digest()))
    glucose = _smoothed(readings, disguise.smoothing_min) + random.normal(0, disguise.noise_mgdl, len(readings))
    lowest, highest = _SENSOR_RANGE_MGDL
    glucose = glucose.clip(min(lowest, readings.glucose_mgdl.min()), max(highest, readings.glucose_mgdl.max()))
    # An hour that came twice would date the export to the day.
    once = np.flatnonzero(~readings.has(ReadingFlag.SECOND_PASS))
    minute, first = np.unique(readings.time[once].astype("datetime64[m]"), return_index=True)
    days, which = np.unique(minute.astype("datetime64[D]"), return_inverse=True)
    moved = days - np.timedelta64(7 * ((days[0].item() - FIRST_MONDAY).days // 7), "D")
    moved = random.permutation(moved) if disguise.shuffle else moved
    shared = Readings.of(minute + (moved - days)[which], glucose[once[first]].round())
    code = hashlib.sha256(secret.digest()).hexdigest()[:8]
    return Shared(f"S-{code}", shared, dict(zip(moved.tolist(), days.tolist(), strict=True)))


def exposure(model: Population, record: Readings, period: Period, disguise: Disguise) -> Exposure:
    """Measure what two people could do: one who holds other days of this person, and one who holds these very days."""
    inside = period.holds(record.time)
    original = record[inside]
    shared = disguised(original, disguise)
    days = np.unique(original.day)
    early = original.day < days[len(days) // 2]
    # They may hold the days around the period, or, as its halves stand for, days from the same phase of life.
    pairs = [(original[early], disguised(original[~early], disguise).readings)]
    pairs += [] if inside.all() else [(nearest_days(record[~inside], period), shared.readings)]
    prints = [tuple(map(print_or_none, pair)) for pair in pairs]
    log_ratios = [model.log_ratio(known, seen) for known, seen in prints if known and seen]
    return Exposure(max(log_ratios, default=None), *_matched_days(original, shared))


def _matched_days(original: Readings, shared: Shared) -> tuple[int, int]:
    ours, theirs = Days.of(shared.readings), Days.of(original)
    rows = np.flatnonzero(np.isfinite(ours.log_mgdl).sum(axis=1) >= QUARTERS // 2)[-_MOST_MATCHED_DAYS:]
    if not len(rows):
        return 0, 0
    closest = theirs.day[(_shapes(ours.log_mgdl[rows]) @ _shapes(theirs.log_mgdl).T).argmax(axis=1)].tolist()
    return sum(
        shared.real_day.get(day) == found for day, found in zip(ours.day[rows].tolist(), closest, strict=True)
    ), len(rows)


def _shapes(log_mgdl: Floats) -> Floats:
    """Rows whose products are correlations."""
    table = np.ma.masked_invalid(log_mgdl)
    centred = (table - table.mean(axis=1, keepdims=True)).filled(0)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)


def _smoothed(readings: Readings, minutes: int) -> Floats:
    """Zero the finest wavelet details of each gap-free stretch."""
    if not minutes or not len((grid := on_grid(readings)).slot):
        return readings.glucose_mgdl
    import pywt

    levels = round(np.log2(minutes / STEP_MIN)) - 1
    margin = 4 * 2**levels
    smooth = []
    for start, stop in grid.stretches():
        padded = np.pad(grid.glucose_mgdl[start:stop], margin, "edge")
        coarse, *details = pywt.wavedec(padded, _WAVELET, level=levels)
        smooth.append(pywt.waverec([coarse, *map(np.zeros_like, details)], _WAVELET)[margin : margin + stop - start])
    point_s = grid.slot * STEP_MIN * 60
    # A lone reading in a gap has no grid point, and must not take its value from across the gap.
    near = np.abs(point_s[nearest(point_s, readings.elapsed_s)] - readings.elapsed_s) < STEP_MIN * 60
    return np.where(near, np.interp(readings.elapsed_s, point_s, np.concatenate(smooth)), readings.glucose_mgdl)
