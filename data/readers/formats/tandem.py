"""Tandem Source, a CSV for each subject, and t:connect, which has the same tables in one file."""

import numpy as np

from ....analytics.recording import EntryKind
from ..column import fold
from ..document import Document
from ..draft import BASAL, FINGER_STICKS, Draft, SensorRows
from ..glucose import unit_in
from ..table import Header, Table

_EVENT_TIME = "^eventdatetime$"
_SERIAL = "^serialnumber$"
_BOLUS_TIME = "^completiondatetime$"


def read(document: Document) -> Draft | None:
    tables = document.tables(lambda header: header.has(_EVENT_TIME) or _is_bolus(header))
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
    draft.skip(~is_reading, {FINGER_STICKS: table["^(bg|readings)"].filled, BASAL: table["basal"].filled})


def _read_boluses(table: Table, draft: Draft) -> None:
    # A bolus that is all extended has a start, but no completion of a first part.
    time = table[_BOLUS_TIME].or_else(table["^bolexstartdatetime$"])
    rows = time.contains(r"\d")
    table, time = table.rows(rows), time[rows]
    draft.identify(serials=table[_SERIAL].distinct())
    # No readings, but the unit in which the pump shows them.
    draft.add_readings(SensorRows(time, time, unit_in(table.header.title("^bg"))), np.zeros(len(table), bool))
    delivered = [table["^insulindelivered$"].numbers(), table["^bolexinsulindelivered$"].numbers()]
    logged = draft.log(EntryKind.BOLUS, time, np.nansum(delivered, axis=0))
    logged |= draft.log(EntryKind.CARBS, time, table["^carbsize$"])
    draft.skip(~logged)
