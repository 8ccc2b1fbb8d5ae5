"""Glooko: each CSV of its zip, known by its columns."""

import re

from ....analytics.readings import ReadingFlag
from ....analytics.recording import EntryKind
from ..document import Document
from ..draft import BASAL, DAILY_TOTALS, FINGER_STICKS, Draft, SensorRows
from ..glucose import SensorRange, unit_in
from ..table import Header, Table

_TIME = "^(timestamp|zeitstempel|horodatage|marcadetiempo|tijdstempel|tidsstampel|tidsstempel|dataeora)$"
_SERIAL = "^(serialnumber|serien?numm?er|numerodeserie|numerodiserie)$"
_SENSOR = "(cgm|mcg|sgc|mgc).*(mgdl|mmoll)$"
_METER = "^glu[ck]ose(value|wert)"
_DELIVERED = "^(insulindelivered|abgegebenesinsulin)"
_CARBS = "^(carbs|kohlenhydrat)(input|aufnahme|e)?g$"
_TOTALS = "^total|gesamt"
_RATE = "^(rate|percentage|prozentsatz)"

# The line above every header, such as "Name:...,Date Range:2024-01-01 - 2024-01-14".
_RANGE = re.compile(r"[^:\d]+: ?[\d./-]{8,10} - [\d./-]{8,10}")
_SENSOR_RANGE = SensorRange(
    codes={
        1: ReadingFlag.BELOW_RANGE,
        0.1: ReadingFlag.BELOW_RANGE,
        2001: ReadingFlag.ABOVE_RANGE,
        111.1: ReadingFlag.ABOVE_RANGE,
    }
)


def read(document: Document) -> Draft | None:
    # In a language that we do not know, the line above the header still shows whose file it is.
    is_marked = any(
        _RANGE.fullmatch(cell) for grid in document.grids for row in range(min(len(grid), 5)) for cell in grid.line(row)
    )
    tables = document.tables(
        lambda header: not any(":" in title for title in header.titles) if is_marked else _has_own_columns(header)
    )
    tables = [table for table in tables if len(table) or table.header.has(_TIME)]
    if not tables or any(_may_be_readings(table.header) for table in tables):
        return None
    draft = Draft("glooko", "Glooko", sensor_range=_SENSOR_RANGE)
    for table in tables:
        names = [cell for cell in _name_line(table) if ":" in cell and not _RANGE.fullmatch(cell)]
        draft.identify(name="".join(names[:1]).partition(":")[2])
        _read_table(table, draft)
    return draft


def _name_line(table: Table) -> tuple[str, ...]:
    lines = (line for line in reversed(table.above) if sum(":" in cell for cell in line) >= 2)
    return next((line for line in lines if any(map(_RANGE.fullmatch, line))), ())


def _may_be_readings(header: Header) -> bool:
    """Tell whether a table has three columns and an unknown name for glucose.

    Such a table is left to the generic reader, which reports the columns that it chose.
    """
    return sum(map(bool, header.titles)) == 3 and header.has("(mgdl|mmoll)$") and not header.has(f"{_SENSOR}|{_METER}")


def _has_own_columns(header: Header) -> bool:
    return header.has(_TIME, _SERIAL) and (
        header.has("^cgmglu[ck]ose(value|wert)") or header.has("^insulintyp") or header.has("^manual|^manuell")
    )


def _read_table(table: Table, draft: Draft) -> None:
    header = table.header
    time_position = header.find(_TIME) or 0
    table = table.rows(
        ~table[time_position].contains(r"^[^\d:]+:") & (table[time_position].contains(r"\d") | table[_SENSOR].filled)
    )
    time, device = table[time_position], table[_SERIAL]
    draft.identify(serials=device.distinct())
    if header.has(_SENSOR):
        rows = SensorRows(time, table[_SENSOR], unit_in(header.title(_SENSOR)), device=device)
        draft.add_readings(rows, time.filled | rows.glucose.filled)
        draft.devices += [name for name in device.distinct() if " " in name and not re.search(r"\d{4}", name)]
    elif header.has(_TOTALS):
        draft.skip(time.filled, otherwise=DAILY_TOTALS)
    elif header.has(_RATE):
        draft.skip(time.filled, otherwise=BASAL)
    else:
        injected = table["^(value|wert)$"].where(table["^insulintyp"].filled)
        long_acting = table["^insulintyp"].matches_keyword(".*(long|lang|basal).*")
        logged = draft.log(EntryKind.BOLUS, time, table[_DELIVERED].or_else(injected.where(~long_acting)))
        logged |= draft.log(EntryKind.LONG_INSULIN, time, injected.where(long_acting))
        logged |= draft.log(EntryKind.CARBS, time, table[_CARBS], text=table["^name$"])
        if sum(map(bool, header.titles)) == 2:
            logged |= draft.log_notes(time, table["^(value|wert)$"])
        if header.has("^intensit"):
            logged |= draft.log(EntryKind.EXERCISE, time, table["^(duration|dauer)"], text=table["^name$"])
        draft.skip(~logged, {FINGER_STICKS: table[_METER].filled})
