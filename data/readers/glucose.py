"""Glucose cells: their unit, the words and numbers that stand for Low and High, and what cannot be glucose."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...analytics.arrays import Bools, Floats
from ...analytics.readings import ReadingFlag
from ...analytics.recording import Assumption
from ...analytics.units import MGDL_PER_MMOL, Unit
from .column import Column, fold, number
from .errors import OpenQuestionError, UnreadableFileError
from .typed_columns import NumberColumn

LOW_WORDS = (
    "lo|low|niedrig|tief|basso|bass?a|(glyc.*)?basse|bas|faible|baj[oa]|baix[oa]|laag|lagt?|lavt?|matala|alhainen|"
    "nisk[iao]e?|nizk[aoyei]|nizak|alacsony|dusuk|scazuta?|madal|zemas?|zems|низк(ии|ая|ое|о)|нис[ък].|χαμηλ[ηοα]σ?|"
    "低|低い|低値|נמוך|منخفض"
)
HIGH_WORDS = (
    "hi|high|hoch|alt[oa]|(glyc.*)?(haute|elevee)|haut|eleve|elevad[oa]|hoog|hogt?|høyt?|højt?|korkea|"
    "wysok[iao]e?|vysok[aoye]|visok[aoi]?|magas|yuksek|ridicata?|korge|aukstas?|augsts|высок(ии|ая|ое|о)|висок[ао]?|"
    "υψηλ[ηοα]σ?|高|高い|高値|גבוה|مرتفع"
)
_NO_VALUE_WORDS = "|na|nan|null|none|nil|missing"

# Dexcom's error codes go up to 12. No sensor or meter reports beyond the upper limit.
MAX_ERROR_CODE = 12
_MAX_PLAUSIBLE_MGDL = 1000

# Sensors span 2.2 to 27.8 mmol/L, or 40 to 500 mg/dL. A median between the two spans could be either.
_MEDIAN_MMOL = (2.0, 28)
_MEDIAN_MGDL = (39, 600)

# Tidepool and Apple Health convert by the molar mass of glucose.
_PLATFORM_MGDL_PER_MMOL = 18.01559


@dataclass(frozen=True)
class SensorRange:
    """How a vendor writes values beyond its sensor's range."""

    floor_mgdl: float = 40
    ceiling_mgdl: float = 400
    stops_at_mgdl: tuple[float, float] | None = None  # Values that mean "this or beyond", if none lies beyond.
    # Numbers, in any unit, that stand for Low or High.
    codes: Mapping[float, ReadingFlag] = field(default_factory=dict)
    converted: bool = False  # A platform changed the device's unit, and left long decimals.


@dataclass(frozen=True, eq=False)
class Cells:
    """Glucose cells, before the unit is known."""

    value: Floats  # NaN where there is no number.
    flags: NDArray[np.uint8]
    empty: Bools  # Blank, or a placeholder for "nothing was measured".


def unit_in(text: str) -> Unit | None:
    """Return the unit that a header or a cell names, if it names just one."""
    name = fold(text)
    mgdl, mmol = bool(re.search("mg(per)?dl|mg100ml|мгдл", name)), bool(re.search("mmol|ммоль", name))
    return None if mgdl == mmol else Unit.MGDL if mgdl else Unit.MMOL


def _flag_in(text: str) -> int:
    if re.fullmatch(LOW_WORDS, fold(text)) or re.match(r"<=? ?\d", text):
        return ReadingFlag.BELOW_RANGE
    return ReadingFlag.ABOVE_RANGE if re.fullmatch(HIGH_WORDS, fold(text)) or re.match(r">=? ?\d", text) else 0


def read_cells(cells: Column, sensor_range: SensorRange) -> Cells:
    if isinstance(cells, NumberColumn):
        value, flags, empty = cells.numbers(), np.zeros(len(cells), np.uint8), ~cells.filled
    else:
        value = cells.map(lambda text: number(re.sub(r"(?i)^[<>]=?|(mg/dl|mmol/l)$", "", text)))
        flags, empty = cells.map(_flag_in, np.uint8), cells.matches_keyword(_NO_VALUE_WORDS)
    for code, flag in sensor_range.codes.items():
        flags[value == code] = flag
        value[value == code] = np.nan
    empty |= (value == 0) | (value == -1)
    value[empty] = np.nan
    return Cells(value, flags, empty)


def resolve_unit(values: Floats, stated: Unit | None, chosen: Unit | None) -> tuple[Unit | None, Assumption | None]:
    """Return the unit of the values. Their size overrules any label, since a wrong unit is an eighteenfold error."""
    values = values[~np.isnan(values)]
    if not len(values):
        return stated or chosen, None
    median = _median(values)
    evident = None
    if _MEDIAN_MMOL[0] <= median <= _MEDIAN_MMOL[1]:
        evident = Unit.MMOL
    elif _MEDIAN_MGDL[0] <= median <= _MEDIAN_MGDL[1]:
        evident = Unit.MGDL
    elif not _MEDIAN_MMOL[1] < median < _MEDIAN_MGDL[0] and not (stated and len(values) < 12):
        raise UnreadableFileError(f"The glucose values are typically {median:g}, which fits neither mg/dL nor mmol/L.")

    typical = f"the values are typically {median:.3g}"
    if stated and evident in (None, stated):
        ignored = f"The file states {stated}, so the choice of {chosen} was not used."
        return stated, Assumption("unit", ignored) if chosen not in (None, stated) else None
    if stated and evident:
        conflict = f"The file says {stated}, but {typical}, which is possible only in {evident}."
        if chosen is None:
            raise OpenQuestionError(
                "unit", f"{conflict} Which unit are they in?", {unit.value: unit.value for unit in Unit}
            )
        if chosen is not evident:
            raise UnreadableFileError(conflict)
        return evident, Assumption("unit", f"{conflict} They were read as {evident}, as you chose.")
    if evident:
        ignored = f" The choice of {chosen} does not fit, and was not used." if chosen not in (None, evident) else ""
        return evident, Assumption("unit", f"The file states no unit. It was read as {evident}: {typical}.{ignored}")
    if chosen:
        return chosen, Assumption("unit", f"The file states no unit. It was read as {chosen}, as you chose.")
    raise OpenQuestionError(
        "unit",
        f"The file states no unit, and {typical}. Are they in mg/dL or mmol/L?",
        {unit.value: unit.value for unit in Unit},
    )


