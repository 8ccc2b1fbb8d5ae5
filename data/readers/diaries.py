"""What the readers of diaries share, where meter values and doses stand among other things."""

from collections.abc import Iterable

import numpy as np

from ...analytics.arrays import Bools, Floats
from ...analytics.recording import Assumption, EntryKind
from ...analytics.units import Unit
from .column import Column
from .date_order import DateClues
from .dates import parse_times
from .draft import Draft
from .glucose import SensorRange, read_cells

# A sensor reports at least every 15 minutes. Nobody pricks a finger that often for most of their tests.
_MAX_SENSOR_STEP_S = 20 * 60
_MIN_SENSOR_READINGS = 6
_MAX_MMOL = 35


def log_meter(draft: Draft, time: Column, cells: Column, unit: Unit | None, offset_min: Floats | None = None) -> Bools:
    """Log finger-sticks. Without a stated unit, their size gives it. "LO" and "HI" are kept as text."""
    read = read_cells(cells, SensorRange())
    values = read.value[~np.isnan(read.value)]
    unit = unit or (Unit.MMOL if len(values) and np.median(values) < _MAX_MMOL else Unit.MGDL)
    beyond = read.flags != 0
    glucose_mgdl, text = read.value * unit.in_mgdl, cells.where(beyond)
    return draft.log(EntryKind.FINGER_STICK, time, glucose_mgdl, also=beyond, text=text, offset_min=offset_min)


def rough_times_s(time: Column) -> Floats:
    """Return times that are good for comparing rows, before the file's order of day and month is settled."""
    return parse_times(time, order=None, clues=DateClues(usual="dmy"))[0].clock_s


def at_sensor_pace(time_s: Floats) -> bool:
    distinct_s = np.unique(time_s[~np.isnan(time_s)])
    return len(distinct_s) >= _MIN_SENSOR_READINGS and bool(np.median(np.diff(distinct_s)) <= _MAX_SENSOR_STEP_S)


def name_unused(draft: Draft, titles: Iterable[str]) -> None:
    """Tell the user of columns or rows that may be therapy, and that were not understood."""
    if names := ", ".join(f'"{title[:60]}"' for title in list(dict.fromkeys(titles))[:10]):
        draft.assumptions.append(Assumption("other", f"Not used, though it may hold insulin or food: {names}."))
