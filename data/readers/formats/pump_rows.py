"""What the readers of pump exports share."""

from collections.abc import Iterable

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import Assumption, EntryKind
from ....analytics.units import Unit
from ..column import Column
from ..date_order import DateClues
from ..dates import join_date_and_time, parse_times
from ..draft import Draft
from ..errors import OpenQuestionError

DAY_MIN = 24 * 60
_MOST_MMOL = 35


def clock_min(time: Column) -> Floats:
    """Return each time in minutes, to measure between rows. The dates that are kept are settled in `assemble`."""
    try:
        stamps, _ = parse_times(time, order=None, clues=DateClues())
    except OpenQuestionError:
        stamps, _ = parse_times(time, order="dmy", clues=DateClues())
    return stamps.clock_s / 60


def minutes_between(start: Column, end: Column) -> Floats:
    """Return how long each row lasts, or NaN."""
    minutes, both = np.full(len(start), np.nan), start.filled & end.filled
    if both.any():
        start_min, end_min = np.split(clock_min(Column.concatenate([start[both], end[both]])), 2)
        minutes[both] = end_min - start_min
    return minutes


def at_hour(date: Column, hour: int) -> Column:
    return join_date_and_time(date, Column.repeated(f"{hour:02}:00:00", len(date)))


def meter_mgdl(values: Floats, unit: Unit | None) -> Floats:
    """Convert finger-sticks. Where the file states no unit, their size shows it."""
    if unit is None:
        unit = Unit.MMOL if np.any(values > 0) and np.median(values[values > 0]) < _MOST_MMOL else Unit.MGDL
    return values * unit.in_mgdl


def log_basal_totals(draft: Draft, start: Column, units: Floats, minutes: Floats) -> Bools:
    return draft.log(EntryKind.BASAL_TOTAL, start, units, minutes=minutes)


def note(draft: Draft, text: str) -> None:
    draft.assumptions.append(Assumption("other", text))


def note_unused(draft: Draft, titles: Iterable[str]) -> None:
    if listed := ", ".join(f'"{title}"' for title in titles):
        note(draft, f"These columns may hold doses or carbohydrate, and were not used. They are {listed}.")
