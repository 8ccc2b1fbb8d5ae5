"""Glimp's file of measurements, which has no header."""

import re

import numpy as np

from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..date_order import DateClues
from ..diaries import at_sensor_pace, is_long_acting, rough_times_s
from ..document import Document, Kind
from ..draft import Draft, SensorRows
from ..table import Header, Table

_ROW = re.compile(rb'^"?\d\d?"?[;,\t] ?"?\d\d/\d\d/\d{4} \d\d\.\d\d\.\d\d"?[;,\t]', re.MULTILINE)
_OPENING_BYTES = 2_000
_LEAST_COLUMNS = 9
# The places of raw and calibrated glucose, the kind of measurement, insulin, its name, and the note.
_WITH_UNIX_TIME = (5, 6, 8, 10, 11, 14)
_WITHOUT_UNIX_TIME = (4, 5, 6, 8, 9, 12)


def read(document: Document) -> Draft | None:
    if document.kind is not Kind.TEXT or not _ROW.search(document.head[:_OPENING_BYTES]):
        return None
    (grid,) = document.grids
    if len(grid.columns) < _LEAST_COLUMNS or any(all(header.names[:3]) for header in grid.headers.values()):
        return None
    table = Table(Header(()), grid.columns).rows(grid.columns[0].contains(r"^\d+$"))
    draft = Draft("glimp", "Glimp", date_clues=DateClues(fixed="dmy"))
    draft.skipped["they are not measurements"] += int((grid.cells_filled > 0).sum()) - len(table)
    has_unix_time = table[2].contains(r"^1(\D?\d){9}")
    for rows, places in ((has_unix_time, _WITH_UNIX_TIME), (~has_unix_time, _WITHOUT_UNIX_TIME)):
        if rows.any():
            _read_rows(table.rows(rows), places, draft)
    return draft


def _read_rows(table: Table, places: tuple[int, ...], draft: Draft) -> None:
    time = table[1]
    raw, calibrated, kind, insulin, name, note = (table[at if at < len(table.columns) else None] for at in places)
    from_sensor = (kind.numbers() > 0) & (calibrated.filled | raw.filled)
    is_reading = from_sensor & at_sensor_pace(rough_times_s(time[from_sensor]))
    draft.add_readings(SensorRows(time, calibrated.or_else(raw), Unit.MGDL), is_reading)
    used = is_reading | draft.log_finger_sticks(time, raw.or_else(calibrated).where(~from_sensor), Unit.MGDL)
    long_acting = name.map(is_long_acting, np.bool_)
    used |= draft.log(EntryKind.BOLUS, time, insulin.where(~long_acting))
    used |= draft.log(EntryKind.LONG_INSULIN, time, insulin.where(long_acting))
    used |= draft.log_notes(time, note.where(~from_sensor))  # On a sensor's rows it names the transmitter.
    draft.skip(~used, {"they are single scans of a sensor": from_sensor})