def _median(values: Floats) -> float:
    """As `np.median`, at a third of its cost for one person's values."""
    half = len(values) // 2
    parted = np.partition(values, half)
    return float(parted[half] if len(values) % 2 else (parted[:half].max() + parted[half]) / 2)


def meter_mgdl(cells: Column, unit: Unit | None) -> Floats:
    """Return a meter's values in mg/dL, or NaN. Their size decides where no unit is stated, or it cannot be right."""
    values = read_cells(cells, SensorRange()).value
    if not np.any(values > 0):
        return np.full(len(cells), np.nan)
    median = np.median(values[values > 0])
    if unit is None or not MAX_ERROR_CODE < median * unit.in_mgdl <= _MAX_PLAUSIBLE_MGDL:
        unit = Unit.MMOL if median < _MEDIAN_MGDL[0] else Unit.MGDL
    return values * unit.in_mgdl


def range_flags(below: Bools, above: Bools) -> NDArray[np.uint8]:
    """Return the flags for readings that a file marks as below or above the sensor's range."""
    flags = np.zeros(len(below), np.uint8)
    flags[below] |= np.uint8(ReadingFlag.BELOW_RANGE)
    flags[above] |= np.uint8(ReadingFlag.ABOVE_RANGE)
    return flags


def to_mgdl(
    value: Floats, flags: NDArray[np.uint8], unit: Unit, sensor_range: SensorRange
) -> tuple[Floats, NDArray[np.uint8]]:
    """Return mg/dL, NaN for what cannot be glucose, and the completed flags."""
    glucose_mgdl = value * unit.in_mgdl
    lowest, highest = sensor_range.stops_at_mgdl or (MAX_ERROR_CODE, _MAX_PLAUSIBLE_MGDL)
    if (
        not sensor_range.converted
        and len(value)
        and lowest + 1 <= glucose_mgdl.min() <= glucose_mgdl.max() <= highest - 1
    ):
        return glucose_mgdl, flags | np.uint8(ReadingFlag.MMOL if unit is Unit.MMOL else 0)
    from_mmol: Bools | np.bool_ = np.bool_(unit is Unit.MMOL)
    if sensor_range.converted:
        glucose_mgdl, from_mmol = _as_the_device_reported(value, unit)
    glucose_mgdl[(glucose_mgdl <= MAX_ERROR_CODE) | (glucose_mgdl > _MAX_PLAUSIBLE_MGDL)] = np.nan
    flags = flags | np.where(from_mmol, ReadingFlag.MMOL.value, 0).astype(np.uint8)
    if sensor_range.stops_at_mgdl:
        # In mmol/L the stops are rounded to a tenth.
        tolerance_mgdl = np.where(from_mmol, MGDL_PER_MMOL / 20, 0)
        for stop_mgdl, outward, flag in zip(
            sensor_range.stops_at_mgdl, (-1, 1), (ReadingFlag.BELOW_RANGE, ReadingFlag.ABOVE_RANGE), strict=True
        ):
            beyond_mgdl = (glucose_mgdl - stop_mgdl) * outward
            if not np.any(beyond_mgdl > tolerance_mgdl):
                flags[np.abs(beyond_mgdl) <= tolerance_mgdl] |= np.uint8(flag)
    for flag, limit_mgdl in (
        (ReadingFlag.BELOW_RANGE, sensor_range.floor_mgdl),
        (ReadingFlag.ABOVE_RANGE, sensor_range.ceiling_mgdl),
    ):
        glucose_mgdl[np.isnan(value) & (flags & np.uint8(flag) != 0)] = limit_mgdl
    return glucose_mgdl, flags


def _as_the_device_reported(value: Floats, unit: Unit) -> tuple[Floats, Bools]:
    """Undo a platform's conversion: 70 mg/dL is stored as 3.88552 mmol/L, which would count as below 3.9."""
    mgdl = value * _PLATFORM_MGDL_PER_MMOL if unit is Unit.MMOL else value
    mmol = mgdl / _PLATFORM_MGDL_PER_MMOL
    is_whole_mgdl = np.abs(mgdl - np.round(mgdl)) < 0.002
    is_tenth_mmol = np.abs(mmol - np.round(mmol, 1)) < 0.0001
    from_mmol = is_tenth_mmol | ~is_whole_mgdl if unit is Unit.MMOL else is_tenth_mmol & ~is_whole_mgdl
    mmol_as_mgdl = np.where(is_tenth_mmol, np.round(mmol, 1), mmol) * MGDL_PER_MMOL
    return np.where(from_mmol, mmol_as_mgdl, np.where(is_whole_mgdl, np.round(mgdl), mgdl)), from_mmol
