"""diasend's workbook. Sheet names and titles are translated, so it is known by its layout and units."""

import re

import numpy as np

from ....analytics.recording import Assumption, EntryKind
from ..column import Column, fold
from ..date_order import DateClues
from ..diaries import at_sensor_pace, name_unused, rough_times_s
from ..document import Document, Kind
from ..draft import DAILY_TOTALS, Draft, SensorRows
from ..glucose import unit_in
from ..table import Header, Table
from .diasend_settings import pump_settings

_UNIT = "mmoll|mgdl|ммольл|мгдл"
_SENSOR_SHEET = "cgm|mcg|sgc|mgc"
_NAME = "name|namn|navn|nimi|nom|naam|nome|nombre|jmeno"
_SERIAL = "seri|sarja"
_RANGE = re.compile(r"[\d./-]{8,10} \D{1,6} [\d./-]{8,10}")
_PER_HOUR = re.compile(r"\(\w{1,4}/\w{1,4}\)$")
# The insulin sheet's columns, which keep their places in every language.
_BASAL, _BOLUS, _IMMEDIATE, _EXTENDED, _MINUTES, _CARBS, _NOTES, _DAILY_DOSE, _DAILY_BASAL = 1, *range(3, 11)


def read(document: Document) -> Draft | None:
    if document.kind is not Kind.WORKBOOK:
        return None
    glucose, insulin = document.tables(_is_glucose_header), document.tables(_is_insulin_header)
    is_marked = insulin or any(map(_has_diasend_title, glucose))
    if not is_marked or not glucose or len(glucose) > 2 or len(insulin) > 1:
        return None
    glucose = [table.rows(table[0].filled | table[1].filled) for table in glucose]
    from_sensor = [_is_sensor_sheet(table, glucose) for table in glucose]
    if sum(from_sensor) > 1:
        return None  # They may be two people's.
    draft = Draft("diasend", "diasend")
    if fold(glucose[0].header.titles[1]) == "mmoll":  # Only the United States, with mg/dL, puts the month first.
        draft.date_clues = DateClues(usual="dmy")
    for table, is_sensor in zip(glucose, from_sensor, strict=True):
        draft.identify(name=table.value_above(_NAME))
        unit = unit_in(table.header.titles[1])
        if is_sensor:
            draft.identify(serials=table[_SERIAL].distinct())
            draft.add_readings(SensorRows(table[0], table[1], unit, device=table[_SERIAL]), np.ones(len(table), bool))
        else:
            draft.skip(~draft.log_finger_sticks(table[0], table[1], unit), otherwise="they hold no glucose value")
    for table in insulin:
        dated = table.rows(table[0].filled)
        _read_insulin(dated, draft)
        _read_settings(document, dated[0], unit_title=glucose[0].header.titles[1], draft=draft)
    return draft


def _is_glucose_header(header: Header) -> bool:
    return bool(re.fullmatch(_UNIT, header.names[1]) and header.names[0]) and not header.has("unit|enhet|einheit")


def _is_insulin_header(header: Header) -> bool:
    titles = header.titles
    return (
        len(titles) > _NOTES
        and bool(_PER_HOUR.search(titles[_BASAL]))
        and all(titles[position].endswith(")") for position in (_BOLUS, _IMMEDIATE, _EXTENDED, _MINUTES))
        and bool(re.search(r"\((g|г)\)$", titles[_CARBS]))
    )


def _has_diasend_title(table: Table) -> bool:
    return fold(table.sheet) == "nameandglucose" or any(_RANGE.fullmatch(cell) for line in table.above for cell in line)


def _is_sensor_sheet(table: Table, tables: list[Table]) -> bool:
    named = [other for other in tables if re.fullmatch(_SENSOR_SHEET, fold(other.sheet))]
    return table in named if named else at_sensor_pace(rough_times_s(table[0]))


def _read_insulin(table: Table, draft: Draft) -> None:
    time, minutes = table[0], table[_MINUTES].numbers()
    whole, immediate, extended = (table[position].numbers() for position in (_BOLUS, _IMMEDIATE, _EXTENDED))
    whole = np.where(np.isnan(whole), np.nansum([immediate, extended], axis=0), whole)
    extended = np.where(np.isnan(extended), np.where(minutes > 1, whole - np.nan_to_num(immediate), 0), extended)
    extended = np.minimum(extended, whole)  # A bolus that was stopped gave less than its parts.
    logged = draft.log(EntryKind.BASAL, time, table[_BASAL])
    logged |= draft.log(EntryKind.BOLUS, time, np.round(whole - extended, 4))
    logged |= draft.log(EntryKind.BOLUS, time, extended, minutes=minutes)
    logged |= draft.log(EntryKind.CARBS, time, table[_CARBS])
    logged |= draft.log_notes(time, table[_NOTES].where(~logged))
    is_total = np.zeros(len(table), bool)
    for column in table.columns[_DAILY_DOSE : _DAILY_BASAL + 1]:
        is_total |= column.filled
    draft.skip(~logged, {DAILY_TOTALS: is_total})
    further = list(zip(table.header.titles, table.columns, strict=True))[_DAILY_BASAL + 1 :]
    name_unused(draft, (title for title, cells in further if title.endswith(")") and (cells.numbers() > 0).any()))


def _read_settings(document: Document, time: Column, *, unit_title: str, draft: Draft) -> None:
    """Log the settings at the pump's last entry, since they are those of the day of the upload."""
    sheets = [
        grid for grid in document.grids if len(grid.columns) > 2 and grid.columns[1].contains(r"^\d\d:\d\d").any()
    ]
    for sheet in sheets if len(time) else ():
        if settings := pump_settings(sheet, unit_in(unit_title)):
            last = time[np.array([np.nan_to_num(rough_times_s(time)).argmax()])]
            text = Column.of([settings.to_text()])
            draft.log(EntryKind.SETTINGS, last, also=text.filled, text=text)
        else:
            draft.assumptions.append(Assumption("other", f'The pump settings on "{sheet.name}" were not understood.'))
