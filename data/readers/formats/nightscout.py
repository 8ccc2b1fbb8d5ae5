"""Nightscout: entries and treatments as JSON, the API's CSV without a header, and an exporter's two tables."""

from dataclasses import replace

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..column import Column
from ..date_order import DateClues
from ..dates import join_date_and_time, looks_like_times, written_offsets_min
from ..document import Document
from ..draft import BASAL, ERROR_CODES, FINGER_STICKS, Draft, SensorRows
from ..glucose import MAX_ERROR_CODE, SensorRange, unit_in
from ..json_records import tabulate
from ..table import CellGrid, Header, Table

_KEYS = (
    "type", "sgv", "mbg", "date", "dateString", "utcOffset", "isValid",
    "eventType", "created_at", "insulin", "carbs", "duration", "notes",
)  # fmt: skip
_DIRECTIONS = "(double|single|fortyfive)(up|down)|flat|none|notcomputable|rateoutofrange"
_SAMPLE_ROWS = 50


def read(document: Document) -> Draft | None:
    draft = Draft("nightscout", "Nightscout", sensor_range=SensorRange(stops_at_mgdl=(39, 401)), in_utc=True)
    if _has_api_names(Header(tuple(document.record_keys))):
        tables = [tabulate(document.records(), _KEYS)]
    else:
        tables = document.tables(_has_api_names) or [*filter(None, map(_headerless_entries, document.grids))]
    for table in tables:
        _read_records(table, draft)
    if tables:
        return draft
    tables = document.tables(lambda header: _is_exported_entries(header) or _is_exported_treatments(header))
    return _read_exported(tables, replace(draft, in_utc=False)) if tables else None


def _has_api_names(header: Header) -> bool:
    is_entries = header.has("^(sgv|mbg)$", "^date(string)?$") and not header.has("^time$|^(subject|patient|user|pt)")
    return is_entries or header.has("^eventtype$", "^createdat$")


def _headerless_entries(grid: CellGrid) -> Table | None:
    """Recognise the API's CSV by its content: an ISO time, the same time in milliseconds, and the value."""
    top = [column[:_SAMPLE_ROWS] for column in grid.columns]

    def mostly(marks: Bools) -> bool:
        return bool(marks.sum() > np.count_nonzero(grid.cells_filled[:_SAMPLE_ROWS]) / 2)

    if not 3 <= len(top) <= 7 or (
        grid.headers and not any(mostly(column.matches_keyword(_DIRECTIONS)) for column in top)
    ):
        return None
    times = [
        position
        for position, column in enumerate(top)
        if mostly(looks_like_times(column) | column.contains(r"^1[.,]\d+E\+12$"))
    ]
    if len(times) != 2 or times[1] - times[0] != 1 or any(map(_names_glucose, grid.headers.values())):
        return None
    written, unix = times if mostly(top[times[1]].numbers() > 1e9) else times[::-1]
    value = unix + (unix - written)
    if not 0 <= value < len(top) or not mostly(top[unix].numbers() > 1e9):
        return None
    table = Table(
        Header(("dateString", "date", "sgv")), [grid.columns[position] for position in (written, unix, value)]
    )
    return table.rows(table["^date$"].contains(r"^\d") | table["^datestring$"].contains(r"^\d"))


def _names_glucose(header: Header) -> bool:
    return header.has("gl|mgdl|mmol") and header.has("time|date")


