"""Parse latitudes and longitudes. Whatever cannot be read is NaN."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....analytics.arrays import Bools, Floats
from ..arrow_arrays import EMPTY, to_numpy
from ..column import Column, number

_DECIMAL = r"[-+]?\d{1,3}(?:\.\d+)?(?:[eE]-\d+)?"
_PAIR = rf"^(?:geo:|[(\[]\s*)?(?P<first>{_DECIMAL})°?(?:\s*[,;]\s*|\s+)(?P<second>{_DECIMAL})(?:[°,;\s)\]?].*)?$"
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([nsew+-]?) ?{_PART}(?: ?(?:[°:d ]|deg) ?(?:{_PART}(?: ?['′’: ] ?(?:{_PART} ?(?:[\"”]|''|′′)?)?)?)?)? ?([nsew]?)"
)


def numbers(values: Sequence[Any]) -> Floats:
    """Read JSON or XML values, which may be numbers, text or absent."""
    try:
        parsed = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        return Column.of(values).numbers()
    return np.where(np.isfinite(parsed), parsed, np.nan) if parsed.ndim == 1 else np.full(len(values), np.nan)


def degrees(cells: Column) -> Floats:
    """Read decimal degrees in any locale, with a compass letter, or with minutes and seconds."""
    values = np.full(len(cells), np.nan)
    dotted = Column(pc.replace_substring(cells.cells, ",", "."))
    plain = dotted.contains(r"^-?\d{1,3}(\.\d+)?$")
    values[plain] = to_numpy(dotted[plain].cells.cast(pa.float64()))
    other = cells.filled & ~plain
    values[other] = cells[other].map(_parse_sexagesimal)
    return values


def _parse_sexagesimal(text: str) -> float:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("−", "-")).lower().lstrip("'")
    text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)  # As spreadsheets can show a negative number.
    parts = _SEXAGESIMAL.fullmatch(text)
    if not parts:
        return number(text)
    whole_degrees, minutes, seconds = (number(part or "0") for part in parts.groups()[1:4])
    sign = -1 if {parts[1], parts[5]} & set("sw-") else 1
    return sign * (whole_degrees + minutes / 60 + seconds / 3600) if max(minutes, seconds) <= 60 else np.nan


def from_e7(values: Floats) -> Floats:
    """Convert Google's degrees times 10^7. Some exports wrote negative values as unsigned 32-bit numbers."""
    return np.where(values > 1_800_000_000, values - 2**32, values) / 1e7


def from_semicircles(values: Floats) -> Floats:
    return values * (180 / 2**31)


def pairs(cells: Column) -> tuple[Floats, Floats]:
    """Read the first two numbers of "50.05°, 14.34°", "geo:50.05,14.34" or "14.34 50.05 210", in their order."""
    first, second = (Column(part.fill_null(EMPTY)).numbers() for part in pc.extract_regex(cells.cells, _PAIR).flatten())
    return first, second


def on_earth(lat: Floats, lon: Floats) -> Bools:
    return (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
