"""What the readers of diaries share, where meter values and doses stand among other things."""

import re
from collections.abc import Iterable

import numpy as np

from ...analytics.arrays import Floats
from ...analytics.recording import Assumption
from .column import Column, fold
from .date_order import DateClues
from .dates import parse_times
from .draft import Draft
from .insulins import LONG_ACTING_NAMES
from .rhythm import taken_by_hand

_MIN_SENSOR_READINGS = 6
_LONG_ACTING = f"basa[lg]|long|{LONG_ACTING_NAMES}|(humulin|novolin)[ni]$"


def rough_times_s(time: Column) -> Floats:
    """Return times that are good for comparing rows, before the file's order of day and month is settled."""
    return parse_times(time, order=None, clues=DateClues(usual="dmy"))[0].clock_s


def at_sensor_pace(time_s: Floats) -> bool:
    distinct_s = np.unique(time_s[~np.isnan(time_s)])
    return len(distinct_s) >= _MIN_SENSOR_READINGS and not taken_by_hand(distinct_s.astype(np.int64)).all()


def name_unused(draft: Draft, titles: Iterable[str]) -> None:
    """Tell the user of columns or rows that may be therapy, and that were not understood."""
    if names := ", ".join(f'"{title[:60]}"' for title in list(dict.fromkeys(titles))[:10]):
        draft.assumptions.append(Assumption("other", f"Not used, though it may hold insulin or food: {names}."))


def is_long_acting(insulin_name: str) -> bool:
    return bool(re.search(_LONG_ACTING, fold(insulin_name)))
