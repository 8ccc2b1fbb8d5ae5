"""mylife's diary (YpsoPump): one event a row. Its words are translated, so each row is known by its unit first."""

import re

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import EntryKind
from ..column import Column, fold
from ..date_order import DateClues
from ..dates import join_date_and_time
from ..diaries import at_sensor_pace, name_unused, rough_times_s
from ..document import Document
from ..draft import DAILY_TOTALS, Draft, SensorRows
from ..glucose import unit_in
from ..table import Header, Table

_WIDTH = 8  # Weekday, date, time, event, value, unit, information and note.
_UNITS = "u|ie|e|ui|iu|j"
_GRAMS_IN = {"be": 12, "ke": 10, "khe": 10}
_TOTAL = ".*(total|gesamt|summe|totaal|daily|tages).*"
_PRIMING = ".*(prim|f[uy]ll|fill|vul|rempli|amor|riemp|ceba|purg|[ck]an+ul|kanyl|schlauch|tub).*"


def read(document: Document) -> Draft | None:
    tables = [table for table in document.tables(_may_be_header) if _is_diary(table)]
    if not tables:
        return None
    draft = Draft("mylife", "mylife", date_clues=DateClues(usual="dmy"))
    for table in tables:
        _read_table(table.rows(table[1].filled), draft)
    return draft


def _may_be_header(header: Header) -> bool:
    return _WIDTH <= sum(map(bool, header.names)) <= _WIDTH + 1 and all(header.names[:_WIDTH])


def _is_diary(table: Table) -> bool:
    top = table.rows(slice(50))
    top = top.rows(top[1].filled)
    shapes = (top[0].contains(r"^\pL{2,10}\.?$"), top[1].contains(r"\d[./-]\d"), top[2].contains(r"^\d+[:.]\d\d"))
    has_units = top[5].contains(rf"^(({_UNITS})(/\w+)?|g .+|be|ke|mg/dl|mmol/l)$").any()
    return bool(has_units and np.all(shapes, axis=0).mean() > 0.8)


def _read_table(table: Table, draft: Draft) -> None:
    _, date, clock, event, value, unit, _, note = table.columns[:_WIDTH]
    time, amount = join_date_and_time(date, clock), value.numbers()
    is_total, is_priming = event.matches_keyword(_TOTAL), event.matches_keyword(_PRIMING)
    is_dose = unit.matches_keyword(_UNITS) & ~is_total & ~is_priming
    is_bolus = is_dose & event.matches_keyword(".*bol(us|o).*")
    is_injected = is_dose & ~is_bolus & event.matches_keyword("(?=.*(inje|inye|iniez|pen)).*(basa|long|lang).*")
    is_rate = unit.matches_keyword(f"({_UNITS})(h|hr|std|u|t)") & unit.contains("/")
    logged = draft.log(EntryKind.BOLUS, time, value.where(is_bolus))
    logged |= draft.log(EntryKind.LONG_INSULIN, time, value.where(is_injected))
    logged |= draft.log(EntryKind.BASAL, time, value.where(is_rate))

    grams = amount * unit.map(lambda text: 1 if text.lower().split()[:1] == ["g"] else _GRAMS_IN.get(fold(text), 0))
    is_meal = draft.log(EntryKind.CARBS, time, np.where(is_total, np.nan, grams), text=note)
    logged |= is_meal
    is_exercise = unit.matches_keyword("min") & event.matches_keyword(".*(sport|a[ck]tivi|exerci|beweg).*")
    logged |= draft.log(EntryKind.EXERCISE, time, value.where(is_exercise))

    logged |= _read_glucose(time, event, value, unit, draft)

    unknown = ~logged & (amount > 0) & ~is_total & ~is_priming & ~unit.matches_keyword("mgdl|mmoll")
    name_unused(draft, event[unknown].distinct())
    logged |= draft.log_notes(time, note.where(~is_meal))
    reasons = {DAILY_TOTALS: is_total, "priming is not a dose": is_priming, "their kind is not known": unknown}
    draft.skip(~logged, reasons)


def _read_glucose(time: Column, event: Column, value: Column, unit: Column, draft: Draft) -> Bools:
    """Read each kind of event that has a unit of glucose as a sensor's or a meter's. Return the rows used."""
    used = np.zeros(len(time), bool)
    for _, rows in event.joined(unit).groups():
        name, glucose_unit = fold(event.at(int(rows[0]))), unit_in(unit.at(int(rows[0])))
        if not glucose_unit or re.search("(k|c|ch)eton", name):
            continue
        if at_sensor_pace(rough_times_s(time[rows])):
            draft.sensor_rows.append(SensorRows(time[rows], value[rows], glucose_unit))
            used[rows] = True
        elif not re.search("cgm|sensor|capteur", name):
            used[rows] = draft.log_finger_sticks(time[rows], value[rows], glucose_unit)
    return used
