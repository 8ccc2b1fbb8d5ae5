"""The OhioT1DM data set's XML."""

import re

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..column import Column
from ..date_order import DateClues
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import SensorRange
from ..json_records import tabulate
from ..table import Table
from ..xml_elements import read_elements
from .pump_rows import clock_min, minutes_between, note

_KEYS = ("section", "id", "ts", "ts_begin", "ts_end", "value", "dose", "carbs", "bwz_carb_input", "duration", "type")


def read(document: Document) -> Draft | None:
    if document.xml_root != "patient":
        return None
    elements = read_elements(document.chunks(), wanted=lambda tag, _: tag in ("patient", "event", "glucose_level"))
    table = tabulate(
        (
            {**attributes, "section": parent if tag == "event" else f"{tag} itself"}
            for tag, attributes, parent in elements
        ),
        _KEYS,
    )
    section = table["^section$"]
    if not section.matches_keyword("glucoselevelitself").any():
        return None
    draft = Draft(
        "ohio", "OhioT1DM", sensor_range=SensorRange(stops_at_mgdl=(40, 400)), date_clues=DateClues(fixed="dmy")
    )
    draft.identify(name=table["^id$"].at(0))
    time: Column = table["^ts$"].or_else(table["^tsbegin$"])
    is_reading = section.matches_keyword("glucoselevel")
    draft.add_readings(SensorRows(time, table["^value$"], Unit.MGDL), is_reading)
    is_event = ~is_reading & ~section.matches_keyword(".*itself")
    wanted = section.matches_keyword("bolus|meal|exercise|fingerstick|(temp)?basal")
    last = time[is_reading][-1:]
    draft.skip(~_log_events(table.rows(wanted), time[wanted], last, draft))
    draft.skip(is_event & ~wanted, otherwise="they hold sleep, work, illness or wristband records")
    return draft


def _log_events(table: Table, time: Column, last_reading: Column, draft: Draft) -> Bools:
    def cells(section: str, key: str) -> Column:
        return table[f"^{key}$"].where(table["^section$"].matches_keyword(section))

    minutes = minutes_between(_year_first(time), _year_first(table["^tsend$"]))
    extended_min = np.where(minutes > 0, minutes, np.nan)
    used = draft.log(EntryKind.BOLUS, time, cells("bolus", "dose"), minutes=extended_min)
    used |= draft.log(EntryKind.TEMP_BASAL, time, cells("tempbasal", "value"), minutes=minutes)
    used |= draft.log(EntryKind.FINGER_STICK, time, cells("fingerstick", "value"))
    kind, duration = table["^type$"], cells("exercise", "duration")
    used |= draft.log(EntryKind.EXERCISE, time, duration, also=duration.filled, text=kind)
    meals, calculator = cells("meal", "carbs"), cells("bolus", "bwzcarbinput")
    used |= draft.log(EntryKind.CARBS, time, meals, text=kind)
    if not meals.filled.any():
        used |= draft.log(EntryKind.CARBS, time, calculator)
    elif np.any(calculator.numbers() > 0):
        note(draft, "Carbohydrate is counted from the meal diary, and not again from the bolus calculator.")

    # A rate is written only when it changes, which may be weeks apart.
    rate = cells("basal", "value")
    at_min = clock_min(_year_first(Column.concatenate([time[rate.filled], last_reading])))
    later_min = np.r_[np.unique(at_min[: rate.filled.sum()]), np.nan]
    until_min = later_min[np.minimum(later_min.searchsorted(at_min, side="right"), len(later_min) - 1)]
    until_min[np.isnan(until_min)] = np.nan_to_num(at_min).max(initial=0)
    lasts_min = np.where(until_min > at_min, until_min - at_min, np.nan)[: rate.filled.sum()]
    draft.log(EntryKind.BASAL, time[rate.filled], rate[rate.filled], minutes=lasts_min)
    return used | rate.filled


def _year_first(time: Column) -> Column:
    return time.map_text(lambda text: re.sub(r"^(\d\d)-(\d\d)-(\d{4})", r"\3-\2-\1", text))
