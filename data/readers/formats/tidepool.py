"""Tidepool: JSON, the research workbook and the web export's workbook, which all hold the same records."""

import re

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ....analytics.therapy.pump import PumpMode
from ....analytics.units import MGDL_PER_MMOL
from ..column import Column, fold, number
from ..date_order import DateClues
from ..dates import parse_times
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import SensorRange, range_flags
from ..json_records import nested_object, tabulate
from ..table import Header, Table
from .tidepool_settings import SETTINGS_KEYS, SettingsRows

_KEYS = (
    "type", "time", "timezoneOffset", "deviceId", "value", "units", "annotations", "normal", "extended", "carbInput",
    "carbUnits", "nutrition.carbohydrate.net", "duration.value", "duration.units", "dose.total",
    "formulation.simple.actingType", "localTime", "subType", "duration", "deliveryType", "rate", "percent",
    "suppressed.deliveryType", "name", "nutrition", "nutrition.carbohydrate",
    "dose", "formulation", "bolus.normal", "bolus.extended",
    "bolus.duration", *SETTINGS_KEYS,
)  # fmt: skip
_TIME = "^(zulu)?time$"
_TYPE = "^(tidepooldata)?type$"
_TYPE_OF_SHEET = {"cgm": "cbg", "boluscalculator": "wizard"}
_MINUTES_IN = {"hours": 60, "minutes": 1, "seconds": 1 / 60}
_DAY_MIN = 24 * 60
_MOST_MMOL = 35
_MOST_EXCHANGES = 10
_MAX_DEVICE_NAME = 40


def read(document: Document) -> Draft | None:
    keys = Header(tuple(document.record_keys))
    tables = [tabulate(document.records(), _KEYS)] if _is_header(keys) else document.tables(_is_header)
    if not tables:
        return None
    draft = Draft("tidepool", "Tidepool", sensor_range=SensorRange(converted=True), in_utc=True)
    settings = SettingsRows()
    tables = [table.rows(table[_TIME].contains(r"\d") | table[_TYPE].matches_keyword("cbg")) for table in tables]
    for table in tables:
        _read_table(table, draft, settings)
    settings.log(draft)
    return draft


def _is_header(header: Header) -> bool:
    return header.has("^zulutime$") or (
        header.has("^time$", "^type$", "^(uploadid|timezoneoffset|devicetime|deviceid)$")
        and header.has("^(uploadid|value|normal|carbinput|deliverytype|activeschedule)$")
    )


def _read_table(table: Table, draft: Draft, settings: SettingsRows) -> None:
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

    is_settings = kind.matches_keyword("pumpsettings.*")
    if is_settings.any():
        settings.add(table.rows(is_settings), time[is_settings], offset_min[is_settings])
    rest = ~is_reading & ~is_settings
    if rest.any():
        _Therapy(draft, table.rows(rest), kind[rest], offset_min[rest]).log_all()


