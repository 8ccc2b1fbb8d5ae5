"""The tables that Glucoscope exports. Its readings are read back; its results must not pass for readings."""

from dataclasses import replace

import numpy as np

from ....analytics.arrays import Floats
from ....analytics.readings import ReadingFlag
from ....analytics.units import Unit
from ..column import Column, number
from ..dates import MAX_OFFSET_MIN
from ..document import Document
from ..draft import Draft, SensorRows, require_columns
from ..errors import NotAnExportError
from ..glucose import SensorRange, range_flags
from ..table import Header, Table
from ..typed_columns import NumberColumn, TimeColumn
from ..zones import offset_text

# Spreadsheets translate TRUE when they save.
_FALSE = "|0|false|falsch|faux|falso|onwaar|falskt?|usann|epatosi|fałsz|nepravda|hamis|yanlıs|ложь"
_ADVICE = "Use the table of readings, or the zip of the whole record."


def read(document: Document) -> Draft | None:
    if b"hl7.org/fhir/uv/cgm" in document.head[:4096]:
        raise NotAnExportError("a FHIR bundle", _ADVICE)
    tables = document.tables(_is_readings)
    if not tables:
        if document.tables(_is_results):
            raise NotAnExportError("a table of results from Glucoscope", _ADVICE)
        return None
    draft = Draft("glucoscope", "Glucoscope readings")
    for table in tables:
        _read_rows(table, draft)
    return draft


def with_own_columns(rows: SensorRows, table: Table, draft: Draft) -> SensorRows:
    """Add to a plain table's readings what the further columns of `Recording.to_frame` say."""
    columns = dict(zip(table.header.titles, table.columns, strict=False))
    if "utc_offset_min" in columns and "time" in columns:
        offset_min = columns["utc_offset_min"].numbers()
        offset_min[np.abs(offset_min) > MAX_OFFSET_MIN] = np.nan
        rows = replace(rows, time=_with_offsets(rows.time, np.round(offset_min)), offset_min=offset_min)
    if "beyond_sensor" in columns or "reported_in" in columns:
        beyond = table["^beyondsensor$"]
        flags = range_flags(beyond.matches_keyword("low"), beyond.matches_keyword("high"))
        flags[table["^reportedin$"].matches_keyword("mmoll")] |= np.uint8(ReadingFlag.MMOL)
        flags[~rows.glucose.filled] = 0
        rows = replace(rows, flags=flags)
    if "beyond_sensor" in columns:
        draft.sensor_range = SensorRange()
    return replace(rows, device=columns.get("interval_min"))


def _with_offsets(time: Column, offset_min: Floats) -> Column:
    """Give their offsets to the times that state none."""
    if isinstance(time, TimeColumn) and time.offset_min is None:
        return TimeColumn(time.clock_s, np.where(time.filled, offset_min, np.nan))
    offsets = NumberColumn(offset_min).map_text(lambda text: text and offset_text(int(text)))
    return time.joined(offsets.where(time.contains(r"[ T]\d\d:\d\d(:\d\d)?$")))


def _is_readings(header: Header) -> bool:
    ours = header.has("^reportedin$", "^beyondsensor$") or header.has("^glucose(mgdl|mmol)$", "^excluded$")
    # With a column of ids added, it is someone's own table of several people.
    return ours and header.has("^time$") and not header.has("^(id|name|subject|patient|person|participant)")


def _is_results(header: Header) -> bool:
    if header.has("^finding$", "^evidence$", "^factor$"):
        return True
    return header.has("^severity$", "^above180min$") or header.has("^episodeslowl1$") or header.has("^effectfrom")


def _read_rows(table: Table, draft: Draft) -> None:
    require_columns(draft.format_name, glucose=table.header.find("^glucose(mgdl|mmol)$"))
    table = table.rows(table["^time$"].filled | table["^glucose"].filled)
    excluded = ~table["^excluded$"].matches_keyword(_FALSE)
    draft.skipped["they were excluded by hand"] += int(excluded.sum())
    time, offset_min = table["^time$"], table["^utcoffsetmin$"].numbers()
    # Where only some readings had a zone, all of them go by the clock, as they did in the record.
    if zoned := not np.isnan(offset_min).any():
        # A spreadsheet writes midnight as a bare date.
        time = time.where(time.contains(":"), time.joined(Column.repeated("00:00:00", len(time))))
        time = time.joined(table["^utcoffsetmin$"].map_text(lambda text: offset_text(round(number(text)))))
    beyond = table["^beyondsensor$"]
    flags = range_flags(beyond.matches_keyword("low"), beyond.matches_keyword("high"))
    mgdl, mmol = table["^glucosemgdl$"], table["^glucosemmol$"]
    in_mmol = mmol.filled & (table["^reportedin$"].matches_keyword("mmoll") | ~mgdl.filled)
    for glucose, unit, keep in ((mgdl, Unit.MGDL, ~in_mmol), (mmol, Unit.MMOL, in_mmol)):
        if keep.any():
            sensor = table["^intervalmin$"]  # Sensors that were worn together keep their own intervals.
            rows = SensorRows(time, glucose, unit, sensor, offset_min=offset_min if zoned else None, flags=flags)
            draft.add_readings(rows, keep & ~excluded)
