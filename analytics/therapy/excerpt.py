"""The part of a logbook that bears on a few days, so that drawing them costs the same in a record of any length."""

from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Ints
from ..period import Span
from ..recording import EntryKind, Logbook
from .spans import bounds_s

# A daily total is shared out over its whole day, and an injection hides the next day's schedule.
_MARGIN_S = 2 * 86_400
_ROWS_BY_KIND: WeakKeyDictionary[Logbook, list[Ints]] = WeakKeyDictionary()


def excerpt(logbook: Logbook, span: Span) -> Logbook:
    """Return the entries around a span, and of each kind the one before and the one after, however far away."""
    if logbook not in _ROWS_BY_KIND:
        _ROWS_BY_KIND[logbook] = [np.flatnonzero(logbook.kind == kind.value) for kind in EntryKind]
    first_s, after_s = bounds_s(span)
    near = logbook.time.view(np.int64).searchsorted([first_s - _MARGIN_S, after_s + _MARGIN_S])
    parts = []
    for rows in _ROWS_BY_KIND[logbook]:
        first, stop = rows.searchsorted(near)
        parts.append(rows[max(0, first - 1) : stop + 1])
    return logbook[np.sort(np.concatenate(parts))]
