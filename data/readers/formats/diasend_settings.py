"""The sheet of pump settings in a diasend workbook: titled lists of an interval's number, its start and its value."""

import re

import numpy as np

from ....analytics.therapy.pump import PumpSettings, Schedule
from ....analytics.units import Unit
from ..column import fold, number
from ..glucose import unit_in
from ..table import CellGrid

_MAX_ROWS = 2_000
_Interval = tuple[int, float, float]  # Its minute of the day, its value, and a target's margin.


def pump_settings(sheet: CellGrid, unit: Unit | None) -> PumpSettings | None:
    """Return the first pump's settings, or None if no title is known."""
    stated: dict[str, str] = {}
    lists: dict[str, list[_Interval]] = {}
    title = ""
    for row in range(min(len(sheet), _MAX_ROWS)):
        label, second, third, fourth = (*sheet.line(row), "", "", "")[:4]
        if "serialnumber" in fold(label) and lists:
            break
        if label.isdigit() and (start := re.match(r"(\d\d?):(\d\d)", second)):
            if np.isfinite(value := number(third)):
                margin = float(np.nan_to_num(number(fourth.removeprefix("+/-"))))
                lists.setdefault(title, []).append((int(start[1]) * 60 + int(start[2]), value, margin))
        elif label and not second:
            title = fold(label)
        else:
            stated[fold(label)] = second
    in_mgdl = (unit_in(stated.get("bgunit", "")) or unit or Unit.MGDL).in_mgdl

    def schedule(pattern: str, factor: float = 1, side: int = 0) -> Schedule:
        found = next((intervals for name, intervals in lists.items() if re.fullmatch(pattern, name)), [])
        return tuple(sorted((minute, round((value + side * margin) * factor, 3)) for minute, value, margin in found))

    settings = PumpSettings(
        basal_u_per_h=schedule("program" + fold(stated.get("activebasalprogram", ""))),
        carb_ratio_g_per_u=schedule("icratio.*"),
        sensitivity_mgdl_per_u=schedule("isf.*", in_mgdl),
        target_low_mgdl=schedule("bgtarget.*", in_mgdl, -1),
        target_high_mgdl=schedule("bgtarget.*", in_mgdl, 1),
    )
    return None if settings == PumpSettings() else settings
