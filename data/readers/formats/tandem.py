"""Tandem Source, a CSV for each subject, and t:connect, which has the same tables in one file."""

import numpy as np

from ....analytics.arrays import Floats
from ....analytics.recording import EntryKind
from ..column import Column, fold
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import unit_in
from ..table import Header, Table
from .pump_rows import at_hour, log_basal_totals, meter_mgdl, minutes_between, note_unused

_EVENT_TIME = "^eventdatetime$"
_SERIAL = "^serialnumber$"
_BOLUS_TIME = "^completiondatetime$"
_DOSE_MIN = 5.0


def read(document: Document) -> Draft | None:
    tables = document.tables(lambda header: header.has(_EVENT_TIME) or _is_bolus(header))
    if not tables and (hourly := _hourly_tables(document)):
        draft = Draft("tandem", "Tandem Source")
        for table in hourly:
            _read_hourly_basal(table, draft)
        return draft
    if not any(_is_bolus(table.header) or table.header.has(_SERIAL) for table in tables):
        return None
    one_file = tables[0].header.has("cgmbgm$") or any("tconnect" in fold("".join(line)) for line in tables[0].above)
    draft = Draft("tandem", "Tandem t:connect" if one_file else "Tandem Source")
    for table in tables:
        draft.identify(
            name=table.value_above("patientname|name"), birth_date=table.value_above("patientdob|dob|dateofbirth")
        )
        if _is_bolus(table.header):
            _read_boluses(table, draft)
        else:
            _read_events(table, draft)
    return draft


def _is_bolus(header: Header) -> bool:
    return header.has(_BOLUS_TIME, "^insulindelivered$")


def _read_events(table: Table, draft: Draft) -> None:
    header = table.header
    table = table.rows(table[_EVENT_TIME].contains(r"\d") | table["^description$"].matches_keyword("egv"))
    time, serial, description = table[_EVENT_TIME], table[_SERIAL], table["^description$"]
    draft.identify(serials=serial.distinct())
    is_reading = np.zeros(len(table), bool)
    value_position = header.find("^readings", "^(?!bg).*(mgdl|mmoll)$|^(cgm|glucose)")
    if value_position is not None:
        is_reading = description.matches_keyword("egv") if header.has("^description$") else time.filled
        draft.add_readings(
            SensorRows(time, table[value_position], unit_in(header.title(value_position)), device=serial), is_reading
        )
        draft.devices += table["^devicetype$"][is_reading].distinct()
    table, time = table.rows(~is_reading), time[~is_reading]
    meter = header.find("^(bg|readings)")
    used = draft.log(EntryKind.FINGER_STICK, time, meter_mgdl(table[meter].numbers(), unit_in(header.title(meter))))
    used |= draft.log(EntryKind.BASAL, time, table["^basalrate"])
    dose = table["basaldose"].numbers()
    used |= draft.log(EntryKind.BASAL_DOSE, time, dose)
    used |= draft.log(EntryKind.BASAL, time, np.where(dose == 0, 0, np.nan), minutes=np.full(len(dose), _DOSE_MIN))
    used |= draft.log_notes(time, table["^note$"].where(table[meter].filled))
    unknown = header.find_all("^(?!basalrate|.*basaldose).*(basal|bolus|insulin|carb)")
    note_unused(draft, (header.titles[n] for n in unknown if np.any(table[n].numbers() > 0)))
    draft.skip(~used, {"insulin on board is not a dose": table["^iob$"].filled})


def _hourly_tables(document: Document) -> list[Table]:
    """Find the file with a row for each day and a column for each hour, whose titles look like values."""
    lines = ((grid, row) for grid in document.grids if len(grid.columns) >= 26 for row in range(min(len(grid), 10)))
    headers = ((grid, row, Header(grid.line(row))) for grid, row in lines)
    return [
        grid.table(header, row, len(grid))
        for grid, row, header in headers
        if header.names[:2] == ["serialnumber", "eventdate"]
    ]


def _read_hourly_basal(table: Table, draft: Draft) -> None:
    table = table.rows(table[1].contains(r"\d"))
    draft.identify(serials=table[0].distinct())
    start = Column.concatenate([at_hour(table[1], hour) for hour in range(24)])
    units = Column.concatenate(table.columns[2:26]).numbers()
    log_basal_totals(draft, start, units, np.full(len(units), 60.0))


def _read_boluses(table: Table, draft: Draft) -> None:
    # A bolus that is all extended has a start, but no completion of a first part.
    time = table[_BOLUS_TIME].or_else(table["^bolexstartdatetime$"])
    rows = time.contains(r"\d")
    table, time = table.rows(rows), time[rows]
    draft.identify(serials=table[_SERIAL].distinct())
    # No readings, but the unit in which the pump shows them.
    draft.add_readings(SensorRows(time, time, unit_in(table.header.title("^bg"))), np.zeros(len(table), bool))
    at_once, extended = table["^insulindelivered$"].numbers(), table["^bolexinsulindelivered$"].numbers()
    if _includes_extended(table, at_once, extended):
        at_once = (at_once - np.nan_to_num(extended)).round(3)
    automatic = np.zeros(len(table), bool)
    for position in table.header.find_all("^(description|bolustype|bolusdeliverymethod|bolusrequestoptions)$"):
        automatic |= table[position].contains("^auto")
    used = draft.log(EntryKind.BOLUS, time, np.where(automatic, np.nan, at_once))
    used |= draft.log(EntryKind.AUTO_BOLUS, time, np.where(automatic, at_once, np.nan))
    start = table["^bolexstartdatetime$"].or_else(time)
    minutes = minutes_between(start, table["^bolexcompletiondatetime$"])
    minutes = np.where(minutes > 0, minutes, table["^duration"].numbers())
    used |= draft.log(EntryKind.BOLUS, start, extended, minutes=minutes)
    used |= draft.log(EntryKind.CARBS, time, table["^carbsize$"])
    draft.skip(~used, otherwise="they are boluses of which nothing was delivered")


def _includes_extended(table: Table, delivered: Floats, extended: Floats) -> bool:
    """Tell whether "Insulin Delivered" is the whole of an extended bolus, or only the part given at once.

    In t:connect it is the part. Source is reported to give the whole, which the percentage given at once can confirm.
    """
    rows = (delivered > 0) & (extended > 0)
    if table.header.has("^bolusrequestid$") or np.any(delivered[rows] < extended[rows]):
        return False
    later = 1 - table["^standardpercent$"].numbers()[rows] / 100
    if_whole = np.abs(extended[rows] / delivered[rows] - later)
    if_part = np.abs(extended[rows] / (delivered[rows] + extended[rows]) - later)
    return bool((if_whole < if_part).sum() > (if_part < if_whole).sum())
