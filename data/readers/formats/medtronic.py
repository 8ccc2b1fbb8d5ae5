"""Medtronic CareLink, in its current and legacy layouts, and iPro2."""

import re

import numpy as np

from ....analytics.recording import EntryKind
from ..column import Column, fold, number
from ..dates import join_date_and_time
from ..document import Document
from ..draft import BASAL, DAILY_TOTALS, FINGER_STICKS, Draft, SensorRows
from ..glucose import SensorRange, range_flags, unit_in
from ..table import Header, Table

_DATE = "^(date|datum|fecha|data|dato|paivamaara)$"
_TIME = "^(time|tijd|zeit|uhrzeit|hora|heure|ora|tid|klokkesl.+|aika)$"
_GLUCOSE = "(sensor|capteur).*gl[uyi][ckz].*(mgdl|mmoll)$|gl[uyi][ckz].*(sensor|capteur).*(mgdl|mmoll)$|^sensorglucose$"
_DELIVERED = "^bolusvolumedelivered|^(abgegebenes|toegediend)bolusvolume"
_CARBS = "^(bwz|bolusexpert).*(carbinput|khe?ingabe|koolh.*invoer).*g(ram[sm]?)?$"


def read(document: Document) -> Draft | None:
    tables = document.tables(_is_header)
    if not tables:
        return None
    header = tables[0].header
    name = "Medtronic iPro2" if header.has("^excluded$") else "Medtronic CareLink"
    draft = Draft("medtronic", name, sensor_range=SensorRange(stops_at_mgdl=(40, 400)))
    for table in tables:
        _read_preamble(table, draft)
        _read_section(table, draft)
    return draft


def _is_header(header: Header) -> bool:
    return header.has(_GLUCOSE, "isig|^bwz|^bolusexpert") and (header.has(_DATE, _TIME) or header.has("^timestamp$"))


def _section_line(table: Table) -> list[str]:
    """Return the device, "Pump" or "Sensor", the serial and the title from the line of dashes above a section."""
    cells = [cell for cell in table.above[-1] if cell] if table.above else []
    # A spreadsheet takes dashes for a formula.
    is_section = any(re.fullmatch("-{3,}|#NAME\\?", cell) for cell in cells)
    return cells[1:] if is_section else []


def _read_preamble(table: Table, draft: Draft) -> None:
    for labels, values in zip(table.above, table.above[1:], strict=False):
        stated = dict(zip(map(fold, labels), values, strict=True))
        if "lastname" in stated:
            draft.identify(name=f"{stated.get('firstname', '')} {stated['lastname']}")
    draft.identify(name=table.value_above("name|naam"), birth_date=table.value_above("patientdob"))
    if table.header.has("^raw"):
        draft.devices += [table.value_above("pump"), table.value_above("glucosesensorrecorder")]
    pumps = [line for line in table.above if fold(line[0]) == "pump" and len(line) > 2]
    draft.identify(serials=[line[2].lstrip("#") for line in pumps] + _section_line(table)[2:3])
    draft.devices += _section_line(table)[:1]


def _read_section(table: Table, draft: Draft) -> None:
    has_date_column = table.header.has(_DATE, _TIME)
    time = join_date_and_time(table[_DATE], table[_TIME]) if has_date_column else table["^timestamp$"]
    # The lines that open the next section stand at the end of this one.
    is_row = table[_TIME].contains(r"^\d") | table["^timestamp$"].contains(r"^\d") | table[_GLUCOSE].contains(r"^\d")
    table, time = table.rows(is_row), time[is_row]
    glucose, raw_type = table[_GLUCOSE], table["^rawtype$"]
    excluded = table["^excluded$"].matches_keyword("true|yes|1|wahr")
    is_reading = glucose.filled & ~excluded
    flags = range_flags(
        raw_type.matches_keyword("glucosesensordatalow"), raw_type.matches_keyword("glucosesensordatahigh")
    )
    section = Column.repeated(" ".join(_section_line(table)[:3]), len(table))
    unit = unit_in(table.header.title(_GLUCOSE))
    device = table["^rawdevicetype$"].or_else(section)
    draft.add_readings(SensorRows(time, glucose, unit, device=device, flags=flags), is_reading)

    table, time, excluded = table.rows(~is_reading), time[~is_reading], excluded[~is_reading]
    draft.other_times.append(time)
    source = table["^bolussource$"]
    is_total = source.matches_keyword("closedloopautoinsulin") | table["^dailyinsulintotal"].filled
    is_total |= "aggregated" in fold("".join(_section_line(table)))
    is_basal = table["basal(rate|amount)"].filled | source.matches_keyword("closedloop(microbolus|autobasal)")
    marker = table["^eventmarker$"]
    logged = draft.log(EntryKind.BOLUS, time, table[_DELIVERED].where(~is_total & ~is_basal))
    logged |= draft.log(EntryKind.BOLUS, time, _marked_amount(marker, "insulin", ""))
    # An exchange is 10 to 15 grams, by the wearer's setting, so such a meal has no amount.
    ate = table["^meal$"].filled | (table["^bwzcarbinputexchanges"].numbers() > 0)
    logged |= draft.log(EntryKind.CARBS, time, table[_CARBS], also=ate)
    logged |= draft.log(EntryKind.CARBS, time, _marked_amount(marker, "meal", "g"), also=marker.contains("^meal"))
    logged |= draft.log(EntryKind.EXERCISE, time, also=table["^exercise$"].filled | marker.contains("^exercise"))
    logged |= draft.log_notes(time, marker.or_else(table["^medication$"]).where(~logged))
    measured = table["^bgreading"].filled | table["^sensorcalibrationbg"].filled
    reasons = {"they were excluded in the iPro software": excluded, DAILY_TOTALS: is_total, BASAL: is_basal}
    draft.skip(~logged, reasons | {FINGER_STICKS: measured})


def _marked_amount(marker: Column, label: str, unit: str) -> np.ndarray:
    """Read Guardian Connect's markers, such as "Meal: 40,00grams"."""
    pattern = re.compile(rf"{label}: ?([\d.,]+) ?{unit}", re.IGNORECASE)
    return marker.map(lambda text: number(match[1]) if (match := pattern.match(text)) else np.nan)
