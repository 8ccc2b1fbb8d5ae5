"""Diabeloop's YourLoops: each CSV of its zip, known by its columns. They are in English in every country."""

from dataclasses import replace

import numpy as np

from ....analytics.arrays import Bools, nearest
from ....analytics.recording import EntryKind, Recording
from ....analytics.therapy.pump import PumpMode
from ..column import Column
from ..diaries import name_unused
from ..document import Document
from ..draft import Draft, SensorRows
from ..table import Header, Table

_SOURCE = "yourloops"
_OWN_COLUMNS = (
    "^(cgmmodel|delivered|carbsvalue|confirmedcarbs|durationinmilliseconds|reportedintensity|acknowledgestatus)$"
)
_DEVICE_COLUMNS = "^(swversion|swversiontransmitter|smartphonemodel)$"
_MODES = {"automated": PumpMode.AUTOMATED.value, "scheduled": PumpMode.MANUAL.value}
_MINUTES_IN = {"hours": 60, "minutes": 1, "seconds": 1 / 60}
_RESCUE = "Rescue carbohydrate"
_MEAL_BOLUS_WITHIN_S = 15 * 60


def read(document: Document) -> Draft | None:
    tables = document.tables(lambda header: _is_log(header) or _is_settings(header))
    if not tables:
        return None
    draft = Draft(_SOURCE, "YourLoops", in_utc=True)
    for table in tables:
        filled = table.rows(np.any([column.filled for column in table.columns], axis=0))
        if _is_log(table.header):
            _read_log(filled, draft)
        else:
            draft.skipped["they list the devices and their settings"] += len(filled)
    return draft


def _is_log(header: Header) -> bool:
    # Tidepool's tables have some of the same names, beside a type of their own.
    return header.has("^timestamp$", "^timezoneoffset$", _OWN_COLUMNS) and not header.has("^uploadid$")


def _is_settings(header: Header) -> bool:
    return (
        header.has("^manufacturer$", _DEVICE_COLUMNS)
        or set(header.names) == {"name", "value", "unit", "effectivedate"}
        or set(header.names) == {"timestamp", "timezoneoffset", "rate", "start"}
    )


def _read_log(table: Table, draft: Draft) -> None:
    time = table["^timestamp$"].without(r"(\.\d+)?Z$")  # Plain times are parsed several times faster.
    offset_min = table["^timezoneoffset$"].numbers()
    if table.header.has("^cgmmodel$"):
        rows = SensorRows(time, table["^value$"], offset_min=offset_min)
        draft.add_readings(rows, np.ones(len(table), bool), units=table["^units$"])
        draft.devices += table["^cgmmodel$"].distinct()
        return
    # The meals' file repeats their boluses as "bolus.delivered", which is left unread.
    delivered = table["^delivered$"]
    automatic = table["^prescriptor$"].matches_keyword("auto") & ~table["^type$"].matches_keyword("biphasic|pen")
    logged = draft.log(EntryKind.AUTO_BOLUS, time, delivered.where(automatic), offset_min=offset_min)
    logged |= draft.log(EntryKind.BOLUS, time, delivered.where(~automatic), offset_min=offset_min)

    carbs_unit = table["^(carbunit|confirmedcarbsunits)$"]
    in_grams = carbs_unit.matches_keyword("|g|grams?")
    name_unused(draft, carbs_unit[~in_grams].distinct())
    logged |= draft.log(EntryKind.CARBS, time, table["^carbsvalue$"].where(in_grams), offset_min=offset_min)
    rescue, text = table["^confirmedcarbs$"].where(in_grams), Column.repeated(_RESCUE, len(table))
    logged |= draft.log(EntryKind.CARBS, time, rescue, text=text, offset_min=offset_min)

    minutes = table["^durationvalue$"].numbers() * table["^durationunit$"].map(lambda unit: _MINUTES_IN.get(unit, 1))
    logged |= draft.log(EntryKind.EXERCISE, time, minutes, text=table["^reportedintensity$"], offset_min=offset_min)

    minutes = table["^durationinmilliseconds$"].numbers() / 60_000
    logged |= draft.log(EntryKind.BASAL, time, table["^rate$"], offset_min=offset_min, minutes=minutes)
    mode = table["^deliverytype$"].map_text(lambda text: _MODES.get(text, ""))
    draft.log(EntryKind.MODE, time, also=mode.filled, text=mode, offset_min=offset_min, minutes=minutes)
    draft.skip(~logged)


def with_meal_boluses(recording: Recording) -> Recording:
    """Count an automatic bolus at an announced meal as the wearer's own.

    The system calls a meal's bolus automatic because it works out the amount. Only the file of meals tells it apart.
    """
    logbook = recording.logbook
    if recording.source != _SOURCE:
        return recording
    time_s = logbook.time.view(np.int64)
    meals_s = time_s[(logbook.kind == EntryKind.CARBS.value) & (logbook.text != _RESCUE)]
    if not len(meals_s):
        return recording
    at_meal: Bools = np.abs(meals_s[nearest(meals_s, time_s)] - time_s) <= _MEAL_BOLUS_WITHIN_S
    kind = logbook.kind.copy()
    kind[at_meal & (kind == EntryKind.AUTO_BOLUS.value)] = EntryKind.BOLUS.value
    return replace(recording, logbook=replace(logbook, kind=kind))