class _Therapy:
    """The records that are neither readings nor settings."""

    def __init__(self, draft: Draft, table: Table, kind: Column, offset_min: Floats) -> None:
        self.draft, self.table, self.kind, self.offset_min = draft, table, kind, offset_min
        self.is_web_export = bool(table["^(local|zulu)time$"].filled.any())
        self.duration = table["^duration(mins)?$"].or_else(table["^bolusduration$"])
        self.logged = np.zeros(len(table), bool)

    def log_all(self) -> None:
        table, kind, subtype = self.table, self.kind, self.table["^subtype$"]
        self._log_boluses()
        self._log_basal()
        self._log_injections()

        name, carbs = table["^name$"], table["^carbinput$"].numbers()
        # The API holds grams even for a pump that counts exchanges. Numbers too small for that are left out.
        exchanges = table["^carbunits$"].matches_keyword("exchanges") & (carbs > 0)
        exchanges &= self.is_web_export and bool(np.all(carbs[exchanges] <= _MOST_EXCHANGES))
        self._log(EntryKind.CARBS, kind.matches_keyword("wizard") & ~exchanges, carbs)
        self._log(EntryKind.CARBS, kind.matches_keyword("food"), _food_grams(table), text=name)
        active = kind.matches_keyword("physicalactivity")
        self._log(EntryKind.EXERCISE, active, self._activity_min(active), text=name, also=active)

        scans, value = subtype.matches_keyword("scanned"), table["^value$"].numbers()
        in_mmol = ~table["^units$"].contains("mg") & (value < _MOST_MMOL)
        metered = (kind.matches_keyword("smbg") & ~scans) | subtype.matches_keyword("calibration")
        self._log(EntryKind.FINGER_STICK, metered, np.where(in_mmol, value * MGDL_PER_MMOL, value).round(1))
        reasons = {
            "scans are not the sensor's regular readings": scans,
            "their carbohydrate is in exchanges, not grams": exchanges,
            "a bolus calculator's advice is not a dose": kind.matches_keyword("wizard|dosingdecision"),
            "priming is not a dose": subtype.matches_keyword("prime"),
            "these doses, rates and meals have no amount": kind.matches_keyword("bolus|basal|insulin|food"),
        }
        self.draft.skip(~self.logged, reasons)

    def _log(
        self,
        entry: EntryKind,
        rows: Bools,
        amount: Floats | None = None,
        *,
        also: Bools | None = None,
        text: Column | None = None,
        minutes: Floats | None = None,
    ) -> None:
        amount = None if amount is None else np.where(rows, amount, np.nan)
        self.logged |= self.draft.log(
            entry, self.table[_TIME], amount, also=also, text=text, offset_min=self.offset_min, minutes=minutes
        )

    def _minutes(self, rows: Bools) -> Floats:
        """Return durations, which are milliseconds in the API and minutes in the web export."""
        duration = self.duration.where(rows).numbers()
        stated = duration[duration > 0]
        in_minutes = self.is_web_export and len(stated) and np.median(stated) <= _DAY_MIN
        return duration if in_minutes else duration / 60_000

    def _log_boluses(self) -> None:
        # A calculator's record may hold its bolus. If that has its own record too, the repeat is left out later.
        table, rows = self.table, self.kind.matches_keyword("bolus|wizard")
        now_u, later_u = (
            np.nan_to_num(table[f"^{part}$"].or_else(table[f"^bolus{part}$"]).numbers())
            for part in ("normal", "extended")
        )
        minutes, automatic = self._minutes(rows), table["^subtype$"].matches_keyword("automated")
        now_u = np.where(minutes > 0, now_u, now_u + later_u)
        self._log(EntryKind.BOLUS, rows & ~automatic, now_u)
        self._log(EntryKind.AUTO_BOLUS, rows & automatic, now_u)
        self._log(EntryKind.BOLUS, rows & (minutes > 0), later_u, minutes=minutes)

    def _log_basal(self) -> None:
        table, rows = self.table, self.kind.matches_keyword("basal")
        delivery, rate, minutes = table["^deliverytype$"].where(rows), table["^rate$"].numbers(), self._minutes(rows)
        temporary, suspended, automated = map(delivery.matches_keyword, ("temp", "suspend", "automated"))
        rate = np.where(automated, np.nan_to_num(rate), rate)  # A rate of zero may be left out.
        self._log(EntryKind.BASAL, rows & ~temporary & ~suspended, rate, minutes=minutes)
        self._log(EntryKind.TEMP_BASAL, temporary, rate, minutes=minutes)
        percent = table["^percent$"].numbers() * 100
        self._log(EntryKind.TEMP_BASAL_PCT, temporary & np.isnan(rate), percent, minutes=minutes)
        # A suspension of unknown length ends at the next rate, as a rate of zero does.
        self._log(EntryKind.BASAL, suspended & np.isnan(minutes), np.zeros(len(table)))
        self._log(EntryKind.SUSPEND, suspended, also=suspended & ~np.isnan(minutes), minutes=minutes)
        if automated.any():
            replaced = table["^suppresseddeliverytype$"].or_else(table["^suppressed$"])
            automated |= suspended & replaced.contains("automated")
            modes = Column.of([PumpMode.MANUAL.value, PumpMode.AUTOMATED.value])[automated.astype(np.int64)]
            self._log(EntryKind.MODE, rows, also=rows, text=modes, minutes=minutes)

    def _log_injections(self) -> None:
        table, rows = self.table, self.kind.matches_keyword("insulin")
        units = table["^dosetotal$"].or_else(_inner(table["^dose$"], "total")).numbers()
        acting = table["actingtype$"].or_else(table["^formulation(simple)?$"])
        long_acting = acting.contains(r"\b(long|intermediate)\b")
        self._log(EntryKind.BOLUS, rows & ~long_acting, units)
        self._log(EntryKind.LONG_INSULIN, rows & long_acting, units)

    def _activity_min(self, rows: Bools) -> Floats:
        duration = self.duration.where(rows)
        value = self.table["^durationvalue$"].or_else(_inner(duration, "value")).numbers()
        unit = self.table["^durationunits$"].or_else(_inner(duration, "units"))
        minutes = value * unit.map(lambda text: _MINUTES_IN.get(text, 1))
        return np.where(np.isnan(minutes), duration.map(_bare_duration_min), minutes).round(2)


def _bare_duration_min(text: str) -> float:
    """Read an activity's length without a unit. The web export gives part of a day, which a sheet shows as a time."""
    if clock := re.search(r"(\d+):(\d\d):(\d\d)", text):
        return int(clock[1]) * 60 + int(clock[2]) + int(clock[3]) / 60
    return number(text) * _DAY_MIN if number(text) < 1 else number(text)


def _inner(objects: Column, key: str) -> Column:
    """Return a field of the objects that a column holds as text."""
    return objects.map_text(lambda text: str(nested_object(text).get(key, "")))


def _food_grams(table: Table) -> Floats:
    nested = _inner(table["^nutritioncarbohydrate$"].or_else(_inner(table["^nutrition$"], "carbohydrate")), "net")
    return table["carbohydrates?net$|^netcarbs"].or_else(nested).numbers()


def _offsets_min(table: Table) -> Floats:
    if table.header.has("^timezoneoffset$") or not table.header.has("^localtime$"):
        return table["^timezoneoffset$"].numbers()
    both, _ = parse_times(Column.concatenate([table["^localtime$"], table[_TIME]]), order=None, clues=DateClues())
    return (both.clock_s[: len(table)] - both.clock_s[len(table) :]) / 60
