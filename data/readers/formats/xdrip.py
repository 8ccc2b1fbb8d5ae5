"""xDrip+, in the layout that it writes for SiDiary."""

import numpy as np

from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..column import Column
from ..date_order import DateClues
from ..dates import join_date_and_time
from ..document import Document
from ..draft import ERROR_CODES, Draft, SensorRows
from ..glucose import MAX_ERROR_CODE, SensorRange
from ..table import Table


def read(document: Document) -> Draft | None:
    tables = document.tables(lambda header: header.has("^day$", "^time$", "^udtcgms$"))
    if not tables:
        return None
    draft = Draft(
        "xdrip", "xDrip+", sensor_range=SensorRange(stops_at_mgdl=(39, 400)), date_clues=DateClues(usual="dmy")
    )
    for table in tables:
        _read_table(table, draft)
    return draft


def _read_table(table: Table, draft: Draft) -> None:
    # Remarks are not quoted, so the further lines of one look like rows.
    is_row = table["^day$"].contains(r"^\d") & table["^time$"].contains(r"^\d") | table["^udtcgms$"].contains(r"^\d+$")
    draft.skipped["they continue a remark"] += int((~is_row & table["^day$"].filled).sum())
    table = table.rows(is_row)
    time, sensor = join_date_and_time(table["^day$"], table["^time$"]), table["^udtcgms$"]
    is_code = sensor.numbers() <= MAX_ERROR_CODE
    draft.add_readings(SensorRows(time, sensor, Unit.MGDL), sensor.filled & ~is_code)
    remarks = _remarks(table)
    ate = draft.log(EntryKind.CARBS, time, table["^chgr$"], text=remarks)
    logged = ate | draft.log(EntryKind.BOLUS, time, table["^bolus$"])
    logged |= draft.log_finger_sticks(time, table["^bglevel$"], Unit.MGDL)
    logged |= draft.log_notes(time, remarks.where(~ate))
    draft.skip(~logged & (is_code | ~sensor.filled), {ERROR_CODES: is_code})


def _remarks(table: Table) -> Column:
    """Put back together a remark that its semicolons have split."""
    start = table.header.find("^remark$")
    remarks = table[start]
    for position in range(start + 1, len(table.columns)) if start is not None else ():
        if not table.header.titles[position] and np.any(table[position].filled):
            remarks = remarks.joined(table[position])
    return remarks.map_text(lambda text: text.replace("||", "\n"))
