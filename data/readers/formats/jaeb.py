"""Tables of the Jaeb Center's studies, which hold many people."""

import numpy as np

from ....analytics.recording import Assumption
from ..column import Column, number
from ..date_order import DateClues
from ..dates import join_date_and_time
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import SensorRange, unit_in
from ..table import Header, Table

_PERSON = "^(ptid|deidentid)$"
_DAYS = "^devicedt(tm)?daysfromenroll$"
_TIME = "^(device|data)dttm$"
_GLUCOSE = "^(glucosevalue|cgm|cgmvalue)$"
_METER = "calibration|bgm|smbg|meter"
_PLACEHOLDER_DAY = np.datetime64("2000-01-01")
_MAX_DAYS = 20_000


def read(document: Document) -> Draft | None:
    tables = document.tables(_is_header)
    if not tables:
        return None
    clues = DateClues(usual="mdy", usual_because="these studies write them the US way")
    draft = Draft("jaeb", "Jaeb study table", sensor_range=SensorRange(stops_at_mgdl=(39, 401)), date_clues=clues)
    for table in tables:
        table = table.rows(table[_PERSON].filled & (table[_DAYS].or_else(table[_TIME]).filled | _values(table).filled))
        is_reading = (
            table["^recordtype$"].matches_keyword("cgm") if table.header.has("^recordtype$") else table[_PERSON].filled
        )
        unit = unit_in(table.header.title(_GLUCOSE))
        time, person, units = _times(table, draft), table[_PERSON].without(r"[.,]0+$"), table["^(glucose)?units$"]
        draft.add_readings(SensorRows(time, _values(table), unit, person=person), is_reading, units=units)
        from_meter = _values(table).where(table["^recordtype$"].matches_keyword(_METER))
        logged = draft.log_finger_sticks(time, from_meter, unit, units=units, person=person)
        draft.skip(~is_reading & ~logged)
    return draft


def _is_header(header: Header) -> bool:
    # The studies' tables of meter values and ketones also have a column named Value, but no sensor records.
    has_glucose = header.has(_GLUCOSE) or header.has("^value$", "^recordtype$")
    return header.has(_PERSON) and has_glucose and (header.has(_TIME) or header.has(_DAYS, "^devicetm$"))


def _values(table: Table) -> Column:
    return table[table.header.find(_GLUCOSE, "^value$")]


def _times(table: Table, draft: Draft) -> Column:
    if table.header.has(_TIME):
        return table["^datadttmadj"].or_else(table[_TIME])
    text = "The study gives days from enrolment, which is shown as 1 January 2000. Dates and weekdays are not real."
    draft.assumptions.append(Assumption("other", text))
    draft.real_dates = False
    return join_date_and_time(table[_DAYS].map_text(_placeholder_date), table["^devicetm$"])


def _placeholder_date(days_from_enrolment: str) -> str:
    days = number(days_from_enrolment)
    return str(_PLACEHOLDER_DAY + int(days)) if abs(days) < _MAX_DAYS else ""
