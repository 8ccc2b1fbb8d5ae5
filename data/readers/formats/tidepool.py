"""Tidepool: JSON, the research workbook and the web export's workbook, which all hold the same records."""

import re

import numpy as np

from ....analytics.arrays import Floats
from ....analytics.recording import EntryKind
from ..column import Column, fold
from ..date_order import DateClues
from ..dates import parse_times
from ..document import Document
from ..draft import BASAL, FINGER_STICKS, Draft, SensorRows
from ..glucose import SensorRange, range_flags
from ..json_records import tabulate
from ..table import Header, Table

_KEYS = (
    "type", "time", "timezoneOffset", "deviceId", "value", "units", "annotations", "normal", "extended", "carbInput",
    "carbUnits", "nutrition.carbohydrate.net", "duration.value", "duration.units", "dose.total",
    "formulation.simple.actingType",
)  # fmt: skip
_TIME = "^(zulu)?time$"
_TYPE = "^(tidepooldata)?type$"
_TYPE_OF_SHEET = {"cgm": "cbg", "boluscalculator": "wizard"}
_MINUTES_IN = {"hours": 60, "minutes": 1, "seconds": 1 / 60}
_MAX_DEVICE_NAME = 40


def read(document: Document) -> Draft | None:
    keys = Header(tuple(document.record_keys))
    tables = [tabulate(document.records(), _KEYS)] if _is_header(keys) else document.tables(_is_header)
    if not tables:
        return None
    draft = Draft("tidepool", "Tidepool", sensor_range=SensorRange(converted=True), in_utc=True)
    for table in tables:
        _read_table(table, draft)
    return draft


def _is_header(header: Header) -> bool:
    return header.has("^zulutime$") or (
        header.has("^time$", "^type$", "^(uploadid|timezoneoffset|devicetime|deviceid)$")
        and header.has("^(uploadid|value|normal|carbinput)$")
    )


def _read_table(table: Table, draft: Draft) -> None:
    table = table.rows(table[_TIME].contains(r"\d") | table[_TYPE].matches_keyword("cbg"))
    sheet = _TYPE_OF_SHEET.get(fold(table.sheet), table.sheet)
    kind = table[_TYPE].map_text(lambda text: text or sheet)
    time, offset_min, device = table[_TIME], _offsets_min(table), table["^deviceid$"]

    is_reading = kind.matches_keyword("cbg")
    if is_reading.any():
        notes = table["annotation"]
        beyond = notes.contains("out-of-range")
        flags = range_flags(beyond & notes.contains(r"\blow\b"), beyond & notes.contains(r"\bhigh\b"))
        rows = SensorRows(time, table["^value$"], device=device, offset_min=offset_min, flags=flags)
        draft.add_readings(rows, is_reading, units=table["^units$"])
        ids = device[is_reading].distinct()
        # A device's id is its model followed by its serial.
        draft.devices += [re.split(r"[-_]|\d{4}", text)[0][:_MAX_DEVICE_NAME] for text in ids]
        draft.identify(serials=[text for text in ids if re.search(r"\d{5}", text)])

    def log(entry: EntryKind, record_type: str, amount: Floats) -> np.ndarray:
        return draft.log(
            entry, time, np.where(kind.matches_keyword(record_type), amount, np.nan), offset_min=offset_min
        )

    in_grams = ~table["^carbunits$"].matches_keyword("exchanges")
    injected, long_acting = table["^dosetotal$"].numbers(), table["actingtype$"].matches_keyword("long|intermediate")
    minutes = table["^duration(value)?$"].numbers() * table["^durationunits$"].map(
        lambda unit: _MINUTES_IN.get(unit, 1)
    )
    logged = log(
        EntryKind.BOLUS, "bolus", np.nansum([table["^normal$"].numbers(), table["^extended$"].numbers()], axis=0)
    )
    logged |= log(EntryKind.BOLUS, "insulin", np.where(long_acting, np.nan, injected))
    logged |= log(EntryKind.LONG_INSULIN, "insulin", np.where(long_acting, injected, np.nan))
    logged |= log(EntryKind.CARBS, "wizard", table["^carbinput$"].where(in_grams).numbers())
    logged |= log(EntryKind.CARBS, "food", _food_grams(table))
    logged |= log(EntryKind.EXERCISE, "physicalactivity", minutes)
    draft.skip(
        ~logged & ~is_reading, {FINGER_STICKS: kind.matches_keyword("smbg"), BASAL: kind.matches_keyword("basal")}
    )


def _food_grams(table: Table) -> Floats:
    """Return the net carbohydrate of each row. A workbook holds the nested nutrition object as text."""
    nested: Column = table["^nutrition$"].map_text(lambda text: "".join(re.findall(r"net['\"]: ?([\d.]+)", text)[:1]))
    return table["carbohydrates?net$|^netcarbs"].or_else(nested).numbers()


def _offsets_min(table: Table) -> Floats:
    if table.header.has("^timezoneoffset$") or not table.header.has("^localtime$"):
        return table["^timezoneoffset$"].numbers()
    both, _ = parse_times(Column.concatenate([table["^localtime$"], table[_TIME]]), order=None, clues=DateClues())
    return (both.clock_s[: len(table)] - both.clock_s[len(table) :]) / 60
