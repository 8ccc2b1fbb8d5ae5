"""Juggluco's tables of readings and of amounts: Unix seconds, beside the phone's offset from UTC in hours."""

import numpy as np

from ....analytics.recording import EntryKind
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import unit_in
from ..table import Header
from .generic_therapy import finger_sticks_mgdl, kind_named
from .generic_words import METER_ROW

_GLUCOSE = "^(mgdl|mmoll|both)$"


def read(document: Document) -> Draft | None:
    if not (tables := document.tables(_is_header)):
        return None
    draft = Draft("juggluco", "Juggluco")
    for table in tables:
        table = table.rows(table["^unixtime$"].filled)
        time, offset_min = table["^unixtime$"], table["^tz$"].numbers() * 60
        if table.header.has(_GLUCOSE):
            unit = unit_in(table.header.title(_GLUCOSE))
            rows = SensorRows(time, table[_GLUCOSE], unit, table["^sensorid$"], offset_min=offset_min)
            draft.add_readings(rows, time.filled)
            continue
        label, value = table["^label$"], table["^value$"].numbers()
        by_meter = label.matches_keyword(METER_ROW)
        sticks_mgdl = finger_sticks_mgdl(np.where(by_meter, value, np.nan), "")
        logged = draft.log(EntryKind.FINGER_STICK, time, sticks_mgdl, offset_min=offset_min)
        for kind, positions in label.map_text(kind_named).groups():
            if kind:
                amount = np.full(len(table), np.nan)
                amount[positions] = value[positions]
                logged |= draft.log(EntryKind(kind), time, amount, text=label, offset_min=offset_min)
        for name, positions in label[~logged].groups():
            draft.skipped[f'it is not known what the label "{name[:40]}" counts'] += len(positions)
    return draft


def _is_header(header: Header) -> bool:
    return header.has("^nr$", "^unixtime$") and (header.has("^sensorid$", _GLUCOSE) or header.has("^value$", "^label$"))
