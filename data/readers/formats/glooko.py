"""Glooko: each CSV of its zip, known by its columns."""

import re

from ....analytics.readings import ReadingFlag
from ....analytics.recording import Assumption
from ..date_order import DateClues
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import SensorRange, unit_in
from ..table import Header, Table
from .glooko_logbook import log_table

_TIME = "^(timestamp|zeitstempel|horodatage|marcadetiempo|tijdstempel|tidsstampel|tidsstempel|dataeora)$"
_SERIAL = "^(serialnumber|serien?numm?er|numerodeserie|numerodiserie)$"
_SENSOR = "(cgm|mcg|sgc|mgc|нмг).*(mgdl|mmoll)$"
_METER = "^glu[ck]ose(value|wert)"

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
    tables = [table for table in tables if len(table) or table.header.has(_TIME) or _name_line(table)]
    if not tables:
        return None
    draft = Draft("glooko", "Glooko", sensor_range=_SENSOR_RANGE)
    for table in tables:
        names = [cell for cell in _name_line(table) if ":" in cell and not _RANGE.fullmatch(cell)]
        draft.identify(name="".join(names[:1]).partition(":")[2])
        _read_table(table, draft)
    if not draft.sensor_rows:
        draft.date_clues = _order_of_range(_name_line(tables[0]))
    return draft


def _order_of_range(line: tuple[str, ...]) -> DateClues:
    """A few doses may leave the order of day and month open, where the export's range of dates does not."""
    dates = re.findall(r"\b(\d\d)[./-](\d\d)[./-]\d{4}", " ".join(line))
    day_first, month_first = (any(int(date[part]) > 12 for date in dates) for part in (0, 1))
    if day_first == month_first:
        return DateClues()
    return DateClues(usual="dmy" if day_first else "mdy", usual_because="the export's range of dates is written so")


def _name_line(table: Table) -> tuple[str, ...]:
    lines = (line for line in reversed(table.above) if sum(":" in cell for cell in line) >= 2)
    return next((line for line in lines if any(map(_RANGE.fullmatch, line))), ())


def _sensor_column(header: Header, draft: Draft) -> int | None:
    """Find the readings. Under an unknown title, they are the glucose of the one file that has three columns."""
    position = header.find(_SENSOR)
    if position is None and sum(map(bool, header.titles)) == 3 and not header.has(_METER):
        position = header.find("(mgdl|mmoll)$")
        if position is not None:
            draft.assumptions.append(Assumption("columns", f'"{header.title(position)}" was read as sensor glucose.'))
    return position


def _has_own_columns(header: Header) -> bool:
    return header.has(_TIME, _SERIAL) and (
        header.has("^cgmglu[ck]ose(value|wert)") or header.has("^insulintyp") or header.has("^manual|^manuell")
    )


def _read_table(table: Table, draft: Draft) -> None:
    header = table.header
    sensor = _sensor_column(header, draft)
    time_position = header.find(_TIME) or 0
    table = table.rows(
        ~table[time_position].contains(r"^[^\d:]+:") & (table[time_position].contains(r"\d") | table[sensor].filled)
    )
    time, device = table[time_position], table[_SERIAL]
    draft.identify(serials=device.distinct())
    if sensor is not None:
        rows = SensorRows(time, table[sensor], unit_in(header.title(sensor)), device=device)
        draft.add_readings(rows, time.filled | rows.glucose.filled)
        draft.devices += [name for name in device.distinct() if " " in name and not re.search(r"\d{4}", name)]
    else:
        log_table(table, time, draft)
