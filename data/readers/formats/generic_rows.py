"""Tell a plain table's sensor readings from its scans, finger-sticks and other rows."""

import re
from dataclasses import dataclass

import numpy as np

from ....analytics.arrays import Bools
from ..column import Column, fold
from ..table import Table
from . import generic_words as words
from .generic_therapy import kind_named

_RECORD_TYPE = (
    "^(record|event|reading|measurement|data|entry|glucose)?(type|kind|source|method)(of(reading|record|measurement))?$|"
    "^(description|typ|tipo|art|messart|quelle|event|class|category|label|name)$"
)
_YES = "1|true|yes|y|x|ja|oui|si|wahr"
_MOST_KINDS = 12


@dataclass(frozen=True, eq=False)
class RowKinds:
    is_reading: Bools
    is_finger_stick: Bools
    entry: Column  # The `EntryKind` that a row's label names, or "".


def row_kinds(table: Table, glucose: int) -> RowKinds:
    """Go by the columns that say what each row is, whether their title or only their words show it."""
    has_value = table[glucose].filled
    keep, by_meter, entry = np.ones(len(table), bool), np.zeros(len(table), bool), Column.blank(len(table))
    # Under a title such as "value", the column holds whatever the row's label says.
    is_shared = not re.search(f"{words.GLUCOSE}|mgdl|mmol|cgm|sgv|^(gl|bg|sg)", table.header.names[glucose])
    for position, name in enumerate(table.header.names):
        column = table[position]
        if re.fullmatch("(is)?(scan(ned)?|calibration|fingerstick|manual)", name) and position != glucose:
            marked = column.matches_keyword(_YES)
            keep &= ~marked
            by_meter |= marked & ("scan" not in name)
        elif re.search(_RECORD_TYPE, name) or (position != glucose and _holds_kinds(column, has_value)):
            is_reading = column.matches_keyword(words.SENSOR_ROW + (f"|({words.GLUCOSE})[a-z]{{0,4}}" * is_shared))
            is_scan = column.matches_keyword(f"{words.SCAN_ROW}|{words.OTHER_ROW}")
            is_meter = column.matches_keyword(words.METER_ROW) & ~is_scan
            mostly = (is_reading & has_value).sum() > has_value.sum() / 2 or (is_shared and is_reading.any())
            keep &= is_reading if mostly else ~(is_scan | is_meter)
            by_meter |= is_meter
            if is_shared:
                entry = entry.or_else(column.map_text(kind_named))
    return RowKinds(keep & ~entry.filled, by_meter & ~entry.filled, entry)


def _holds_kinds(column: Column, rows: Bools) -> bool:
    first = fold(column.first())
    if not first or first[0].isdigit():
        return False
    labels = column[rows].distinct()
    known = f"{words.SENSOR_ROW}|{words.SCAN_ROW}|{words.METER_ROW}"
    if not 1 < len(labels) <= _MOST_KINDS or not column[rows].filled.all():
        return False
    return sum(bool(re.fullmatch(known, fold(label)) or kind_named(label)) for label in labels) > len(labels) / 2
