"""Words for a measured glucose value, which is only a bound where the sensor said "Low" or "High"."""

from .metrics.episodes import LowEpisode
from .readings import ReadingFlag, Readings
from .units import Unit


def reading_text(glucose_mgdl: float, among: Readings, unit: Unit) -> str:
    """Write the value of one of these readings for a sentence, such as "40 mg/dL or less"."""
    return unit.text(glucose_mgdl) + {"≤": " or less", "≥": " or more", "": ""}[_sign(glucose_mgdl, among)]


def reading_number(glucose_mgdl: float, among: Readings, unit: Unit) -> str:
    """Write the value of one of these readings for a table or a label, such as "≤40"."""
    return _sign(glucose_mgdl, among) + unit.number(glucose_mgdl)


def lowest_number(low: LowEpisode, unit: Unit) -> str:
    return ("≤" if low.beyond_sensor else "") + unit.number(low.lowest_mgdl)


def _sign(glucose_mgdl: float, among: Readings) -> str:
    same = among.glucose_mgdl == glucose_mgdl
    if among.has(ReadingFlag.BELOW_RANGE)[same].any():
        return "≤"
    return "≥" if among.has(ReadingFlag.ABOVE_RANGE)[same].any() else ""
