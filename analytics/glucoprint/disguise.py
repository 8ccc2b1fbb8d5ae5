"""Disguising readings for a research export, and measuring how much that hides. It does not make them anonymous."""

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
SMOOTHINGS_MIN = (0, 40, 80, 160)  # Shorter swings are removed: each doubling is one more wavelet level.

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
    """Disguised readings, ready to export."""

    code: str  # Stands for the person, in this export only.
    readings: Readings
    real_day: dict[date, date]  # For each exported day. It is for measuring, and is never exported.


@dataclass(frozen=True)
class Exposure:
    """How recognisable an export is."""

    log_ratio: float | None  # Against other days of the same person; None with too few.
    days_matched: int  # Exported days whose closest original day is the right one.
    days_tried: int


def disguised(readings: Readings, disguise: Disguise) -> Shared:
    """Shift the dates by whole weeks, drop seconds and zone, and apply the disguise.

    The random seed is a hash of the originals, which a recipient lacks. Exporting twice therefore gives the same file,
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
    first_pass = np.flatnonzero(~readings.has(ReadingFlag.SECOND_PASS))
    minute, first = np.unique(readings.time[first_pass].astype("datetime64[m]"), return_index=True)
    days, day_index = np.unique(minute.astype("datetime64[D]"), return_inverse=True)
    moved = days - np.timedelta64(7 * ((days[0].item() - FIRST_MONDAY).days // 7), "D")
    moved = random.permutation(moved) if disguise.shuffle else moved
    shared = Readings.of(minute + (moved - days)[day_index], glucose[first_pass[first]].round())
    code = hashlib.sha256(secret.digest()).hexdigest()[:8]
    return Shared(f"S-{code}", shared, dict(zip(moved.tolist(), days.tolist(), strict=True)))


def exposure(model: Population, record: Readings, period: Period, disguise: Disguise) -> Exposure:
    """Measure re-identification by someone who holds other days of this person, and by one who holds the originals."""
    inside = period.holds(record.time)
    original = record[inside]
    shared = disguised(original, disguise)
    days = np.unique(original.day)
    early = original.day < days[len(days) // 2]
    # They may hold days from the same phase of life, simulated by halving the period, or the days around it.
    pairs = [(original[early], disguised(original[~early], disguise).readings)]
    if not inside.all():
        pairs.append((nearest_days(record[~inside], period), shared.readings))
    prints = [tuple(map(print_or_none, pair)) for pair in pairs]
    log_ratios = [model.log_ratio(known, exported) for known, exported in prints if known and exported]
    return Exposure(max(log_ratios, default=None), *_matched_days(original, shared))


def _matched_days(original: Readings, shared: Shared) -> tuple[int, int]:
    exported_days, original_days = Days.of(shared.readings), Days.of(original)
    rows = np.flatnonzero(np.isfinite(exported_days.log_mgdl).sum(axis=1) >= QUARTERS // 2)[-_MOST_MATCHED_DAYS:]
    if not len(rows):
        return 0, 0
    closest = original_days.day[
        (_normalised_rows(exported_days.log_mgdl[rows]) @ _normalised_rows(original_days.log_mgdl).T).argmax(axis=1)
    ].tolist()
    return sum(
        shared.real_day.get(day) == closest_day
        for day, closest_day in zip(exported_days.day[rows].tolist(), closest, strict=True)
    ), len(rows)


def _normalised_rows(log_mgdl: Floats) -> Floats:
    """Centre and normalise each row, so that the dot product of two rows is their correlation."""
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
