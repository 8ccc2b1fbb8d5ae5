"""mySugr's diary of finger-sticks, doses and meals. Its titles are translated, but its columns keep their places."""

import re

import numpy as np

from ....analytics.recording import EntryKind
from ..column import Column
from ..dates import join_date_and_time
from ..diaries import name_unused
from ..document import Document
from ..draft import Draft, require_columns
from ..glucose import unit_in
from ..table import Header, Table

# As in "Meal Carbohydrates (Grams, Factor 1)": the factor is the grams in one of the wearer's units.
_FACTOR = re.compile(r"[(\uff08][^(),]+[,\uff0c] ?[^\d(),]+ (\d+(?:[.,]\d+)?)[)\uff09]$")
_CARBS_POSITION = 11
# Each column's English and German names, and its place in a whole export.
_LAYOUT = {
    "date": ("^(date|datum)$", 0),
    "time": ("^(time|zeit|uhrzeit)$", 1),
    "glucose": ("(mgdl|mmoll)$", 3),
    "pen": ("(units|einheiten)pen$", 4),
    "long_acting": ("^basalinje[ck]tion", 5),
    "pump": ("(units|einheiten)pumpe?$", 6),
    "meal_bolus": ("^(insulinmeal|bolusmahlzeit)$", 7),
    "correction": ("^(insulincorrection|boluskorrektur)$", 8),
    "percent": ("^temporarybasalpercent", 9),
    "percent_min": ("^temporarybasalduration", 10),
    "meal": ("^(mealdescription|mahlzeitbeschreibung)", 12),
    "exercise_min": ("^(activityduration|aktivitatsdauer)", 13),
    "exercise": ("^(activitydescription|aktivitatsbeschreibung)", 15),
    "note": ("^(note|notiz)$", 17),
}


def read(document: Document) -> Draft | None:
    tables = document.tables(_is_header)
    if not tables:
        return None
    draft = Draft("mysugr", "mySugr")
    for table in tables:
        _read_table(table, draft)
    return draft


def _carbs_position(header: Header) -> int | None:
    return next((position for position, title in enumerate(header.titles) if _FACTOR.search(title)), None)


def _is_header(header: Header) -> bool:
    by_name = header.has(_LAYOUT["long_acting"][0], _LAYOUT["meal_bolus"][0], _LAYOUT["correction"][0])
    return by_name or _is_whole(header)


def _is_whole(header: Header) -> bool:
    return header.find(_LAYOUT["glucose"][0]) == _LAYOUT["glucose"][1] and _carbs_position(header) == _CARBS_POSITION


def _read_table(table: Table, draft: Draft) -> None:
    header = table.header
    positions = {role: header.find(pattern) for role, (pattern, _) in _LAYOUT.items()}
    if _is_whole(header):
        for role, (_, usual) in _LAYOUT.items():
            if positions[role] is None and usual < len(header.titles):
                positions[role] = usual
    require_columns("mySugr", date=positions["date"], time=positions["time"])
    table = table.rows(table[positions["date"]].filled)
    cells: dict[str, Column] = {role: table[position] for role, position in positions.items()}
    time = join_date_and_time(cells["date"], cells["time"])

    logged = draft.log_finger_sticks(time, cells["glucose"], unit_in(header.title(positions["glucose"])))
    # A bolus is given twice: by device and by purpose. Either may be left out.
    by_device, by_purpose = (
        np.nansum([cells[role].numbers() for role in roles], axis=0)
        for roles in (("pen", "pump"), ("meal_bolus", "correction"))
    )
    logged |= draft.log(EntryKind.BOLUS, time, np.maximum(by_device, by_purpose).round(4))
    logged |= draft.log(EntryKind.LONG_INSULIN, time, cells["long_acting"])
    minutes = cells["percent_min"].numbers()
    logged |= draft.log(EntryKind.TEMP_BASAL_PCT, time, cells["percent"].where(minutes > 0), minutes=minutes)

    carbs = _carbs_position(header)
    factor = _FACTOR.search(header.title(carbs))
    grams = table[carbs].numbers() * (float(factor[1].replace(",", ".")) if factor else np.nan)
    logged |= draft.log(EntryKind.CARBS, time, grams, also=cells["meal"].filled, text=cells["meal"])
    logged |= draft.log(EntryKind.EXERCISE, time, cells["exercise_min"], text=cells["exercise"])
    logged |= draft.log_notes(time, cells["note"])
    draft.skip(~logged)
    unused = set(header.find_all("insulin|bolus|basal|carb|kohlenhydrat")) - {carbs, *positions.values()}
    name_unused(draft, (header.title(column) for column in sorted(unused) if (table[column].numbers() > 0).any()))