def _read_records(table: Table, draft: Draft) -> None:
    deleted = table["^isvalid$"].matches_keyword("false")
    draft.skipped["they were deleted in Nightscout"] += int(deleted.sum())
    table = table.rows(~deleted)
    unix, written = table["^date$"], table["^datestring$"].or_else(table["^createdat$"])
    is_unix = (unix.numbers() > 0) & ~unix.contains(r"^\d[.,]\d{1,6}E")
    time = unix.where(is_unix | ~written.filled, written)
    # Many uploaders write 0 whatever the wearer's zone, so only other offsets are evidence.
    offset_min = np.where(table["^utcoffset$"].filled, table["^utcoffset$"].numbers(), written_offsets_min(written))
    offset_min[offset_min == 0] = np.nan

    sgv, kind = table["^sgv$"], table["^type$"]
    is_reading = _without_error_codes(sgv, kind.matches_keyword("sgv") | (~kind.filled & sgv.filled), draft)
    if sgv.filled.any() or kind.matches_keyword("sgv|mbg|cal").any():
        draft.add_readings(SensorRows(time, sgv, Unit.MGDL, offset_min=offset_min), is_reading)
    event = table["^eventtype$"]
    logged = _log_treatments(draft, time, event, table, offset_min)
    unused = ~logged & ~kind.matches_keyword("sgv") & ~(~kind.filled & sgv.filled) & time.filled
    draft.skip(
        unused,
        {
            FINGER_STICKS: kind.matches_keyword("mbg|cal") | event.matches_keyword("bgcheck"),
            BASAL: event.matches_keyword(".*basal.*"),
        },
    )


def _without_error_codes(sgv: Column, is_reading: Bools, draft: Draft) -> Bools:
    value = sgv.numbers()
    is_code = is_reading & (value <= MAX_ERROR_CODE) & (value == np.round(value))
    if np.any(is_reading & (value < MAX_ERROR_CODE) & ~is_code):
        return is_reading  # Codes have no decimals. These may be mmol/L, which the check of the unit will find.
    draft.skipped[ERROR_CODES] += int(is_code.sum())
    return is_reading & ~is_code


def _log_treatments(draft: Draft, time: Column, event: Column, table: Table, offset_min: Floats | None) -> Bools:
    """Log treatments by their amounts, since every app has its own names for events."""
    notes, exercised = table["^notes$"], event.matches_keyword("exercise")
    logged = draft.log(
        EntryKind.BOLUS, time, table["^insulinu?$"].where(~event.matches_keyword("tempbasal")), offset_min=offset_min
    )
    logged |= draft.log(EntryKind.CARBS, time, table["^carbsg?$"], text=notes, offset_min=offset_min)
    minutes = table["^duration$"].where(exercised)
    logged |= draft.log(EntryKind.EXERCISE, time, minutes, also=exercised, text=notes, offset_min=offset_min)
    return logged | draft.log_notes(
        time, notes.where(event.matches_keyword("note|announcement") & ~logged), offset_min=offset_min
    )


def _is_exported_entries(header: Header) -> bool:
    return header.has("^date$", "^time$", "^glucose", "^type$", "^device$", "^trend$")


def _is_exported_treatments(header: Header) -> bool:
    return header.has("^date$", "^time$", "^eventtype$", "^insulinu$", "^carbsg$") and not header.has("gl")


def _read_exported(tables: list[Table], draft: Draft) -> Draft:
    """Read the exporter's tables, which are in local time."""
    for table in tables:
        table = table.rows(table["^time$"].contains(r"\d") | table["^glucose"].contains(r"^\d"))
        time = join_date_and_time(table["^date$"], table["^time$"])
        if time.contains(r"^\d+/\d+/\d{4} .*[AP]M$").all():
            draft.date_clues = DateClues(usual="mdy", usual_because="this exporter writes dates and times the US way")
        if _is_exported_entries(table.header):
            glucose, is_sensor = table["^glucose"], table["^type$"].matches_keyword("sgv|")
            unit = unit_in(table.header.title("^glucose"))
            is_reading = is_sensor if unit is Unit.MMOL else _without_error_codes(glucose, is_sensor, draft)
            draft.add_readings(SensorRows(time, glucose, unit), is_reading)
            draft.skip(~is_sensor, otherwise=FINGER_STICKS)
        else:
            event = table["^eventtype$"]
            draft.skip(~_log_treatments(draft, time, event, table, None), {BASAL: event.matches_keyword(".*basal.*")})
    return draft
